"""How a store can fail."""

from nextop.errors import InputError


class Conflict(Exception):
    """Nothing was written: the writer has not seen all that the store holds."""


class Unavailable(Exception):
    """The store does not answer, or cannot write. A write that fails so may yet turn out to be stored."""


class Removed(InputError):
    """Retention has removed what was asked for."""


class Damaged(InputError):
    """The store holds something that nextop did not write."""

    def __init__(self, what: str) -> None:
        super().__init__(f"the journal is damaged: {what}; restore it from a backup")
