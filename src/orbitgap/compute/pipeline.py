"""Numba's compiler, less the steps that kernels do not need.

Kernels have no closures, array expressions, `with` blocks or reference counts. What is left is to
read the bytecode, infer the types and emit LLVM.
"""

import contextlib
import functools
import gc
import importlib.util
import operator
import sys
from collections.abc import Iterator
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import (
    base,
    cgutils,
    compiler,
    funcdesc,
    imputils,
    ir,
    lowering,
    typed_passes,
    untyped_passes,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, LoweringPass, PassManager, register_pass
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from orbitgap.compute.parts import PartLibrary

SWITCH_SECONDS = 1e-4
"""LLVM's thread needs the GIL between its calls, and by default would wait 5 ms for each."""


def _extreme(comparison: Any) -> Any:
    """`min` or `max` of numbers, emitted in place. Numba's own compiles a function for each use."""

    def typer(typing: Any, *numbers: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            from numba.cpython.builtins import do_minmax

            members = cgutils.unpack_tuple(builder, values[0])
            return do_minmax(context, builder, list(signature.args[0]), members, comparison)

        kinds = [types.unliteral(number) for number in numbers]
        return typing.unify_types(*kinds)(types.StarArgTuple.from_types(kinds)), lower

    return intrinsic(typer)


@intrinsic
def _integer(_: Any, number: Any) -> Any:
    """`int`, emitted in place likewise."""
    kind = types.unliteral(number)
    result = kind if isinstance(kind, types.Integer) else types.intp

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return context.cast(builder, values[0], kind, result)

    return result(kind), lower


_BUILTINS = ((min, _extreme(operator.lt)), (max, _extreme(operator.gt)), (int, _integer))


@register_pass(mutates_CFG=False, analysis_only=False)
class _ReplaceBuiltins(FunctionPass):
    _name = "orbitgap_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                found = statement.value
                for builtin, replacement in _BUILTINS:
                    if isinstance(found, ir.Global) and found.value is builtin:
                        found.value = replacement
        return True


class _WholeArguments:
    """Passes each argument as one value. Numba spreads a tuple of arrays into hundreds."""

    def __init__(self, context: Any, kinds: Any) -> None:
        self.argument_types = [context.get_value_type(kind) for kind in kinds]

    def as_arguments(self, _: Any, values: Any) -> Any:
        return values

    from_arguments = as_arguments

    def assign_names(self, *_: Any) -> None:
        pass


def _calling(context: Any, function: Any) -> Any:
    """The context in which to declare or call a function."""
    if not function.inline:
        return context
    return context.subtarget(get_arg_packer=functools.partial(_WholeArguments, context))


class _Lower(lowering.Lower):
    def setup_function(self, fndesc: Any) -> None:
        usual: Any = self.context  # type: ignore[has-type]
        self.context = _calling(usual, fndesc)
        super().setup_function(fndesc)
        self.fnargs = self.call_conv.decode_arguments(self.builder, fndesc.argtypes, self.function)
        self.context = usual

    def extract_function_arguments(self) -> Any:
        return self.fnargs

    def lower_block(self, block: Any) -> None:
        """Without a context for errors around each statement."""
        self._cur_ir_block = block
        for statement in block.body:
            self.loc = statement.loc
            self.lower_inst(statement)

    def alloca(self, name: str, kind: Any) -> Any:
        """Without asking LLVM its size, which only a debugger needs."""
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind), name=name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LowerKernel(typed_passes.BaseNativeLowering):
    _name = "orbitgap_kernel"
    lowering_class = _Lower


@register_pass(mutates_CFG=True, analysis_only=False)
class _LowerPart(LoweringPass):
    _name = "orbitgap_part"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        context = state.targetctx
        state.library = library = PartLibrary(context.codegen())
        function = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            state.func_ir,
            state.typemap,
            state.return_type,
            state.calltypes,
            mangler=context.mangler,
            inline=state.flags.forceinline,
            noalias=False,
            abi_tags=(),
        )
        with context.push_code_library(library):
            lower = _Lower(context, library, function, state.func_ir, metadata=state.metadata)
            lower.lower()
        emit_call = imputils.user_function(function, [library])

        def call(caller: Any, *rest: Any) -> Any:
            return emit_call(_calling(caller, function), *rest)

        call.libs = emit_call.libs  # type: ignore[attr-defined]
        entry = _refusal(function)
        context._defns[entry].append(call, function.argtypes)
        state.cr = compiler._LowerResult(function, lower.call_helper, entry, lower.env)
        return True


def _refusal(function: Any) -> Any:
    def refuse(*_: Any) -> None:
        raise TypeError(f"{function.qualname} can be called only from compiled code")

    return refuse


class _Passes(PassManager):
    def _runPass(self, _: int, step: Any, state: Any) -> None:
        """Without the checks and the analysis that Numba repeats after every pass."""
        step.analysis = self._analysis
        step.run_pass(state)


class KernelCompiler(compiler.CompilerBase):
    lowering: Any = _LowerKernel

    def define_pipelines(self) -> list[Any]:
        passes = _Passes("orbitgap")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.RewriteSemanticConstants,
            untyped_passes.DeadBranchPrune,
            untyped_passes.GenericRewrites,
            _ReplaceBuiltins,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            self.lowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class PartCompiler(KernelCompiler):
    lowering = _LowerPart


@contextlib.contextmanager
def _replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = vars(owner).get(name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        if before is None:
            delattr(owner, name)
        else:
            setattr(owner, name, before)


def _load_compiler() -> None:
    """Numba imports SciPy's linear algebra only to learn whether it is installed."""
    from numba.np import linalg

    def look_for_scipy() -> None:
        if importlib.util.find_spec("scipy") is None:
            raise ImportError("scipy")

    with _replaced(linalg, "ensure_blas", look_for_scipy):
        cpu_target.target_context.refresh()


def _remembering(resolve: Any) -> Any:
    """Inference asks the type of each call several times over, and Numba searches anew."""
    known: dict[Any, Any] = {}

    def remembered(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(argument, types.Type) for argument in arguments):
            return resolve(function, arguments, keywords)
        key = (function, *arguments)
        if key not in known:
            known[key] = resolve(function, arguments, keywords)
        return known[key]

    return remembered


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would walk the compiler's million live objects again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(0)  # Unlike `gc.disable`, this holds if another thread calls `gc.enable`.
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # Make them old, or the next collection would walk them all.
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*thresholds)


@contextlib.contextmanager
def quick_compiler() -> Iterator[None]:
    """Hold Numba's compiler, with shortcuts that end here and so never reach a user's own code."""
    typing = cpu_target.typing_context
    with global_compiler_lock, _without_collection(), contextlib.ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_SECONDS)
        _load_compiler()
        for owner, name, value in (
            (typing, "resolve_function_type", _remembering(typing.resolve_function_type)),
            (typing, "refresh", lambda: None),
            (base, "_has_loc", functools.cache(base._has_loc)),
            # Any call to LLVM would wait for the second thread.
            (llvm, "get_process_triple", functools.cache(llvm.get_process_triple)),
        ):
            stack.enter_context(_replaced(owner, name, value))
        yield
