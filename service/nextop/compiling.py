"""Three changes to how Numba compiles. They reach into its insides, so another release of Numba goes without two."""

from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import caching, codegen, compiler, types

_insides: Any = SimpleNamespace(
    cache=caching.FunctionCache, library=codegen.JITCodeLibrary, compiler=compiler.Compiler, unliteral=types.unliteral
)
_IS_KNOWN = numba.__version__.startswith("0.68.")


class _ForgivingCache(_insides.cache):  # type: ignore[misc]
    """Numba neither syncs its files nor expects one to be damaged, as after a power cut."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # on a full disk, the next start compiles too
            super().save_overload(signature, compiled)


class _OnlyForLinking(_insides.library):  # type: ignore[misc]
    """Its callers copy its code. Numba would optimise it and make machine code of it again at each level of calls."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _InnerCompiler(_insides.compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _OnlyForLinking(target.codegen(), "inner"), *rest)


INNER_OPTIONS: dict[str, Any] = {"pipeline_class": _InnerCompiler} if _IS_KNOWN else {}


def add_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """In the folder that Numba's settings name now."""
    if hasattr(dispatcher, "py_func"):  # unless compiling is switched off
        dispatcher._cache = _ForgivingCache(function)


def once_for_all_constants(dispatcher: Any) -> Any:
    """Numba would compile a function anew for each constant that it is called with, which LLVM sees to anyway."""
    if _IS_KNOWN and (template := getattr(dispatcher, "get_call_template", None)):
        dispatcher.get_call_template = lambda kinds, named: template(tuple(map(_insides.unliteral, kinds)), named)
    return dispatcher
