"""Putting results on disk."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from nextop.errors import InputError


def save(path: Path, content: str | bytes) -> None:
    """Write the bytes, or the text as UTF-8, making the folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path}: cannot write it ({reason}); close it if it is open, or choose another") from None


def save_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[str]], separator: str = ",", mark: bool = False
) -> None:
    """Excel takes a file for UTF-8 only if it begins with a byte-order `mark`."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows([header, *rows])
    save(path, "\ufeff" * mark + text.getvalue())
