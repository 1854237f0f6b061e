"""The section [reading] of a shop file, which holds the options that a plant's exports need."""

from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from nextop.errors import InputError
from nextop.files.places import quoted
from nextop.files.read_options import STATES, DateOrder, ReadOptions
from nextop.files.tables.fields import ALL_FIELDS
from nextop.files.tables.text import decode, read_bytes
from nextop.files.values.durations import UNIT_NAMES, UNITS
from nextop.files.words import key_of

_PLAIN = ("unit", "date_order", "decimal", "encoding", "sheet", "machine_separator")
_CHOICES = {"date_order": get_args(DateOrder), "decimal": (".", ",")}


def parse_saved_options(section: Any) -> ReadOptions:
    """The options, or a ValueError."""
    known = (*_PLAIN, "columns", "statuses")
    values: dict[str, Any] = {}
    for key, value in _table("reading", section).items():
        name = key.strip().lower().replace("-", "_")
        if name not in known:
            raise ValueError(f"the key {quoted(key)} in [reading] is unknown; the keys there are {', '.join(known)}")
        if name in _PLAIN:
            values[name] = _plain(name, str(value))
        else:
            listed = {each: _as_texts(its) for each, its in _table(f"reading.{name}", value).items()}
            values[name] = tuple((_columns if name == "columns" else _statuses)(listed))
    return ReadOptions(**values)


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a section, [{name}]")
    return value


def _as_texts(value: Any) -> list[str]:
    return [str(each).strip() for each in (value if isinstance(value, list) else [value])]


def _plain(name: str, text: str) -> Any:
    choices = _CHOICES.get(name)
    if name == "unit":
        if key_of(text) not in UNITS:
            raise ValueError(f"unit {quoted(text)} is not a unit; use seconds, minutes, hours or days")
        return UNITS[key_of(text)]
    if choices and text.strip().lower() not in choices:
        raise ValueError(f"{name} is {quoted(text)}; it must be {' or '.join(map(quoted, choices))}")
    return text.strip().lower() if choices else "" if (name, text) == ("machine_separator", "none") else text


def _columns(listed: dict[str, list[str]]) -> list[tuple[str, str]]:
    for field in listed:
        if field.lower() not in ALL_FIELDS:
            advice = "".join(f'; did you mean "{each}"?' for each in get_close_matches(field.lower(), ALL_FIELDS, 1))
            raise ValueError(f"{quoted(field)} in [reading.columns] is no field{advice or '; write field = HEADER'}")
    return [(field.lower(), header) for field, headers in listed.items() for header in headers]


def _statuses(listed: dict[str, list[str]]) -> list[tuple[str, str]]:
    if any(state.lower() not in STATES for state in listed):
        raise ValueError('[reading.statuses] has the keys done and open, as in done = ["Shipped"]')
    return [(status, state.lower()) for state, statuses in listed.items() for status in statuses]


def with_saved_options(given: ReadOptions, saved: ReadOptions) -> ReadOptions:
    """What is given wins over what was saved."""
    fields, headers = {field for field, _ in given.columns} - {"ignore"}, {key_of(each) for _, each in given.columns}
    kept = [(field, header) for field, header in saved.columns if field not in fields and key_of(header) not in headers]
    plain = {name: getattr(saved, name) for name in _PLAIN if getattr(given, name) is None}
    statuses = tuple(dict(saved.statuses + given.statuses).items())
    return replace(given, columns=(*kept, *given.columns), statuses=statuses, **plain)


def with_options_saved(path: Path, options: ReadOptions) -> str:
    """The text of the shop file, which need not exist, with these options. Its comments and layout stay."""
    import tomlkit

    text = decode(path.name, read_bytes(path), options.encoding, lambda note: None) if path.exists() else ""
    try:
        document = tomlkit.parse(text.replace("\xa0", " "))
        options = with_saved_options(options, parse_saved_options(document.unwrap().get("reading", {})))
    except ValueError as error:
        raise InputError(f"{path.name}: {error}") from None
    section: dict[str, Any] = {name: value for name in _PLAIN if (value := getattr(options, name)) is not None}
    section |= {"unit": UNIT_NAMES[options.unit]} if options.unit else {}
    for name, pairs in ("columns", options.columns), ("statuses", [pair[::-1] for pair in options.statuses]):
        grouped = {key: [value for its, value in pairs if its == key] for key, _ in pairs}
        section |= {name: {key: each[0] if len(each) == 1 else each for key, each in grouped.items()}} if pairs else {}
    document["reading"] = section
    return tomlkit.dumps(document)
