"""The path for any two conics: cut the other conic into arcs until each is proved clear.

One pair is handled at a time. Its elements fill every lane, and each lane takes a different arc.
A place on the other conic is a number v from -1 to 1, which stands for the anomaly (1 - |v|, v).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.algebra import Vector
from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    broadcast,
    lane,
    lane_numbers,
    load,
    maximum,
    select,
    splat,
    sqrt,
)
from orbitgap.geometry.conic import Anomaly, nearest_anomaly, on_branch, radius
from orbitgap.geometry.moid.answer import Answer
from orbitgap.geometry.moid.certificate import (
    LEAST_STRETCH,
    clears_by_convexity,
    clears_by_multiplier,
    make_arc,
    multiplier,
)
from orbitgap.geometry.pair import (
    POSITION_ROUNDING,
    Pair,
    Points,
    descend,
    distance,
    distance_rounding,
    other_point,
    separation,
)

PATIENCE = 384
"""After this many arcs the tolerance grows fourfold, so every pair ends, with a true bound."""
MOST_ARCS = 16 * PATIENCE
"""By now the tolerance has grown 4e9-fold. The lower bound is then given up."""
QUEUE_SIZE = 2 * MOST_ARCS + 16 * WIDTH
POLISH_ITERATIONS = 12


class _Probe(NamedTuple):
    """A point of the other conic, with its foot on the base."""

    points: Points
    gap: Vector
    ceiling: Lanes
    """The distance plus its rounding error: the MOID is no more than this."""
    multiplier: Lanes


@inlined
def _anomaly(v: Lanes) -> Anomaly:
    return Anomaly(1.0 - abs(v), v)


@inlined
def _place(m: Anomaly) -> float:
    return lane(select(m.c < 0.0, -m.s, m.s) / (abs(m.c) + abs(m.s)), 0)


@inlined
def _ceiling(pair: Pair, points: Points) -> Lanes:
    ceiling = distance(pair, points) + distance_rounding(pair, points)
    return select(ceiling < np.inf, ceiling, np.inf)


@inlined
def _probe(pair: Pair, v: Lanes) -> _Probe:
    x, y, _ = other_point(pair, _anomaly(v))
    points = Points(nearest_anomaly(pair.base, x, y), _anomaly(v))
    lam = multiplier(pair.base, points.base, x, y)
    return _Probe(points, separation(pair, points), _ceiling(pair, points), lam)


@inlined
def _lowest(pair: Pair, points: Points, ceiling: Lanes) -> tuple[Points, Lanes]:
    """Polish every lane, and spread the best result to all."""
    polished = descend(pair, points, POLISH_ITERATIONS)
    lowered = _ceiling(pair, polished)
    # The allowance for rounding tilts the ceiling, so the true minimum may stand a hair higher.
    better = lowered <= ceiling * (1.0 + POSITION_ROUNDING)
    points, ceiling = select(better, polished, points), select(better, lowered, ceiling)
    winner = 0
    for k in range(1, WIDTH):
        if lane(ceiling, k) < lane(ceiling, winner):
            winner = k
    return broadcast(points, winner), broadcast(ceiling, winner)


@inlined
def _clears(pair: Pair, start: _Probe, middle: _Probe, end: _Probe, floor: Lanes) -> Mask:
    """The arcs that are shown to stay farther than `floor` from the base."""
    m, n = start.points.other, end.points.other
    arc = make_arc(pair, m, n)
    w = arc.w
    first, last = start.multiplier * w[0], end.multiplier * w[2]
    between = middle.multiplier * (w[0] + w[1] + w[2]) - first - last
    lam = (first, maximum(between, (LEAST_STRETCH - 1.0) * w[1]), last)
    # No arc passes an apsis, so the radius is greatest at an end.
    drift = POSITION_ROUNDING * maximum(radius(pair.other, m), radius(pair.other, n))
    real = on_branch(pair.other, m) & on_branch(pair.other, n)
    clear = real & clears_by_multiplier(pair.base, arc, lam, floor + drift)
    if any_lane(~clear):
        clear |= clears_by_convexity(pair, m, n, middle.points.base, middle.gap, floor)
    return clear


@inlined
def _split(
    queue: NDArray[np.float64], tail: int, low: float, high: float, parts: int, best: float
) -> int:
    """Queue equal parts of an arc, with one cut moved to the best point. Returns the new tail."""
    width = (high - low) / parts
    moved = min(max(int((best - low) / width + 0.5), 1), parts - 1) if low < best < high else 0
    for k in range(1, parts + 1):
        cut = high if k == parts else best if k == moved else high - (parts - k) * width
        queue[tail], queue[QUEUE_SIZE + tail] = low, cut
        low = cut
        tail += 1
    return tail


@inlined
def whole_conic(pair: Pair) -> float:
    """The greatest v: aphelion, or just past the asymptote so that rounding loses nothing."""
    return min(1.0, (1.0 + 1e-15) / (1.0 + lane(sqrt(maximum(-pair.other.beta, 0.0)), 0)))


@inlined
def exhaustive_moid(pair: Pair, best: Points, limit: float, queue: NDArray[np.float64]) -> Answer:
    """The least distance to the part of the other conic with |v| ≤ limit, from any first guess."""
    ceiling = _ceiling(pair, best)
    head = 0
    tail = _split(queue, 0, -limit, 0.0, WIDTH // 2, _place(best.other))
    tail = _split(queue, tail, 0.0, limit, WIDTH // 2, _place(best.other))
    floor = splat(np.inf)
    while head < tail:
        count = min(WIDTH, tail - head)
        used = lane_numbers() < count
        low, high = load(queue, head), load(queue, QUEUE_SIZE + head)
        low, high = select(used, low, broadcast(low, 0)), select(used, high, broadcast(high, 0))
        head += count

        start, middle, end = _probe(pair, low), _probe(pair, 0.5 * (low + high)), _probe(pair, high)
        least = select(start.ceiling < middle.ceiling, start, middle)
        least = select(end.ceiling < least.ceiling, end, least)
        if any_lane(least.ceiling < ceiling - 0.125 * distance_rounding(pair, least.points)):
            best, ceiling = _lowest(pair, least.points, least.ceiling)

        tolerance = 4.0 * float(1 << 2 * (head // PATIENCE)) * distance_rounding(pair, best)
        floor = select(ceiling - tolerance > floor, floor, ceiling - tolerance)
        if tail > MOST_ARCS or not lane(floor, 0) > 0.0:
            floor = splat(0.0)
            break
        unproved = used & ~_clears(pair, start, middle, end, floor)
        failures = 0
        for k in range(count):
            failures += lane(unproved, k)
        parts = max(2, (WIDTH - (tail - head)) // max(failures, 1))
        for k in range(count):
            if lane(unproved, k):
                tail = _split(queue, tail, lane(low, k), lane(high, k), parts, _place(best.other))
    found = distance(pair, best)
    return Answer(best, found, maximum(found - floor, distance_rounding(pair, best)))
