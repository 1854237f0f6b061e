"""Saying where in a file something is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager

from nextop.errors import InputError


@contextmanager
def at(place: str) -> Iterator[None]:
    """Turn the ValueError of a parser, which knows only its value, into an InputError that names the place."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(text: str) -> str:
    """A value for a message: short, on one line, and with nothing that a terminal would act on."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text[:60])
    return f'"{shown}{"…" * (len(text) > 60)}"'
