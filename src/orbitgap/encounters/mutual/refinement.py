"""Find every least distance of a pair on the integrator's own polynomials.

While both objects stay on one step each, their separation r is a polynomial, and so is r·r′. An
interval is halved until its coefficients prove that the pair stays far, or that r·r′ has at most
one zero. A minimum belongs to the interval in which r·r′ goes from negative to not negative. That
sign is a function of the day alone, so neighbouring intervals agree on it, in any slab or chunk.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.algebra import Polynomial, Vector, dot, minus, plus, scaled, times, value_at
from orbitgap.compute.arguments import Records
from orbitgap.compute.jit import inlined, kernel, routine
from orbitgap.compute.lanes import WIDTH, load, maximum, minimum, total, unpack
from orbitgap.dynamics.collocation import NODES, integrated, to_powers
from orbitgap.dynamics.perturber_positions import vector_of
from orbitgap.dynamics.sampling import put_state
from orbitgap.encounters.mutual.grid import CANDIDATE
from orbitgap.encounters.mutual.paths import (
    ROUNDING_AU,
    Paths,
    Piece,
    days_covered,
    norm,
    piece_at,
    state_at,
)

SAME_PATH_AU, SAME_PATH_AU_DAY = 1e-9, 1e-9
"""150 m and 2 mm/s. Two paths that stay nearer are one orbit given twice, and their minima would be
the dense output's error."""
NEAR_COPY_AU, NEAR_COPY_AU_DAY = 1e-7, 5e-9
"""15 km and 9 mm/s: about ten times the most at which that error was seen to add a minimum."""
SHORTEST_DAYS = 1e-6
"""A minimum and a maximum that are closer than this are a point of inflection."""
ROOT_ITERATIONS, ROOT_TOLERANCE = 60, 1e-13
"""Enough for bisection alone; and as a share of the interval, below the rounding of a day."""

MINIMUM = np.dtype(
    [
        ("rows", np.int64, 2),
        ("day", float),
        ("states", float, (2, 6)),
        ("drift", float, (2, 3)),
        ("repeated", np.int64),
    ]
)
_BEND_WEIGHTS = 1.0 / (np.arange(1.0, WIDTH + 1) * np.arange(2.0, WIDTH + 2))


class _Separation(NamedTuple):
    """Of two objects over an interval, in a variable s that runs from -1 to 1."""

    gap: Vector
    rate: Vector
    """The value and the derivative at s = 0, in au."""
    bend: Vector
    """The second derivative, with a power of s in each lane."""


@inlined
def _acceleration(piece: Piece, middle: float, half: float) -> Vector:
    """At the nodes of an interval."""
    u = ((middle - piece.centre) + half * (2.0 * load(NODES, 0) - 1.0)) * (1.0 / piece.half)
    x, y, z = vector_of(piece.acceleration, 0)
    return value_at(unpack(x), u), value_at(unpack(y), u), value_at(unpack(z), u)


@inlined
def _separation(one: Piece, other: Piece, middle: float, half: float) -> _Separation:
    state = minus(state_at(one, middle), state_at(other, middle))
    x, y, z = minus(_acceleration(one, middle, half), _acceleration(other, middle, half))
    bend = scaled(half * half, (to_powers(x), to_powers(y), to_powers(z)))
    return _Separation(state[:3], scaled(half, state[3:]), bend)


@inlined
def _holds_nothing(separation: _Separation, half: float, within_au: float) -> bool:
    """Whether the two stay beyond the limit, or are on the same path."""
    gap, rate, bend = separation
    departure = total(norm(bend) * load(_BEND_WEIGHTS, 0))
    nearest = minimum(maximum(-dot(gap, rate) / dot(rate, rate), -1.0), 1.0)
    far = norm(plus(gap, scaled(nearest, rate))) > within_au + departure + ROUNDING_AU
    travel = norm(rate) + departure
    return bool(far or (norm(gap) + travel < SAME_PATH_AU and travel < half * SAME_PATH_AU_DAY))


@inlined
def _one_axis(separation: _Separation, axis: int) -> Polynomial:
    once, twice = integrated(separation.bend[axis])
    gap, rate = separation.gap[axis], separation.rate[axis]
    return times((gap, rate) + twice, (rate,) + once)  # noqa: RUF005


@inlined
def _opening(separation: _Separation) -> Polynomial:
    """r·r′, in powers of s."""
    opening = _one_axis(separation, 0)
    for axis in range(1, 3):
        opening = plus(opening, _one_axis(separation, axis))
    return opening


@inlined
def _has_one_zero_at_most(opening: Polynomial) -> bool:
    """Whether the constant outweighs the other terms, in the polynomial or in its derivative."""
    rest = slope = 0.0
    for power in range(2, len(opening)):
        rest, slope = rest + abs(opening[power]), slope + power * abs(opening[power])
    return bool(abs(opening[0]) >= abs(opening[1]) + rest or abs(opening[1]) > slope)


