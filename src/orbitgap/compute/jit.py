"""Decorators for compiled code."""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from orbitgap.compute.arguments import argument_types, conformed
from orbitgap.compute.cache import KernelCache
from orbitgap.compute.parts import Part
from orbitgap.compute.pipeline import KernelCompiler, PartCompiler, quick_compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without Numba's runtime and its atomic reference counts.
_SHARED = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_PART = _SHARED | {"no_cpython_wrapper": True}
_announced: set[str] = set()


def inlined(function: Function) -> Function:
    """Compile a small part of a kernel, to be inlined. It cannot be called from Python."""
    return cast(Function, Part(function, {}, _PART | {"forceinline": True}, PartCompiler))


def routine(function: Function) -> Function:
    """Compile a part of a kernel that is too large to inline. It cannot be called from Python."""
    # Left unsaid, it would follow the first caller, and bits would depend on the order of compiling.
    return cast(Function, Part(function, {}, _PART | {"forceinline": False}, PartCompiler))


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, cache it on disk, and run it without the GIL.

    It is compiled for the types in its annotations and no others: see `arguments.py`.
    """
    return cast(Function, Kernel(function))


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self._dispatcher: Any = None

    @functools.cached_property
    def signature(self) -> tuple[Any, ...]:
        return argument_types(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is None:
            self._prepare()
        try:
            return self._dispatcher(*arguments)
        except TypeError:  # Nothing has run: Numba found the arguments to be of other types.
            pairs = zip(arguments, self.signature, strict=True)
            return self._dispatcher(*(conformed(*pair) for pair in pairs))

    def __reduce__(self) -> str:
        return self.function.__qualname__

    def is_cached(self) -> bool:
        return KernelCache(self.function).holds(self.signature)

    def compile(self) -> Any:
        """Compile it, and keep the code in the cache if that can be written."""
        dispatcher = self._new_dispatcher()
        with quick_compiler():
            dispatcher.compile(self.signature)
            code = dispatcher.overloads[self.signature]
            KernelCache(self.function).save_overload(self.signature, code)
        return code

    def _new_dispatcher(self) -> Any:
        return CPUDispatcher(self.function, {}, _SHARED | {"nogil": True}, KernelCompiler)

    def _prepare(self) -> None:
        with global_compiler_lock:
            if self._dispatcher is not None:  # Another thread was first.
                return
            dispatcher = self._new_dispatcher()
            code = KernelCache(self.function).load_overload(self.signature, dispatcher.targetctx)
            if code is None:
                _announce(self.function.__module__)
                code = self.compile()
            dispatcher.add_overload(code)
            dispatcher.disable_compile()
            self._dispatcher = dispatcher


def _announce(module: str) -> None:
    # Imported here, so that a change of wording leaves the cache good.
    from orbitgap.compute.subjects import subject_of

    if (subject := subject_of(module)) not in _announced:
        why = "" if _announced else " (once for this processor; `orbitgap compile` does it all)"
        logging.getLogger("orbitgap").warning(f"compiling {subject}{why}")
        _announced.add(subject)
