"""The cache that keeps compiled kernels between runs.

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
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys

from orbitgap.settings import cache_folder

_log = logging.getLogger("orbitgap")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PACKAGE_PARENT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (orbitgap[\w.]*) import \(?((?<=\()[^)]*|.*)", re.MULTILINE)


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


class KernelCache(caching.FunctionCache):
    """A cache whose failure costs time and nothing else."""

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def holds(self, sig: Any) -> bool:
        """Whether sound code for these argument types is on disk. It is not loaded."""
        processor = numba.core.registry.cpu_target.target_context.codegen()
        try:
            return self._cache_file.load(self._index_key(sig, processor)) is not None
        except Exception:  # A damaged file can fail to unpickle in any way.
            return False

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
