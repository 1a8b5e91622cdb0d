"""Sentences for the requests that Django refuses to read."""

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.utils.translation import gettext as _

from solaratlas.errors import InputError


def explained(error: Exception) -> Exception:
    """An InputError that names the limit, if the error is one of Django's limits; else itself."""
    if isinstance(error, TooManyFilesSent):
        return InputError(
            _("Send at most {most} files at a time, or pack them into one zip.").format(
                most=settings.DATA_UPLOAD_MAX_NUMBER_FILES
            )
        )
    if isinstance(error, TooManyFieldsSent):
        return InputError(
            _("A request may have at most {most} fields.").format(
                most=settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
            )
        )
    if isinstance(error, RequestDataTooBig):
        return too_much_text(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    return error


def too_much_text(most_bytes: int) -> InputError:
    return InputError(
        _("A request may hold at most {most} MB besides its files.").format(
            most=most_bytes // 2**20
        )
    )
