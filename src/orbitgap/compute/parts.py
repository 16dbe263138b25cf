"""Functions that only compiled code calls, and their way from LLVM text into a kernel.

Numba optimises each function and turns it into machine code together with all that it calls, so a
callee six levels down is compiled six times. A part is only simplified, on a second thread while
the next is translated; the kernel that links it does the rest, once.
"""

import functools
import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core.registry import CPUDispatcher


class Part(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile a copy for each constant that is passed. LLVM folds them anyway.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres


@functools.cache
def _second_thread(_process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(1, thread_name_prefix="orbitgap-llvm")


def _simplified(generator: Any, text: str, names: list[str]) -> Any:
    module = llvm.parse_assembly(text)
    for name in names:
        passes, builder = generator._function_pass_manager()
        passes.run(module.get_function(name), builder)
    return module


class PartLibrary:
    """What Numba asks of a library of code, for one part."""

    has_dynamic_globals = False

    def __init__(self, generator: Any) -> None:
        self.codegen = generator
        self._reload_init: set[Any] = set()
        self._callees: dict[Any, None] = {}
        self._module: Future[Any] = Future()

    def create_ir_module(self, name: str) -> Any:
        return self.codegen._create_empty_module(name)

    def add_linking_library(self, library: Any) -> None:
        self._callees[library] = None

    def add_ir_module(self, module: Any) -> None:
        defined = [function for function in module.functions if function.blocks]
        for function in defined:
            function.linkage = function.linkage or "linkonce_odr"
        self._module = _second_thread(os.getpid()).submit(
            _simplified, self.codegen, str(module), [function.name for function in defined]
        )

    def _ensure_finalized(self) -> None:
        pass

    def _callees_first(self, seen: set[Any]) -> Iterator[Any]:
        for library in self._callees:
            if library not in seen:
                seen.add(library)
                if isinstance(library, PartLibrary):
                    yield from library._callees_first(seen)
                else:
                    yield library._get_module_for_linking()
        yield self._module.result()

    def _get_module_for_linking(self) -> Any:
        """The part with all that it calls. LLVM links a function only once something uses it."""
        *callees, own = self._callees_first(set())
        whole = own.clone()
        for module in reversed(callees):
            whole.link_in(module, preserve=True)
        return whole
