"""Why a request was not applied."""

from collections.abc import Iterable
from difflib import get_close_matches
from enum import StrEnum, auto
from itertools import islice


class Reason(StrEnum):
    """The kinds of rejection. Only `UNAVAILABLE` is worth sending again unchanged."""

    INVALID = auto()
    UNKNOWN_SHOP = auto()
    UNKNOWN_JOB = auto()
    UNKNOWN_OPERATION = auto()
    UNKNOWN_MACHINE = auto()
    DUPLICATE_JOB = auto()
    ALREADY_DONE = auto()
    WRONG_STATE = auto()
    TIME_LEAP = auto()
    LIMIT = auto()
    REQUEST_ID_REUSED = auto()
    FORBIDDEN = auto()
    UNAVAILABLE = auto()
    INTERNAL = auto()


class Rejection(Exception):
    """A request changed nothing, because of `field`."""

    def __init__(self, reason: Reason, field: str, message: str) -> None:
        super().__init__(reason, field, message)
        self.reason, self.field, self.message = reason, field, message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def within(self, parent: str) -> "Rejection":
        """The same rejection, with its field named from one level further out."""
        return Rejection(self.reason, f"{parent}.{self.field}" if self.field else parent, self.message)


def quoted(text: str) -> str:
    """A user's text for a message: in quotes, on one line, and short."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:200])
    return f'"{shown}…"' if len(text) > 200 else f'"{shown}"'


def nearest(name: str, names: Iterable[str]) -> str:
    """The end of a message, with the name that was likely meant; or nothing."""
    folded = {other[:60].casefold(): other for other in islice(names, 1000)}
    return "".join(
        f"; did you mean {quoted(folded[each])}?" for each in get_close_matches(name[:60].casefold(), folded, 1)
    )
