"""What a status or a tick says about whether work is still to be done."""

import re
from collections.abc import Collection
from functools import lru_cache

from nextop.files.words import key_of, keys, kinds, words_in

_KEYS = {kind: keys("statuses", kind) for kind in kinds("statuses")}
_TICKS = ("✓", "✔", "☑", "√", "-1")  # the last is Access's true


def is_yes_or_no(text: str) -> bool:
    """Whether the cell is a tick, or the lack of one."""
    return text in _TICKS or _without_decimals(text) in _KEYS["yes"] | _KEYS["no"]


def is_no(text: str) -> bool:
    """Whether the cell says no."""
    return _without_decimals(text) in _KEYS["no"]


def _without_decimals(text: str) -> str:
    return key_of(text) if text.isalpha() else re.sub(r"[.,]0+$", "", text)


@lru_cache(maxsize=4096)
def state_of(status: str) -> str:
    """One of done, cancelled, ready_or_done, waiting and open; or nothing, if the status is unknown."""
    words = [word for word in words_in(status[:200]) if not word.isdigit()]
    whole = "".join(words)
    for kind in "done", "cancelled", "ready_or_done", "waiting", "open":
        if whole in _KEYS[kind]:
            return kind
    if _holds(words, "done_code") and (len(words) == 1 or status.isupper() or _holds(words, "open_code")):
        return "done"
    if _holds(words, "not_all") and len(whole) > 2:
        return "open"
    if _holds(words, "waiting"):
        return "waiting"
    # "Setup complete" and "Production finished" may be either.
    is_open = _holds(words, "open") or _holds(words, "open_code")
    return "open" if is_open and not _holds(words, "done") and not _holds(words, "cancelled") else ""


def _holds(words: list[str], kind: str) -> bool:
    unspaced = [word for word in words if word[0] >= "\u2e80"]  # Chinese
    return not _KEYS[kind].isdisjoint(words) or any(word.startswith(tuple(_KEYS[kind])) for word in unspaced)


def means_ready(statuses: Collection[str]) -> bool:
    """Whether a word such as "Gereed" means ready to begin among these statuses, rather than done."""
    return any(state_of(status) in ("done", "waiting") for status in statuses)
