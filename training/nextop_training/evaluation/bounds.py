"""Best known makespans of benchmark files."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from nextop.errors import InputError
from nextop.files.tables.text import decode, read_bytes
from nextop.shop.model.rejection import quoted


def read_bounds(table: Path, files: Sequence[Path]) -> list[float]:
    """Each file's `upper_bound`, from the row whose `file` is the longest match with the end of its path."""
    listed = _read(table)
    bounds = []
    for file in files:
        parts = file.absolute().parts
        same_name = [name for name in listed if name[-1] == file.name]
        matches = [name for name in same_name if parts[-len(name) :] == name]
        if not matches and len(same_name) != 1:
            problem = "several rows, and none in its folder," if same_name else "no row"
            raise InputError(f"{table.name} has {problem} for {file}; add one, or leave out --bounds")
        bounds.append(listed[max(matches or same_name, key=len)])
    return bounds


def _read(table: Path) -> dict[tuple[str, ...], float]:
    text = decode(table.name, read_bytes(table), None, lambda note: None)
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=separator)) or [[]]
    except csv.Error as error:
        raise InputError(f"{table.name} is not a table: {error}") from None
    names = [name.strip().lower().replace(" ", "_") for name in header]
    if not {"file", "upper_bound"} <= set(names):
        raise InputError(f'{table.name}: its first row must name the columns "file" and "upper_bound"')
    listed = {}
    for number, cells in enumerate(rows, 2):
        row = dict(zip(names, map(str.strip, cells), strict=False))
        if file := PurePosixPath(row.get("file", "").replace("\\", "/")).parts:
            listed[file] = _number(row.get("upper_bound", ""), f"{table.name} row {number}")
    return listed


def _number(text: str, place: str) -> float:
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise InputError(f"{place}: upper_bound {quoted(text)} is not a positive number such as 172 or 172.5")
