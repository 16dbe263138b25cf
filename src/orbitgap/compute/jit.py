"""Decorators for compiled code, and the cache that keeps it between runs.

Numba's own cache lives beside the source and misses a change to a callee in another file. This
one lives in the user's cache folder, under a digest of every module that the kernel imports.
"""

import contextlib
import functools
import hashlib
import logging
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys

from orbitgap.compute.parts import PartCompiler
from orbitgap.settings import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("orbitgap")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PACKAGE_PARENT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (orbitgap[\w.]*) import \(?((?<=\()[^)]*|.*)", re.MULTILINE)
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
        dispatcher._cache = _Cache(function)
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


@functools.cache
def source_digest(path: Path) -> str:
    """A digest of one module of this package and of all those that it imports, at any depth."""
    sources: dict[Path, bytes] = {}
    pending = [path]
    while pending:
        file = pending.pop()
        if file in sources or not file.is_file():
            continue
        sources[file] = file.read_bytes()
        for module, names in _IMPORT.findall(sources[file]):
            base = _PACKAGE_PARENT.joinpath(*module.decode().split("."))
            pending.append(base.with_suffix(".py"))
            if base.is_dir():
                pending += [base / f"{name.strip()}.py" for name in names.decode().split(",")]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, path: str) -> None:
        self._py_file = path
        self._digest = source_digest(Path(path))

    def get_cache_path(self) -> str:
        processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
        machine = hashlib.sha256(repr((processor, numba.__version__)).encode()).hexdigest()[:8]
        return str(cache_folder() / "compiled" / f"{self._digest}-{machine}")

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_file)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Machine code is run unseen, so each file of it carries a checksum."""

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(pickled).digest() != checksum:
            raise ValueError(f"{name} is damaged")
        return pickle.loads(pickled)

    def _save_data(self, name: str, data: Any) -> None:
        pickled = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(hashlib.sha256(pickled).digest() + pickled)


class _Cache(caching.FunctionCache):
    """A cache whose failure costs time and nothing else."""

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first loads all that the compiler needs, SciPy included, which takes
        # longer than a small command does. Finished code needs the runtime alone.
        rtsys.initialize(target_context)
        try:
            found = self._load_overload(sig, target_context)
        except Exception:  # A damaged file can fail to unpickle in any way.
            found = None
            with contextlib.suppress(OSError):  # A shared install is read-only.
                Path(self._cache_file._index_path).unlink()
        if found is None:
            _say_once(
                "compiling orbitgap for this processor; this is done once and can take half a minute"
            )
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _say_once(
                f"cannot keep compiled code in {cache_folder()} ({error.strerror}); "
                "set ORBITGAP_CACHE to a writable folder"
            )


@functools.cache
def _say_once(message: str) -> None:
    _log.warning(message)
