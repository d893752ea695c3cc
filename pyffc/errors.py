"""The two kinds of failure that reach a user."""


class PyffcError(Exception):
    """A job could not be done. The message is complete and fit to print (exit status 1)."""


class InputError(PyffcError):
    """A file, field or argument is at fault, and the message names it (exit status 2)."""
