"""The file beside a SQLite journal that keeps a second server out, and that tells if commits have gone missing."""

import fcntl
import os
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from nextop.errors import InputError

_HEAD = struct.Struct("<qq")


class LockFile:
    """Holds the latest entry known to be committed. SQLite itself opens without a word when its log is lost or cut."""

    def __init__(self, journal: Path) -> None:
        self._journal, self._path = journal, Path(f"{journal}.lock")
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o644)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self.close()
            raise InputError(f"{journal} is in use by another server; replicas need PostgreSQL") from None

    def note(self, shop: int, sequence: int) -> None:
        """Not synced: after a power cut the note is older than the journal, which does no harm."""
        with suppress(OSError):
            os.pwrite(self._descriptor, _HEAD.pack(shop, sequence), 0)

    def check_nothing_is_lost(self, holds: Callable[[int, int], bool]) -> None:
        """Refuse the journal unless it holds the entry last noted, or a later one."""
        shop, sequence = _HEAD.unpack(os.pread(self._descriptor, _HEAD.size, 0).ljust(_HEAD.size, b"\0"))
        if sequence and not holds(shop, sequence):
            raise InputError(
                f"{self._journal} lacks replies that were sent: it or its -wal file was removed, replaced or damaged. "
                f"Put it back; or, to go on from a backup or from nothing, remove {self._path}"
            )

    def close(self) -> None:
        os.close(self._descriptor)
