"""Kernels that cut plain lines into fixed columns. They know no format, and refuse whatever is odd."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orbitgap.compute.arguments import Floats2D, Integers2D
from orbitgap.compute.jit import inlined, kernel

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Span = tuple[int, int]
"""A field's first and last column, counted from 1."""

WIDEST_NUMBER = 15
"""So many digits and their power of ten are exact as doubles, so the quotient is correctly rounded."""
_POWERS_OF_TEN = np.array([float(10**k) for k in range(WIDEST_NUMBER)])
_LINE_FEED, _SPACE, _MINUS, _POINT, _ZERO = b"\n -.0"


class Lines(NamedTuple):
    text: Bytes
    starts: Integers
    ends: Integers

    def only(self, rows: Flags) -> "Lines":
        return Lines(self.text, self.starts[rows], self.ends[rows])


def split_lines(data: bytearray | memoryview) -> tuple[Lines, Flags]:
    """The lines, and whether each is printable ASCII, so that its bytes are its columns."""
    text = np.require(np.frombuffer(data, np.uint8), requirements="W")
    marks = np.flatnonzero(text.view(np.int8) < _SPACE)
    feeds = text[marks] == _LINE_FEED
    ends = marks[feeds] if text[-1] == _LINE_FEED else np.append(marks[feeds], len(text))
    plain = np.ones(len(ends), dtype=bool)
    plain[np.searchsorted(ends, marks[~feeds])] = False
    return Lines(text, np.append(0, ends[:-1] + 1), ends), plain


@inlined
def _byte(text: Bytes, at: int) -> int:
    """An unsigned index spares the test for a negative one."""
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]


@inlined
def _digits(text: Bytes, at: int, end: int, value: int) -> tuple[int, int]:
    """`value` with the digits from `at` on appended to it, and where they stop."""
    while at < end and 0 <= _byte(text, at) - _ZERO <= 9:
        value = 10 * value + _byte(text, at) - _ZERO
        at += 1
    return value, at


@inlined
def _past_spaces(text: Bytes, at: int, end: int) -> int:
    while at < end and _byte(text, at) == _SPACE:
        at += 1
    return at


@inlined
def _decimal(text: Bytes, start: int, end: int) -> float:
    """A number such as -12.50 between spaces. A blank is NaN, and anything else is infinite."""
    start = _past_spaces(text, start, end)
    if start == end:
        return np.nan
    negative = _byte(text, start) == _MINUS
    value, point = _digits(text, start + negative, end, 0)
    if point == start + negative:
        return np.inf
    stop, places = point, 0
    if point < end and _byte(text, point) == _POINT:
        value, stop = _digits(text, point + 1, end, value)
        places = stop - point - 1
    if _past_spaces(text, stop, end) < end:
        return np.inf
    size: float = value / _POWERS_OF_TEN[places]
    return -size if negative else size


@kernel
def _read_fields(
    text: Bytes,
    starts: Integers,
    gaps: Integers,
    spans: Integers2D,
    code_span: Integers,
    plain: Flags,
    numbers: Floats2D,
    codes: Integers,
) -> None:
    for row in range(len(starts)):
        if not plain[row]:
            continue
        before, sound, code = starts[row] - 1, True, 0
        for gap in range(len(gaps)):
            sound &= _byte(text, before + gaps[gap]) == _SPACE
        for field in range(len(spans)):
            value = _decimal(text, before + spans[field, 0], before + spans[field, 1] + 1)
            numbers[field, row] = value
            sound &= value != np.inf
        for at in range(before + code_span[0], before + code_span[1] + 1):
            code = 256 * code + _byte(text, at)
        plain[row], codes[row] = sound, code


def read_fields(
    lines: Lines, plain: Flags, gaps: Iterable[int], numbers: Iterable[Span], code: Span
) -> tuple[NDArray[np.float64], Integers]:
    """(fields, lines) numbers, NaN where blank; and the few bytes of `code` as a big-endian integer.

    Only `plain` lines are read. That flag is cleared where a line is too short, has anything but a
    space in a column of `gaps`, or anything but a simple decimal in a field.
    """
    blanks, spans = np.array(list(gaps)), np.array(list(numbers))
    assert np.all(spans[:, 1] - spans[:, 0] < WIDEST_NUMBER)
    plain &= lines.ends - lines.starts >= max(blanks.max(), spans.max(), code[1])
    values, codes = np.empty((len(spans), len(plain))), np.zeros(len(plain), dtype=np.int64)
    _read_fields(lines.text, lines.starts, blanks, spans, np.array(code), plain, values, codes)
    return values, codes


@kernel
def _copy_field(
    text: Bytes, starts: Integers, ends: Integers, first: int, last: int, out: Bytes
) -> int:
    size = 0
    for row in range(len(starts)):
        end = min(starts[row] + last, ends[row])
        start = _past_spaces(text, starts[row] + first - 1, end)
        while end > start and _byte(text, end - 1) == _SPACE:
            end -= 1
        for at in range(start, end):
            out[np.uint64(size)] = _byte(text, at)
            size += 1
        out[size] = _LINE_FEED
        size += 1
    return size


def read_text(lines: Lines, span: Span) -> pl.Series:
    """One field of each line, without its padding."""
    out = np.empty(len(lines.starts) * (span[1] - span[0] + 2), dtype=np.uint8)
    size = _copy_field(*lines, *span, out)
    joined = pl.Series([str(out[:size].data, "ascii")])
    split = joined.to_frame().select(pl.first().str.split("\n").explode())
    return split.to_series().slice(0, len(lines.starts))
