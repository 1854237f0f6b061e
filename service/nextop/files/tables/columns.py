"""Which column holds what, judging by its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from nextop.files.places import quoted
from nextop.files.values.durations import UNITS
from nextop.shop.model.units import HOUR, MINUTE

IGNORE = "ignore"

# Each field has its usual names, then looser ones that count only where no column has a usual one.
ALIASES = {
    "job": (
        "order, work order, production order, shop order, manufacturing order, wo, prod order, "
        "job order, auftrag, fertigungsauftrag, ordre, orden, ordine",
        "lot, batch, case, mo",
    ),
    "arrival": (
        "release, released, arrives, arrived, ready, earliest start, ankunft, freigabe",
        "received, order date, available, created",
    ),
    "operation": (
        "op, oper, opr, vorgang, arbeitsgang, opération, operación, operazione",
        "task, activity, process, operation description",
    ),
    "sequence": ("seq, step, operation sequence, op seq, oper seq, opr seq, routing step", "position, pos, stage"),
    "machine": (
        "machines, workstation, workstations, work center, work centers, work centre, work centres, resource, "
        "resources, eligible machines, work cntr, work ctr, maschine, arbeitsplatz, máquina, macchina",
        "station, equipment, wc, alternatives",
    ),
    "duration": (
        "durations, processing time, process time, proc time, run time, operation time, op time, dauer, "
        "bearbeitungszeit, durée, duración, durata",
        "time, processing, machining time, planned time, planned duration, standard time, std time, cycle time, "
        "estimated time, run, zeit",
    ),
    "due": (
        "deadline, due by, req due, order due, job due, termin, liefertermin",
        "delivery date, promised, promise date, need date",
    ),
    "weight": ("tardiness weight, priority weight, job weight", "importance"),
    "family": ("job family, product family, part family, setup family, setup group, familie", "material"),
    "operator": ("operators",),
    "after": ("predecessor, predecessors",),
    "wait": ("wait time",),
    "down": ("down from, down since, breakdown, failure, failed", "start, from, begin"),
    "up": ("down until, repaired, restored, back up", "end, to, until"),
}
# A duration may or may not include these two already, so only --columns brings them in.
ON_REQUEST = ("quantity", "setup")
ROUTING = ("operator", "after", "wait")
JOB_FIELDS = (
    "job",
    "arrival",
    "operation",
    "sequence",
    "machine",
    "duration",
    "due",
    "weight",
    "family",
    *ROUTING,
    *ON_REQUEST,
)
BREAKDOWN_FIELDS = ("machine", "down", "up")
TIME_FIELDS = ("arrival", "due", "down", "up")

_CLOCKS = {"hmm": HOUR, "hhmm": HOUR, "hmmss": HOUR, "hhmmss": HOUR, "mss": MINUTE, "mmss": MINUTE}
_ID_ENDINGS = ("id", "no", "nr", "number", "num", "code")
_TIME_ENDINGS = ("date", "time", "datetime", "at", "on", "timestamp")
_WORK = ("", "planned", "work", "standard", "std", "est", "estimated", "prod", "estprod", "machine")  # … hours
_LOOSE = 4  # the rank of the looser names
_PER_PIECE = re.compile(r"(?i) ?(?:/ ?|(?<![a-z])per[ _]?|pro )(?:pcs?|piece|part|unit|ea|each|item|stk|stück)\b\.?")
_UNIT_WORD = re.compile(r"(?i)(?<![a-z])(hours|hrs|minutes|mins|seconds|secs|days)(?![a-z])")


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


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """A name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


