"""Saying where in a file something is wrong, and how to put it right."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from nextop.errors import InputError

MOST_FAULTS = 1_000


@contextmanager
def at(place: str) -> Iterator[None]:
    """Turn the ValueError of a parser, which knows only its value, into an InputError that names the place."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


class TooManyFaults(Exception):
    """Reading on would tell nothing new."""


class Faults:
    """What is wrong with a file. Reading goes on after a fault, so that all can be mended at once."""

    def __init__(self) -> None:
        self.messages: dict[str, None] = {}

    def add(self, message: str) -> None:
        """Keep the message, once."""
        self.messages[message] = None
        if len(self.messages) >= MOST_FAULTS:
            raise TooManyFaults

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Keep the error that ends the block, with its place, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(str(error))
        except ValueError as error:
            self.add(f"{place}: {error}")


def quoted(text: str) -> str:
    """A value for a message: short, on one line, and with nothing that a terminal would act on."""
    return f'"{_printable(text[:60])}{"…" * (len(text) > 60)}"'


def flag(name: str, value: str) -> str:
    """An option as it can be pasted into a shell."""
    value = _printable(value)
    return f"{name} {shlex.quote(value)}" if re.search(r'["$`\\!]', value) else f'{name} "{value}"'


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
