"""The two kinds of failure that reach a user, and help with their wording."""

from collections.abc import Iterable


class PyffcError(Exception):
    """A job could not be done. The message is complete and fit to print (exit status 1)."""


class InputError(PyffcError):
    """A file, field or argument is at fault, and the message names it (exit status 2)."""


def some(items: Iterable[object], most: int = 8) -> str:
    """A list for a message, cut short if it is long."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
