"""Changes to how Numba compiles and caches. Those for speed reach into its insides, so another release goes without."""

import gc
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding
from numba.core import caching, codegen, compiler, event, registry, types
from numba.core.runtime import rtsys

_insides: Any = SimpleNamespace(
    cache=caching.FunctionCache,
    library=codegen.JITCodeLibrary,
    compiler=compiler.Compiler,
    unliteral=types.unliteral,
    runtime=rtsys,
    target=registry.cpu_target,
    listener=event.Listener,
    register=event.register,
)
_IS_KNOWN = numba.__version__.startswith("0.68.")


class _ForgivingCache(_insides.cache):  # type: ignore[misc]
    """Numba neither syncs its files nor expects one to be damaged, as after a power cut."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_lightly(signature, context) if _IS_KNOWN else super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def _load_lightly(self, signature: Any, context: Any) -> Any:
        """Without what only compiling needs: Numba's registries, and the LLVM code for linking into other functions."""
        if (stored := self._cache_file.load(self._index_key(signature, context.codegen()))) is None:
            return None
        _insides.runtime.initialize(context)
        loaded, (_, _, (_, bitcode)) = self._impl.rebuild(context, stored), stored[0]
        loaded.library._shared_module = None
        loaded.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # on a full disk, the next start compiles too
            super().save_overload(signature, compiled)


class _OnlyForLinking(_insides.library):  # type: ignore[misc]
    """Its callers copy its code. Numba would optimise it and make machine code of it again at each level of calls."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None) if self._finalized else self._codegen

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout, passes = self._codegen._data_layout, binding.create_new_module_pass_manager()
        for add in passes.add_sroa_pass, passes.add_simplify_cfg_pass, passes.add_instruction_combine_pass:
            add()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _InnerCompiler(_insides.compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _OnlyForLinking(target.codegen(), "inner"), *rest)


class _RareCollections(_insides.listener):  # type: ignore[misc]
    """Compiling makes millions of objects, and searching them for garbage would take a fifth of its time."""

    depth, usual = 0, gc.get_threshold()

    def on_start(self, _: object) -> None:
        if not self.depth:
            self.usual = gc.get_threshold()
            gc.set_threshold(300_000, *self.usual[1:])
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if not self.depth:
            gc.set_threshold(*self.usual)


_insides.register("numba:compile", _RareCollections())
INNER_OPTIONS: dict[str, Any] = {"pipeline_class": _InnerCompiler} if _IS_KNOWN else {}


def add_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """In the folder that Numba's settings name now."""
    if hasattr(dispatcher, "py_func"):  # unless compiling is switched off
        dispatcher._cache = _ForgivingCache(function)


def build_name() -> str:
    """Stands for all but the source by which Numba tells cached code apart, such as the processor and this folder."""
    processor = _insides.target.target_context.codegen().magic_tuple()
    return hashlib.sha256(repr((__file__, sys.version_info[:2], numba.__version__, processor)).encode()).hexdigest()[:8]


def once_for_all_constants(dispatcher: Any) -> Any:
    """Numba would compile a function anew for each constant that it is called with, which LLVM sees to anyway."""
    if _IS_KNOWN and (template := getattr(dispatcher, "get_call_template", None)):
        dispatcher.get_call_template = lambda kinds, named: template(tuple(map(_insides.unliteral, kinds)), named)
    return dispatcher
