"""Shop files: the time zone, machines and work centres with their hours and changeovers, and operators."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import time, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from nextop.errors import InputError
from nextop.files.limits import checked_duration, checked_id
from nextop.files.places import at, quoted
from nextop.files.read_options import Note, ReadOptions
from nextop.files.shop.saved_options import parse_saved_options
from nextop.files.tables.text import decode, read_bytes
from nextop.files.values.durations import parse_duration
from nextop.files.values.numbers import Stored
from nextop.shop.model.calendar import parse_closed, parse_shift, parse_zone
from nextop.shop.model.layout import Machine, Operator
from nextop.shop.model.validation import MAX_COUNT


@dataclass(frozen=True, slots=True)
class ShopFile:
    """A shop file whose changeovers wait for the unit of the durations."""

    name: str = ""
    timezone: str = "UTC"
    start: str | None = None
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)  # by machine, and by each station of a centre
    centres: dict[str, list[str]] = field(default_factory=dict)  # each with its stations
    operators: dict[str, Operator] = field(default_factory=dict)
    reading: ReadOptions = field(default_factory=ReadOptions)

    def names(self) -> set[str]:
        """Of its machines and its work centres."""
        return {*self.entries, *self.centres}

    def machines(self, unit: int) -> dict[str, Machine]:
        """The machines listed, in the file's order."""
        machines = {}
        for name, entry in self.entries.items():
            with at(f"{self.name} machine {quoted(name)}"):
                machines[name] = _machine(name, entry, unit)
        return machines


def read_shop_file(path: Path, encoding: str | None, note: Note) -> ShopFile:
    """Read a shop file, refusing any key that it does not know."""
    text = decode(path.name, read_bytes(path), encoding, note)
    try:
        document = tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        advice = 'write lines such as timezone = "UTC" and [machines."Lathe 1"], with straight quotes'
        raise InputError(f"{path.name}: this is not valid TOML: {error}; {advice}") from None
    with at(path.name):
        if not document:
            raise ValueError('the file is empty; add a section such as [machines."Lathe 1"] for each machine')
        document = _known_keys(document, ("timezone", "start", "machines", "operators", "reading"))
        reading = parse_saved_options(document.get("reading", {}))
        timezone = str(document.get("timezone", "UTC")).strip()
        parse_zone(timezone)
        machines, people = _sections(document, "machine"), _sections(document, "operator")
    if "timezone" not in document and any("shifts" in entry for entry in (*machines.values(), *people.values())):
        note(f"{path.name}: it names no timezone, so its shifts are in UTC")
    entries, centres, operators = dict[str, dict[str, Any]](), {}, {}
    for name, entry in machines.items():
        with at(f"{path.name} machine {quoted(name)}"):
            entry = _known_keys(entry, ("shifts", "closed", "changeover", "count"))
            if (count := _count(entry)) > 1:
                centres[name] = [checked_id("machine", f"{name} {number}") for number in range(1, count + 1)]
                if taken := next((station for station in centres[name] if station in machines), None):
                    raise ValueError(f"its station {quoted(taken)} has a section too; remove that, or the count")
            entries |= dict.fromkeys(centres.get(name, [name]), entry)
    for name, entry in people.items():
        with at(f"{path.name} operator {quoted(name)}"):
            if name in entries or name in centres:
                raise ValueError("a machine has the same name; rename one of them")
            entry = _known_keys(entry, ("count", "shifts", "closed"))
            operators[name] = Operator(name, _count(entry), *_hours(entry))
    start = str(document["start"]) if "start" in document else None
    return ShopFile(path.name, timezone, start, entries, centres, operators, reading)


def _sections(document: dict[str, Any], what: str) -> dict[str, dict[str, Any]]:
    listed = document.get(f"{what}s", {})
    if not isinstance(listed, dict) or not all(isinstance(entry, dict) for entry in listed.values()):
        example = "Lathe 1" if what == "machine" else "Setter"
        raise ValueError(f'each {what} needs a section of its own, such as [{what}s."{example}"]')
    entries = {checked_id(what, name.strip()): entry for name, entry in listed.items()}
    if len(entries) < len(listed) or "" in entries:
        article = "a" if what == "machine" else "an"
        raise ValueError(f"{article} {what}'s name is blank, or differs from another only by spaces; correct it")
    return entries


def _count(entry: dict[str, Any]) -> int:
    text = str(entry.get("count", 1)).strip().removesuffix(".0")
    if not (text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= MAX_COUNT):
        raise ValueError(f"count {quoted(text)} is not a whole number from 1 to {MAX_COUNT:,}; correct it")
    return int(text)


def _known_keys(section: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    values = {}
    for key, value in section.items():
        name = key.strip().lower()
        if name not in known:
            close = get_close_matches(name, known, 1)
            advice = f'did you mean "{close[0]}"?' if close else f"the keys here are {', '.join(known)}"
            raise ValueError(f"the key {quoted(key)} is unknown; {advice}")
        if name in values:
            raise ValueError(f"the key {quoted(name)} is there twice; remove one")
        values[name] = value
    return values


def _hours(entry: dict[str, Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The shifts, and the closed times."""
    if entry.get("shifts") == []:
        raise ValueError("an empty list of shifts could mean never or always open; list some, or remove the key")
    shifts = tuple(str(shift).strip() for shift in _as_list(entry.get("shifts", [])))
    for shift in shifts:
        parse_shift(shift)
    return shifts, tuple(_closed(day) for day in _as_list(entry.get("closed", [])))


def _machine(name: str, entry: dict[str, Any], unit: int) -> Machine:
    shifts, closed = _hours(entry)
    given = entry.get("changeover", {})
    default = 0
    changeovers: dict[str, dict[str, int]] = {}
    for key, value in (given if isinstance(given, dict) else {"default": given}).items():
        duration = _changeover(key, value, unit)
        if key.strip().lower() == "default":
            default = duration
            continue
        last, following = _families(key)
        if changeovers.setdefault(last, {}).setdefault(following, duration) != duration:
            raise ValueError(f"changeover {quoted(key)} is there twice; remove one")
    return Machine(name, shifts, closed, default, changeovers)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _closed(value: Any) -> str:
    since, until = parse_closed(str(value))
    if since.time() == time() and until - since == timedelta(days=1):
        return since.date().isoformat()
    return f"{since:%Y-%m-%d %H:%M}/{until:%Y-%m-%d %H:%M}"


def _changeover(key: str, value: Any, unit: int) -> int:
    duration = parse_duration(value.strip() if isinstance(value, str) else Stored(value), unit, None)
    if duration is None:
        raise ValueError(
            f'changeover {quoted(key)} is {quoted(str(value))}; write a number, or a span such as "20 min"'
        )
    return checked_duration(f"changeover {quoted(key)}", duration)


def _families(key: str) -> tuple[str, str]:
    families = [checked_id("family", family.strip()) for family in re.split("->|>|→", key)]
    if len(families) != 2 or not all(families):
        raise ValueError(f'changeover {quoted(key)} is neither "default" nor two families, as in "steel>brass"')
    if families[0] == families[1]:
        raise ValueError(f"changeover {quoted(key)} stays within a family, which never needs one; remove it")
    return families[0], families[1]
