"""Finished schedules on disk, each under a hash of everything that decided it."""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path

import msgspec

import nextop
from nextop.compiled import cache_root
from nextop.errors import InputError
from nextop.shop.model.instance import Instance
from nextop_training import baselines
from nextop_training.baselines.solvers import SOLVERS, solver_release
from nextop_training.evaluation.methods import Method
from nextop_training.evaluation.playing import Played

_FORMAT = 1


def default_cache() -> Path:
    """The file that commands share."""
    return cache_root() / "results.db"


def instance_key(instance: Instance) -> str:
    """A hash of its content, whatever it is called."""
    return _hash(msgspec.json.encode(replace(instance, name="")))


@lru_cache(maxsize=256)
def method_key(method: Method) -> str:
    """A hash of its model, its limit and the code that it runs."""
    code = solver_release(method.kind) + _baseline_code() if method.kind in SOLVERS else _dispatcher_code()
    return _hash(f"{_FORMAT}/{method.kind}/{method.seconds}/{code}/".encode() + method.model)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _source(*folders: Path) -> str:
    return _hash(b"".join(path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))))


@cache
def _baseline_code() -> str:
    return _source(Path(baselines.__file__).parent)


@cache
def _dispatcher_code() -> str:
    folders = (Path(nextop.__file__).with_name(name) for name in ("shop", "strategies", "forecast", "models"))
    return _source(*folders) + _baseline_code() + version("numba") + version("onnxruntime")


class Cache:
    """Several processes may share one file."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = NORMAL")
        database.execute("CREATE TABLE IF NOT EXISTS played (key TEXT PRIMARY KEY, value BLOB NOT NULL)")

    def get(self, key: str) -> Played | None:
        """What was put under the key, if anything."""
        row = self._database.execute("SELECT value FROM played WHERE key = ?", (key,)).fetchone()
        return None if row is None else msgspec.msgpack.decode(zlib.decompress(row[0]), type=Played)

    def put(self, key: str, played: Played) -> None:
        """Keep a result at once, so that an interrupted run loses none."""
        value = zlib.compress(msgspec.msgpack.encode(played))
        self._database.execute("INSERT OR REPLACE INTO played VALUES (?, ?)", (key, value))


@contextmanager
def open_cache(path: Path | None) -> Iterator[Cache]:
    """The cache in a file, or with no path one that is forgotten."""
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path or ":memory:", timeout=60, isolation_level=None)) as database:
            yield Cache(database)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot keep results there ({error}); remove it, or give another --cache") from None