@routine
def _is_closing(one: Piece, other: Piece, day: float) -> bool:
    # Plain arithmetic is never fused, so the sign is the same wherever this is compiled in.
    x, y, z, vx, vy, vz = minus(state_at(one, day), state_at(other, day))
    return bool(x * vx + y * vy + z * vz < 0.0)


@inlined
def _rising_zero(opening: Polynomial) -> float:
    """By Newton's method inside a bracket. If rounding puts the zero outside, it is the near end."""
    low, high, s = -1.0, 1.0, 0.0
    for _ in range(ROOT_ITERATIONS):
        value = slope = 0.0
        for power in range(len(opening) - 1, -1, -1):
            value, slope = value * s + opening[power], slope * s + value
        low, high = (s, high) if value < 0.0 else (low, s)
        before, s = s, s - value / slope
        if not low <= s <= high:
            s = 0.5 * (low + high)
        if abs(s - before) < ROOT_TOLERANCE:
            break
    return s


@routine
def _next_minimum(
    one: Piece, other: Piece, first: float, last: float, within_au: float
) -> tuple[float, float]:
    """The day of the first that may be within the limit, or NaN; and the day from which to go on."""
    width = last - first
    while first < last:
        end = min(first + width, last)
        middle, half = 0.5 * (first + end), 0.5 * (end - first)
        separation = _separation(one, other, middle, half)
        if not _holds_nothing(separation, half, within_au):
            opening = _opening(separation)
            if half > SHORTEST_DAYS and not _has_one_zero_at_most(opening):
                width = half
                continue
            if _is_closing(one, other, first) and not _is_closing(one, other, end):
                return min(max(middle + half * _rising_zero(opening), first), end), end
        first, width = end, 2.0 * width
    return np.nan, last


@inlined
def _put_side(entry: np.void, side: int, row: int, piece: Piece) -> None:
    day = entry["day"]
    entry["rows"][side] = row
    put_state(entry["states"][side], state_at(piece, day))
    share = (day - piece.first) / (piece.last - piece.first)
    for k in range(3):
        entry["drift"][side, k] = (1.0 - share) * piece.drift[0, k] + share * piece.drift[1, k]


@kernel
def _refine(
    ones: Paths,
    others: Paths,
    pairs: Annotated[Records, CANDIDATE],
    within_au: float,
    found: Annotated[Records, MINIMUM],
) -> int:
    """Returns the number of minima, which may be more than there was room for."""
    count = 0
    for pair in pairs:
        first, last = days_covered(ones, pair.one, pair.first, pair.last)
        first, last = days_covered(others, pair.other, first, last)
        while first < last:
            one = ones.pieces[piece_at(ones, pair.one, first)]
            other = others.pieces[piece_at(others, pair.other, first)]
            day, first = _next_minimum(
                one, other, first, min(last, one.last, other.last), within_au
            )
            if not np.isnan(day):
                entry = found[min(count, len(found) - 1)]
                entry.day, entry.repeated = day, False
                _put_side(entry, 0, ones.rows[pair.one], one)
                _put_side(entry, 1, others.rows[pair.other], other)
                a, b = entry.states[0], entry.states[1]
                count += norm((a[0] - b[0], a[1] - b[1], a[2] - b[2])) <= within_au
    return count


@kernel
def _mark_copies(
    ones: Paths,
    others: Paths,
    pairs: Annotated[Records, CANDIDATE],
    day: float,
    found: Annotated[Records, MINIMUM],
) -> int:
    count = 0
    for pair in pairs:
        first, last = days_covered(ones, pair.one, pair.first, pair.last)
        first, last = days_covered(others, pair.other, first, last)
        if first <= day < last:
            one = ones.pieces[piece_at(ones, pair.one, day)]
            other = others.pieces[piece_at(others, pair.other, day)]
            apart = minus(state_at(one, day), state_at(other, day))
            if norm(apart[:3]) < SAME_PATH_AU and norm(apart[3:]) < SAME_PATH_AU_DAY:
                entry = found[count]
                entry.day, entry.repeated = day, True
                _put_side(entry, 0, ones.rows[pair.one], one)
                _put_side(entry, 1, others.rows[pair.other], other)
                count += 1
    return count


def copies(ones: Paths, others: Paths, pairs: NDArray[np.void], day: float) -> NDArray[np.void]:
    """As `refine`, the candidate pairs that are on the same path on that day, marked `repeated`."""
    found = np.zeros(len(pairs), dtype=MINIMUM)
    return found.take(np.arange(_mark_copies(ones, others, pairs, day, found)))


def refine(
    ones: Paths, others: Paths, pairs: NDArray[np.void], within_au: float
) -> NDArray[np.void]:
    """The minima within the limit, of the type MINIMUM, for each candidate pair over its days."""
    found = np.empty(len(pairs) + 1, dtype=MINIMUM)
    while (count := _refine(ones, others, pairs, within_au, found)) >= len(found):
        found = np.empty(count + 1, dtype=MINIMUM)
    return found.take(np.arange(count))
