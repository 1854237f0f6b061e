"""The fields that a table may have, and which of them a header names."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from nextop.files.tables.columns import Column, headed
from nextop.files.words import key_of, keys, kinds, spellings, words_in

IGNORE = "ignore"

JOB_FIELDS = {
    "job": "the job",
    "part": "the part: each part of an order is a job",
    "assembly": "the sub-assembly, which numbers its own operations",
    "parent": "the assembly that needs this one",
    "needed_by": "the parent's operation that needs this assembly",
    "operation": "the operation",
    "sequence": "the order of the operations",
    "planned_start": "the planned start, which orders the operations",
    "card": "the row's number, which orders the operations",
    "after": "the operations that must end first",
    "machine": "the machine",
    "centre": "the machine, where that is blank",
    "alternative": "further machines that can do it",
    "operator": "the operator",
    "duration": "the duration",
    "unit": "the unit of the duration",
    "setup": "the setup, which is added to the duration",
    "teardown": "the teardown, which is added to the duration",
    "wait": "the wait before the operation",
    "rest": "the wait after the operation",
    "move": "the transport after the operation",
    **{f"{span}_unit": f"the unit of the {span}" for span in ("setup", "teardown", "wait", "rest", "move")},
    "quantity": "the quantity, which multiplies the duration",
    "base_quantity": "the number of pieces that one duration is for",
    "ordered": "the quantity; the duration is for all of it",
    "status": "the status: finished and cancelled rows are left out",
    "finished": "whether the row is finished",
    "done": "the pieces that are done",
    "left": "the pieces that are left",
    "progress": "the share that is done",
    "time_left": "the time that is left",
    "arrival": "the job's arrival",
    "due": "the job's due date",
    "weight": "the weight of the job's tardiness",
    "family": "the family, which decides changeovers",
}
BREAKDOWN_FIELDS = ("machine", "down", "up")
ALL_FIELDS = tuple(dict.fromkeys((*JOB_FIELDS, *BREAKDOWN_FIELDS, IGNORE)))
# A table is found by these, and none of them is a machine of the wide layout.
_ROUTING = ("operator", "after", "wait")
MAIN_FIELDS = ("job", "arrival", "operation", "sequence", "machine", "duration", "due", "weight", "family", *_ROUTING)
TIME_FIELDS = ("arrival", "due", "down", "up")
SPAN_FIELDS = ("duration", "setup", "teardown", "wait", "rest", "move", "time_left")

_LOOSE = 4
_RANKS = {"own": 0, "loose": _LOOSE, "piece": _LOOSE, "standard": _LOOSE, "work": _LOOSE + 1}  # the others have 2
_LONGEST = 60  # characters of a header that may be known
_JOINING = keys("words", "joining")
_ALLOWED = {  # affixes; a field that is not listed takes those of an id
    **{field: {"date", "plan", "owner"} for field in ("arrival", "due", "planned_start")},
    "finished": {"date", "owner"},
    **{field: {"date"} for field in ("down", "up")},
    **{field: {"plan", "total"} for field in SPAN_FIELDS},
    **{field: {"plan", "total", "owner"} for field in ("quantity", "done", "left", "progress")},
    **{field: set[str]() for field in ("weight", "base_quantity", "card", "remark")},
    "status": {"owner", "code", "name"},
    "description": {"owner"},
}


class Naming(NamedTuple):
    """How a header names a field."""

    rank: int  # lowest is best
    kind: str  # its section in words.toml
    affixes: frozenset[str] = frozenset()
    stem: str = ""

    @property
    def is_loose(self) -> bool:
        """Whether the header might as well mean something else."""
        return self.rank >= _LOOSE


def _key(text: str) -> str:
    words = words_in(text.replace("#", " no ").replace("№", " no ").replace("%", " percent "))
    return "".join(word for at, word in enumerate(words) if word not in _JOINING or at in (0, len(words) - 1))


def _index() -> tuple[dict[str, list[tuple[str, str]]], dict[str, set[str]]]:
    names: dict[str, list[tuple[str, str]]] = {}
    affixes: dict[str, set[str]] = {}
    for field in kinds("columns"):
        for kind in kinds("columns", field):
            for key in map(_key, spellings("columns", field, kind)):
                names.setdefault(key, []).append((field, kind))
                if field in ("job", "operation") and kind != "loose":
                    affixes.setdefault(key, set()).add("owner")
    for kind in kinds("affixes"):
        for key in keys("affixes", kind):
            affixes.setdefault(key, set()).add(kind)
    return names, affixes


_NAMES, _AFFIXES = _index()


def _stems(key: str, depth: int = 3) -> Iterator[tuple[str, frozenset[str]]]:
    """What remains of a key without its affixes, and their kinds. German joins words with an s."""
    yield key, frozenset()
    for size in range(1, len(key) + 1 if depth else 0):
        head, tail = key[:size], key[size:]
        for affix, rests in ((head, {tail, tail.removeprefix("s")}), (tail, {head, head.removesuffix("s")})):
            for kind in _AFFIXES.get(affix, ()):
                yield from ((stem, used | {kind}) for rest in rests for stem, used in _stems(rest, depth - 1))


@lru_cache(maxsize=8192)
def _namings(text: str, has_unit: bool) -> dict[str, Naming]:
    found: dict[str, list[Naming]] = {}
    key = _key(text) if len(text) <= _LONGEST else "?"
    for stem, used in _stems(key) if key or has_unit else ():
        if "number" in used and stem.endswith("s") and not stem.endswith("ss"):  # "No. of machines"
            continue
        for field, kind in _NAMES.get(stem, [("duration", "work")] * (not stem)):
            if used <= _ALLOWED.get(field, {"number", "code", "name"}) and (has_unit or kind != "work"):
                rank = -1 if key == field else _RANKS.get(kind, 2) + ("name" in used or "owner" in used)
                if field == "duration" and used:
                    rank = max(rank, _LOOSE)
                if field == "operation" and "number" in used:  # beside a column of names, the numbers give the order
                    field, rank = "sequence", max(rank, 2)
                found.setdefault(field, []).append(Naming(rank, kind, used, stem))
    return {field: min(each, key=lambda one: (one.rank, one.kind, len(one.affixes))) for field, each in found.items()}


def naming(column: Column, field: str) -> Naming | None:
    """How the header names the field, if it does."""
    measured = field in (*SPAN_FIELDS, *TIME_FIELDS, "planned_start")
    if measured or (column.nested and not column.unit):
        return _namings(column.name, column.unit is not None).get(field)
    if field in ("quantity", "done", "left", "progress"):  # as in "Quantity (pcs)"
        return _namings(column.header.partition("(")[0], False).get(field)
    return _namings(column.header, False).get(field)


def mentions(column: Column, field: str) -> bool:
    """Whether one of the field's names stands anywhere in the header."""
    words, key = words_in(column.header[:_LONGEST]), key_of(column.header[:_LONGEST])
    return any(name in words or ((len(name) > 4 or not name.isascii()) and name in key) for name in _names_of(field))


@lru_cache
def _names_of(field: str) -> list[str]:
    return [name for name, meanings in _NAMES.items() if any(each == field for each, _ in meanings)]


def match_columns(
    columns: Sequence[Column], fields: Sequence[str], chosen: Sequence[tuple[str, str]]
) -> dict[str, list[Column]]:
    """The best columns for each field that has any, judging by headers alone; more than one is a tie."""
    found = {field: named for field, header in chosen if field in fields and (named := headed(columns, header))}
    taken = {column for field, header in chosen if field in (*fields, IGNORE) for column in headed(columns, header)}
    for field in (field for field in fields if field not in found):
        ranked = [(how.rank, column) for column in columns if column not in taken and (how := naming(column, field))]
        if ranked:
            best = min(rank for rank, _ in ranked)
            found[field] = [column for rank, column in ranked if rank == best]
    return found