def parse_header(index: int, header: str) -> Column:
    """Take the unit off a header such as "Run time (h)", "duration_min" or "Due [UTC]"."""
    header = " ".join(header.split())
    if len(header) > 200:
        return Column(index, header, header)
    if (whole := _PER_PIECE.sub("", header)) != header:
        return replace(parse_header(index, whole.replace("()", "")), header=header, per_piece=True)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]+$)", " ", header)
    bracketed = re.fullmatch(r"(.*?) ?[(\[](?:in )?([^(\[]*)[)\]]", header)
    match = bracketed or re.fullmatch(r"(?i)(?:(.*?)(?:[ _]in)?[ _/,-]+)?([a-z:]+)\.?", spaced)
    if match:
        name, word = match[1] or "", key_of(match[2])
        if word in _CLOCKS:
            return Column(index, header, name, clock=_CLOCKS[word])
        standard = word == "std" and key_of(name) not in ("dauer", "zeit")  # else German hours
        if word in UNITS and (bracketed or (len(word) > 1 and not standard) or (name and word in "hsd")):
            return Column(index, header, name, UNITS[word], HOUR if UNITS[word] >= HOUR else None)
        if word == "utc":
            return Column(index, header, name, utc=True)
    if word_within := _UNIT_WORD.search(header):  # "Hours required"
        unit = UNITS[word_within[1].lower()]
        return Column(index, header, header, unit, HOUR if unit >= HOUR else None)
    return Column(index, header, header)


def _ranks(field: str) -> dict[str, int]:
    endings = _TIME_ENDINGS if field in TIME_FIELDS else () if field in ("duration", "weight", "wait") else _ID_ENDINGS
    ranks: dict[str, int] = {}
    for rank, names in enumerate((field, *ALIASES[field])):
        for key in map(key_of, names.split(",")):
            ranks |= {key: 2 * rank} | {key + ending: 2 * rank for ending in endings}
            if endings is _ID_ENDINGS:
                ranks[key + "name"] = 2 * rank + 1
    if field == "operation":  # beside a column of names, the numbers give the order
        return {key: rank for key, rank in ranks.items() if not key.endswith(_ID_ENDINGS[1:5])}
    if field == "sequence":
        ranks |= {key + ending: 2 for key in ("operation", "op", "oper") for ending in _ID_ENDINGS[1:5]}
    return ranks | {key_of(field): -1}


_RANKS = {field: _ranks(field) for field in ALIASES}


def rank_of(column: Column, field: str) -> int | None:
    """How loosely the header names the field, lowest best; None if it does not."""
    if field in ON_REQUEST:
        return None
    if field == "duration" and column.unit and key_of(column.name) in _WORK:
        return _LOOSE + 1
    if field == "sequence" and re.fullmatch(r"(?i)op(eration)? ?#", column.header):
        return 2
    if field == "operation" and column.header.endswith("#"):
        return None
    timed = field in ("duration", "wait") or field in TIME_FIELDS
    return _RANKS[field].get(key_of(column.name if timed else column.header))


def is_loose(column: Column, field: str) -> bool:
    """Whether the header might as well mean something else."""
    return (rank_of(column, field) or 0) >= _LOOSE


def is_headed(column: Column, header: str) -> bool:
    """Whether that is the column's header, with or without its unit."""
    return bool(key_of(header)) and key_of(header) in (key_of(column.header), key_of(column.name))


def match_columns(
    columns: Sequence[Column], fields: Sequence[str], chosen: Sequence[tuple[str, str]]
) -> dict[str, list[Column]]:
    """The best columns for each field that has any; more than one is a tie."""
    found = {
        field: named
        for field, header in chosen
        if field in fields and (named := [column for column in columns if is_headed(column, header)])
    }
    spoken_for = [header for field, header in chosen if field in (*fields, IGNORE)]
    free = [column for column in columns if not any(is_headed(column, header) for header in spoken_for)]
    for field in fields:
        ranked = [(rank, column) for column in free if (rank := rank_of(column, field)) is not None]
        if ranked and field not in found:
            best = min(rank for rank, _ in ranked)
            found[field] = [column for rank, column in ranked if rank == best]
    return found


def listing(columns: Sequence[Column]) -> str:
    """Headers for a message."""
    return ", ".join(quoted(column.header) if column.header else f"number {column.index + 1}" for column in columns)
