"""A column, and what its header says beside its name: a unit, a time for one piece, the table that it came from."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from nextop.files.places import quoted
from nextop.files.values.durations import UNITS
from nextop.files.words import key_of, keys, spellings
from nextop.shop.model.units import HOUR, MINUTE


def _any_of(kind: str) -> str:
    return "|".join(spellings("words", kind))


_CLOCKS = {"hmm": HOUR, "hhmm": HOUR, "hmmss": HOUR, "hhmmss": HOUR, "mss": MINUTE, "mmss": MINUTE}
_PER_PIECE = re.compile(rf"(?i) ?(?:/ ?|每|(?<![^\W_])(?:{_any_of('per')})[ _]|(?-i:Per))(?:{_any_of('piece')})\b\.?")
_BRACKETED = re.compile(rf"(?i)(.*?) ?[(\[](?:(?:{_any_of('in')}) )?([^(\[]*)[)\]]")
_LAST_WORD = re.compile(rf"(?i)(?:(.*?)(?:[ _](?:{_any_of('in')}))?[ _/,-]+)?((?:[^\W\d_]|:)+)\.?")
# Plurals, which name a unit wherever they stand: "Hours required", "Maschinenstunden".
_PLURALS = "hours|hrs|minutes|mins|seconds|secs|days|heures|horas|ore|minutos|minuti"
_UNIT_WITHIN = re.compile(rf"(?i)(?<![^\W\d_])({_PLURALS})(?![^\W\d_])|(stunden|minuten|uren|godziny|小时|分钟)$")
_TABLES = keys("words", "table")


@dataclass(frozen=True, slots=True)
class Column:
    """A column and what its header says."""

    index: int
    header: str
    name: str  # the header without its unit
    unit: int | None = None
    clock: int | None = HOUR  # the unit of the 1 in 1:30, unless the header leaves it in doubt
    utc: bool = False
    per_piece: bool = False
    nested: bool = False  # the header names the table that it came from, and `name` is without that


def parse_header(index: int, header: str) -> Column:
    """Take the unit off a header such as "Run time (h)", "duration_min" or "Due [UTC]"."""
    header = " ".join(header.split())
    if len(header) > 200:
        return Column(index, header, header)
    text = unicodedata.normalize("NFKC", header) if re.search("[（／，]", header) else header
    if own := _without_table(text):
        return replace(parse_header(index, own), header=header, nested=True)
    if (whole := _PER_PIECE.sub("", text)) != text:
        return replace(parse_header(index, whole.replace("()", "")), header=header, per_piece=True)
    bracketed = _BRACKETED.fullmatch(text)
    if match := bracketed or _LAST_WORD.fullmatch(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]+$)", " ", text)):
        name, word = match[1] or "", key_of(match[2])
        if word in _CLOCKS:
            return Column(index, header, name, clock=_CLOCKS[word])
        standard = word == "std" and not key_of(name).endswith(("dauer", "zeit"))  # else German hours
        if word in UNITS and (bracketed or (len(word) > 1 and not standard) or (name and word in "hsdчс")):
            return _with_unit(index, header, name, word)
        if word == "utc":
            return Column(index, header, name, utc=True)
    if within := _UNIT_WITHIN.search(text):
        return _with_unit(index, header, _UNIT_WITHIN.sub("", text).strip(), key_of(within[0]))
    return Column(index, header, text)


def _with_unit(index: int, header: str, name: str, word: str) -> Column:
    return Column(index, header, name, UNITS[word], HOUR if UNITS[word] >= HOUR else None)


def _without_table(header: str) -> str:
    for sign in "/._-":
        table, _, own = header.partition(sign)
        if own and key_of(table) in _TABLES:
            return own
    match = _BRACKETED.fullmatch(header)
    return match[1] if match and key_of(match[2]) in _TABLES else ""


def headed(columns: Sequence[Column], header: str) -> list[Column]:
    """The columns with that header, or else with that name and a unit. "#3" is the third column."""
    if re.fullmatch(r"#\d{1,4}", header) and all(column.header != header for column in columns):
        return [column for column in columns if column.index + 1 == int(header[1:])]
    key = key_of(header)
    return (
        [column for column in columns if header and column.header == header]
        or [column for column in columns if key and key_of(column.header) == key]
        or [column for column in columns if key and key_of(column.name) == key]
    )


def listing(columns: Sequence[Column]) -> str:
    """Headers for a message."""
    return ", ".join(quoted(column.header) if column.header else f"number {column.index + 1}" for column in columns)
