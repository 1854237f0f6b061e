"""The table of known words, and the form in which words are compared."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import Any

_TABLE: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.replace("º", "").casefold().replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """A name without letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", _plain(text))


def words_in(text: str) -> list[str]:
    """The keys of its words. Each capital in "JobNum" begins one."""
    return re.findall(r"[^\W_]+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def kinds(*path: str) -> list[str]:
    """The names of the sections under that one."""
    return list(_section(path))


def spellings(*path: str) -> list[str]:
    """A section's entries in all languages, as they are written."""
    return [entry.strip() for entries in _section(path).values() for entry in entries.split(",")]


def keys(*path: str) -> frozenset[str]:
    """The same as keys."""
    return frozenset(map(key_of, spellings(*path)))


def _section(path: tuple[str, ...]) -> dict[str, Any]:
    section = _TABLE
    for name in path:
        section = section[name]
    return section
