"""The error that every command turns into a message and exit status 2."""


class InputError(ValueError):
    """Something a user gave is wrong. The message says where, what, and what to do."""
