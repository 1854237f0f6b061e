"""Telling several machines in one cell from one machine with punctuation in its name."""

import re
from collections.abc import Collection
from functools import cache

from nextop.files.places import quoted
from nextop.files.read_options import Note
from nextop.files.tables.cells import parse_id

_SURE = ("\n", ";", "|", " or ", " OR ", " oder ")
_UNSURE = (",", "/", " ")  # as in "Mill, 5-axis", "Wash/Dry" and "Lathe 1"


class MachineLists:
    """Splits the cells of one table's machine column, or of its operator column."""

    def __init__(
        self,
        name: str,
        cells: Collection[str],
        listed: Collection[str],
        given: str | None,
        note: Note,
        what: str = "machine",
    ):
        self._name, self._listed, self._given, self._note = name, listed, given, note
        self._what = what
        self._known = {*cells, *listed}
        self._commas = any(self._is_list(cell, ",") for cell in cells if cell not in listed and cell[:1] != "'")
        self.split = cache(self._split)

    def _split(self, cell: str) -> list[str]:
        """The machines that the cell names, or a ValueError."""
        if cell not in self._listed and (items := bracketed_items(cell)):
            return [parse_id(self._what, item) for item in items]
        separator = self._separator(cell)
        if separator:
            self._note(f"{self._name}: read {quoted(separator)} in the {self._what} column as separating alternatives")
        names = _parts(cell, separator) if separator else [cell]
        if not names:
            raise ValueError(f"{self._what} {quoted(cell)} names none; fill it in")
        return [parse_id(self._what, name) for name in names]

    def _separator(self, cell: str) -> str:
        if cell in self._listed or cell.startswith("'"):
            return ""
        if self._given is not None:
            return self._given if self._given in cell else ""
        for separator in _SURE + (_UNSURE if self._what == "machine" else _UNSURE[:2]):
            sure = separator in _SURE or (separator == "," and self._commas)
            if separator in cell and (sure or self._is_list(cell, separator)):
                return separator
        if "," in cell and self._what == "machine":  # a person is often "Meier, Anna"
            raise ValueError(
                f"{quoted(cell)} may be one machine or several; "
                'give --machine-separator "," or --machine-separator none'
            )
        if any(sign in cell and self._is_list(cell, sign) for sign in ("+", "&", " and ")):
            raise ValueError(
                f"{quoted(cell)} names machines that work together, but an operation runs on one; "
                'write alternatives with ";", or give --machine-separator none'
            )
        if "/" in cell:
            self._note(f'{self._name}: read {quoted(cell)} as one machine; for several, give --machine-separator "/"')
        return ""

    def _is_list(self, cell: str, separator: str) -> bool:
        parts = _parts(cell, separator)
        stems = [re.sub(r"\d+| [A-Z]$", "#", part) for part in parts]
        numbered_alike = ["#" in stem and stems.count(stem) > 1 for stem in stems]
        if separator == " " and "#" in stems:
            return False
        return len(parts) > 1 and all(
            part in self._known or alike for part, alike in zip(parts, numbered_alike, strict=True)
        )


def bracketed_items(cell: str) -> list[str]:
    """The items of a list as a program prints it: ['M1', 'M2'], {3, 5} or [3 5]. Any other cell has none."""
    match = re.fullmatch(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([\d., ]*\d[, ][\d., ]*)\)", cell)
    if not match:
        return []
    inner = (match[1] or match[2] or match[3] or "").strip()
    parts = re.split(r"[;|]" if re.search(r"[;|]", inner) else r",|(?<=['\"]) +(?=['\"])", inner)
    if len(parts) == 1 and len(stems := {re.sub(r"[\d.]+", "#", word) for word in inner.split()}) == 1:
        parts = inner.split() if "#" in min(stems) else parts
    return [item for part in parts if (item := part.strip().strip("'\""))]


def _parts(cell: str, separator: str) -> list[str]:
    return [part.strip() for part in cell.split(separator) if part.strip()]
