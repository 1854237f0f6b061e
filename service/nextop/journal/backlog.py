"""A journal in memory has nothing to sync, so a reply need not wait for its rows, only for the word of its fence."""

from dataclasses import dataclass, field

from nextop.journal.appends import Append


@dataclass(slots=True)
class _Used:
    """By one shop. An id that retention has freed stays here."""

    sequence: int = 0
    requests: set[str | None] = field(default_factory=set)
    jobs: set[str] = field(default_factory=set)


class Backlog:
    """The appends that are sure to pass the fence and have yet to be written. It must be told of all others."""

    def __init__(self) -> None:
        self.appends: list[Append] = []
        self.records = 0  # about how many they hold
        self._used: dict[int, _Used] = {}

    def take(self, append: Append) -> bool:
        """False if the database has to judge it."""
        used = self._used.get(append.shop)
        if not used or append.sequence != used.sequence + 1 or append.request_id in used.requests:
            return False
        if append.arrived and not used.jobs.isdisjoint(append.arrived):
            return False
        self.appends.append(append)
        self.records += 1 + append.records
        self.note(append)
        return True

    def note(self, append: Append) -> None:
        """It is in the journal."""
        used = self._used.get(append.shop) or self._used.setdefault(append.shop, _Used())
        used.sequence = append.sequence
        used.requests.add(append.request_id)
        used.jobs.update(append.arrived)

    def forget(self, shop: int) -> None:
        """It has been deleted."""
        self._used.pop(shop, None)
