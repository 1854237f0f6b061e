"""Text for people and for programs. A user's text never becomes markup or a terminal escape."""

import json
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message
from rich.cells import cell_len

_LONG = 6  # seconds

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(line: str = "", *, aside: bool = False) -> None:
    """Print a line; an `aside` goes to standard error."""
    click.echo(printable(line), err=aside)


def say_table(rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> None:
    """Print rows in columns, of which those in `right` hold numbers. Nothing is cut off."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    numbers = set(right)
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (gap + row[i] if i in numbers else row[i] + gap for i, gap in enumerate(gaps))
        say("  ".join(padded).rstrip())


def _as_dict(message: Message) -> dict[str, Any]:
    """A message in protobuf's JSON mapping, under the .proto file's field names."""
    return MessageToDict(message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)


def say_json(value: object) -> None:
    """Print a value, which may hold messages."""
    click.echo(json.dumps(value, indent=2, default=_as_dict))


def say_result(as_json: bool, value: object, line: str) -> None:
    """Print the value for a program, or the line for a person."""
    if as_json:
        say_json(value)
    else:
        say(line)


def count(number: int, noun: str) -> str:
    """As in "1 job" and "2,485 operations"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def working(label: str, why_so_long: str = "") -> Iterator[None]:
    """If the block takes long, say why, and show on a terminal that it is still at work."""
    finished = threading.Event()

    def show() -> None:
        if finished.wait(_LONG if why_so_long else 0.5):
            return
        if why_so_long:
            say(f"{why_so_long}.", aside=True)
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

            columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
            with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as progress:
                progress.add_task(printable(label))
                finished.wait()

    (thread := threading.Thread(target=show, daemon=True)).start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
