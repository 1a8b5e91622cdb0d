"""The errors that are the user's to mend. Anything else that is raised is a bug."""

__all__ = ["InputError", "NewerFormatError"]


class InputError(Exception):
    """Bad or missing input. The message is a sentence that names the cause and the way out."""


class NewerFormatError(InputError):
    """Stored data was written by a later release than this one."""


def check_format(found: int, known: int, what: str) -> None:
    """Refuse stored data whose format version this release does not know."""
    if found > known:
        raise NewerFormatError(
            f"{what} was written by a newer Solar Atlas (format {found}; this release reads up "
            f"to {known}). Upgrade Solar Atlas to open it."
        )
