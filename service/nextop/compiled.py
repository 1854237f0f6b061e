"""Numba with nextop's settings and a cache that can be trusted."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache, reduce
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir

from nextop.compiling import INNER_OPTIONS, add_cache, once_for_all_constants

F = TypeVar("F", bound=Callable[..., Any])

_numba: Any = numba  # its type stubs leave out some settings and options
_IMPORT = re.compile(rb"^ *(?:from (nextop[\w.]*) import (\([^)]*\)|.*)|import (nextop[\w.]*))", re.MULTILINE)


def cache_root() -> Path:
    """Where nextop keeps what it can make again."""
    return Path(os.environ.get("NEXTOP_CACHE") or _user_cache()).absolute()


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "nextop")


@cache
def _imported_by(source: Path) -> set[Path]:
    """The files of nextop's own packages that a file imports. The linter forbids relative imports."""
    modules = []
    for module, names, whole in _IMPORT.findall(source.read_bytes()):
        modules += [module or whole, *(module + b"." + name for name in re.findall(rb"\w+", names) if name.islower())]
    found = set()
    for package, *rest in (module.decode().split(".") for module in modules):
        if package in sys.modules:
            stem = Path(sys.modules[package].__path__[0], *rest)
            found |= {path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()}
    return found


@cache
def cache_folder(source: Path) -> str | None:
    """A folder named after a file and all that it imports, however indirectly: Numba notices edits in one file only."""
    reached, fresh = {source}, {source}
    while fresh := {other for each in fresh for other in _imported_by(each)} - reached:
        reached |= fresh
    name = hashlib.sha256(b"".join(sorted(map(Path.read_bytes, reached)))).hexdigest()[:16]
    for folder in (cache_root() / name, _user_cache() / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached wherever something can be written."""
    return _compiled(function, nogil=True)


def brief(function: F) -> F:
    """The same for one that keeps the GIL, as getting it back from a busy thread would take longer than its work."""
    return _compiled(function, nogil=False)


def _compiled(function: F, nogil: bool) -> F:
    folder = cache_folder(Path(function.__code__.co_filename))
    theirs, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, folder
    try:
        dispatcher = _numba.njit(nogil=nogil, error_model="numpy", no_cfunc_wrapper=True)(function)
        if folder:
            add_cache(dispatcher, function)
        return cast(F, once_for_all_constants(dispatcher))
    finally:
        _numba.config.CACHE_DIR = theirs


def direct(function: F) -> F:
    """A compiled function without its check of types, which for the tables takes longer than most calls do.

    Only for a caller whose arguments always have the types of its first call, down to each array's layout.
    """
    dispatcher: Any = function
    entry: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or dispatcher.compile(tuple(map(_numba.typeof, arguments)))
        return entry(*arguments)

    return cast(F, call) if hasattr(dispatcher, "compile") else function  # unless compiling is switched off


def _inner(function: F, **options: bool) -> F:
    # Without Numba's runtime a function cannot allocate, and passing arrays costs no reference counting.
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **INNER_OPTIONS}
    return cast(F, once_for_all_constants(_numba.njit(error_model="numpy", **options)(function)))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing."""
    return _inner(function)


def inlined(function: F) -> F:
    """Compile an `inner` function into each of its callers."""
    return _inner(function, forceinline=True)


def dot_product(width: int) -> Callable[[Any, Any], np.float32]:
    """For compiled code, the dot product of two contiguous float32 vectors, whose `width` is a multiple of 8.

    Numba would add up so few terms one by one, which takes ten times as long. The order of the sum is fixed, so that
    every processor gets the same result.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        eight, index = ir.VectorType(ir.FloatType(), 8), ir.IntType(32)
        arrays = (
            context.make_array(kind)(context, builder, it) for kind, it in zip(signature.args, arguments, strict=True)
        )
        starts = [builder.bitcast(array.data, eight.as_pointer()) for array in arrays]
        parts = [[builder.load(builder.gep(at, [index(i)]), align=4) for at in starts] for i in range(width // 8)]
        total = reduce(builder.fadd, (builder.fmul(*pair) for pair in parts))
        for half in 4, 2, 1:
            upper = ir.VectorType(index, 8)([(lane + half) % 8 for lane in range(8)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, upper))
        return builder.extract_element(total, index(0))

    vector = numba.float32[::1]
    return cast(Any, _numba.extending.intrinsic(lambda _, a, b: (numba.float32(vector, vector), build)))  # type: ignore[no-any-return]
