"""A kernel's one signature, which is read from its annotations.

An array has one dimension unless its annotation says otherwise, and an array of records names
their type: `Annotated[Records, EVENT]`.
"""

import inspect
import operator
import typing
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import numba
import numpy as np
from numba import types
from numba.np.numpy_support import as_dtype
from numpy.typing import NDArray

Floats2D: TypeAlias = Annotated[NDArray[np.float64], 2]
Floats3D: TypeAlias = Annotated[NDArray[np.float64], 3]
Floats4D: TypeAlias = Annotated[NDArray[np.float64], 4]
Integers2D: TypeAlias = Annotated[NDArray[np.int64], 2]
Records: TypeAlias = NDArray[np.void]

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}


def argument_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    hints = inspect.get_annotations(function, eval_str=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    detail: Any = 1
    if typing.get_origin(hint) is Annotated:
        hint, detail = typing.get_args(hint)
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(argument_types(hint), hint)
    if typing.get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_numba_type(member) for member in typing.get_args(hint)])
    if isinstance(detail, np.dtype):
        return types.Array(numba.from_dtype(detail), 1, "C")
    while members := typing.get_args(hint):  # The last and innermost is the element's type.
        hint = members[-1]
    return types.Array(numba.from_dtype(np.dtype(hint)), detail, "C")


def conformed(value: Any, kind: Any) -> Any:
    """The value as that type, without loss. A strided or read-only array is copied."""
    if isinstance(kind, types.Array):
        if value.ndim != kind.ndim:
            raise TypeError(f"an array of {value.ndim} dimensions is annotated as {kind}")
        if numba.typeof(value) == kind:
            return value
        return np.array(value).astype(as_dtype(kind.dtype), "C", "safe", copy=False)
    if isinstance(kind, types.BaseTuple):
        members = [conformed(*pair) for pair in zip(value, kind, strict=True)]
        named = isinstance(kind, types.BaseNamedTuple)
        return kind.instance_class(*members) if named else tuple(members)
    if kind == types.int64:
        return operator.index(value)
    return bool(value) if kind == types.boolean else float(value)
