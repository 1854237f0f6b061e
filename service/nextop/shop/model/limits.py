"""How large things may get, well above real use."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from nextop.shop.model.units import SECOND


@dataclass(frozen=True, slots=True)
class Limits:
    """Each is a flag of `nextop serve`: `id_length` is `--max-id-length`."""

    request_bytes: int = field(default=4 << 20, metadata={"help": "bytes in a request"})
    id_length: int = field(default=200, metadata={"help": "characters in an id"})
    operations: int = field(default=1_000, metadata={"help": "operations in a job"})
    open_jobs: int = field(default=50_000, metadata={"help": "open jobs in a shop"})
    machines: int = field(default=1_000, metadata={"help": "machines in a shop"})
    shops: int = field(default=10_000, metadata={"help": "shops in the store"})
    streams: int = field(default=5_000, metadata={"help": "open streams on this server"})
    duration_days: int = field(default=366, metadata={"help": "days in a duration"})
    year: int = field(default=2200, metadata={"help": "year in a time (the least is 1970)"})

    @property
    def latest(self) -> int:
        """The first moment that is out of range."""
        return int(datetime(self.year + 1, 1, 1, tzinfo=UTC).timestamp()) * SECOND


DEFAULT_LIMITS = Limits()
