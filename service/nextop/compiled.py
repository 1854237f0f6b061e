"""Numba with nextop's settings and a cache that can be trusted."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_numba: Any = numba  # its type stubs leave out some settings and options


@cache
def cache_folder(package: Path) -> str | None:
    """A folder named after all that a package's compiled code may call, as Numba notices edits only in one file."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted({*package.glob("*.py"), *Path(__file__).with_name("shop").glob("*.py")}):
        source = path.read_bytes()
        if b"nextop.compiled" in source or path.name in ("view.py", "units.py"):
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NEXTOP_CACHE"), os.path.join(home, "nextop")):
        if root:
            folder = os.path.join(os.path.abspath(root), digest.hexdigest()[:16])
            try:
                os.makedirs(folder, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached wherever something can be written."""
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    theirs, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, folder
    try:
        return cast(F, numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function))
    finally:
        _numba.config.CACHE_DIR = theirs


def _inner(function: F, **options: bool) -> F:
    # Without Numba's runtime a function cannot allocate, and passing arrays costs no reference counting.
    jit = _numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy", **options)
    return cast(F, jit(function))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing."""
    return _inner(function)


def inlined(function: F) -> F:
    """Compile an `inner` function into each of its callers."""
    return _inner(function, forceinline=True)
