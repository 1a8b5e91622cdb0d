"""Errors that the user can put right. Any other exception is a bug."""

import errno

__all__ = ["InputError", "NewerFormatError"]

DISK_FULL = "The disk is full. Free some space, or prune old atlas versions, then retry."


class InputError(Exception):
    """Bad or missing input, such as a damaged file or an option that cannot be met.

    The message is a whole sentence that names the cause and what to do about it. Commands print it
    and exit with status 2, pages and the API answer with status 400, and a job fails with it at
    once, without trying again.
    """


class NewerFormatError(InputError):
    """Stored data was written by a later release, in a format that this one cannot read.

    The data is left untouched. Upgrading Solar Atlas opens it.
    """


def check_format(found: int, known: int, what: str) -> None:
    """Raise NewerFormatError if the format version `found` is above the `known` one.

    `what` names the data at the start of the message, as in "This layer".
    """
    if found > known:
        raise NewerFormatError(
            f"{what} was written by a newer Solar Atlas (format {found}; this release reads up "
            f"to {known}). Upgrade Solar Atlas to open it."
        )


def is_disk_full(error: BaseException | None) -> bool:
    """Whether an error, or any error that led to it, says that the disk is full."""
    while error:
        # GDAL, HDF5 and the databases pass on only the system's message, not its errno.
        words = ("no space left on device", "disk is full", "disk quota exceeded")
        if getattr(error, "errno", None) == errno.ENOSPC or any(
            word in str(error).lower() for word in words
        ):
            return True
        error = error.__cause__ or error.__context__
    return False
