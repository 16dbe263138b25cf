"""Decorators for compiled code."""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from orbitgap.compute.cache import KernelCache
from orbitgap.compute.parts import PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without Numba's runtime and its atomic reference counts.
_SHARED: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_PART = _SHARED | {"no_cpython_wrapper": True, "pipeline_class": PartCompiler}


def inlined(function: Function) -> Function:
    """Compile a small part of a kernel, to be inlined. It cannot be called from Python."""
    return cast(Function, numba.njit(forceinline=True, **_PART)(function))


def routine(function: Function) -> Function:
    """Compile a part of a kernel that is too large to inline. It cannot be called from Python."""
    return cast(Function, numba.njit(**_PART)(function))


def kernel(function: Function) -> Function:
    """Compile an entry point on first use, cache it on disk, and run it without the GIL."""

    @functools.cache
    def compiled() -> Any:
        dispatcher = numba.njit(nogil=True, **_SHARED)(function)
        dispatcher._cache = _AnnouncedCache(function)
        return dispatcher

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*map(_plain, arguments))

    return cast(Function, call)


def _plain(argument: Any) -> Any:
    """Copy a strided or read-only array, for which Numba would compile the kernel again."""
    if isinstance(argument, np.ndarray) and not argument.flags.carray:
        return np.array(argument, order="C")
    return argument


class _AnnouncedCache(KernelCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := super().load_overload(sig, target_context)) is None:
            _announce()
        return found


@functools.cache
def _announce() -> None:
    logging.getLogger("orbitgap").warning(
        "compiling orbitgap for this processor; this is done once and can take half a minute"
    )
