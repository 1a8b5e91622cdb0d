"""The errors that are the user's to mend. Anything else that is raised is a bug."""

import errno

__all__ = ["InputError", "NewerFormatError"]

DISK_FULL = "The disk is full. Free some space, or prune old atlas versions, then retry."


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


def is_disk_full(error: BaseException | None) -> bool:
    while error:
        # GDAL, HDF5 and the databases pass on only the system's words.
        words = ("no space left on device", "disk is full", "disk quota exceeded")
        if getattr(error, "errno", None) == errno.ENOSPC or any(
            word in str(error).lower() for word in words
        ):
            return True
        error = error.__cause__ or error.__context__
    return False
