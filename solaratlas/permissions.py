"""The three roles. A visitor has no account, a contributor has one, and an admin is staff."""

from typing import Any

# A Django user, signed in or not, or None for the command line and the scheduler.
Person = Any


def is_admin(user: Person) -> bool:
    return bool(user and user.is_active and user.is_staff)
