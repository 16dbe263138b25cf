"""Isolate the resultant's real roots for one pair, with a different arc in each lane.

By Descartes' rule the sign changes of an arc's coefficients bound its roots, and each critical
point is a root. So an arc is finished when as many points are known in it as there are changes.
Any other arc is cut, and the polynomial is made afresh on the parts, which also gains accuracy.
A place on the other conic is an angle θ in degrees, for the anomaly (cos θ, k sin θ).
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.algebra import value_at
from orbitgap.compute.arguments import Floats2D, Records
from orbitgap.compute.balls import Ball, WideBall
from orbitgap.compute.jit import inlined, routine
from orbitgap.compute.lanes import (
    WIDTH,
    Lanes,
    Mask,
    lane,
    lane_numbers,
    load,
    nearest_integer,
    select,
    splat,
    store,
)
from orbitgap.compute.trigonometry import cos_sin_deg
from orbitgap.geometry.conic import Anomaly, normals_quartic
from orbitgap.geometry.critical_points.newton import MOST_POINTS, POINT, VAGUEST, converge, record
from orbitgap.geometry.critical_points.resultant import DEGREE, partners, resultant
from orbitgap.geometry.pair import Pair, Points, other_point

MOST_ARCS = 2048
SHORTEST_ARC_DEG = 1e-12
"""Some tens of roundings of θ."""
CLUSTER_DEG = 1e-6
"""If rounding hides the roots of an arc this short, they are taken as one multiple root."""
CLUSTER_REACH = 100.0
"""The point that explains a multiple root lies within this many of its arc's lengths."""
SHARP = 1e-7
"""At a multiple root of the resultant, a vaguer point may itself be a multiple one."""
FIRST_CUT_DEG = -83.1
"""Symmetric pairs have roots at round angles, so the cuts avoid those."""
_BINOMIALS = np.array([math.comb(DEGREE, k) for k in range(DEGREE + 1)], dtype=float)


class Workspace(NamedTuple):
    arcs: Floats2D
    """A queue, with the two ends as rows."""
    coefficients: Floats2D
    """Middles, then radii, one row of lanes for each."""
    guesses: NDArray[np.float64]
    changes: NDArray[np.int64]
    points: Annotated[Records, POINT]


def make_workspace() -> Workspace:
    return Workspace(
        np.zeros((2, MOST_ARCS + 2 * WIDTH)),
        np.zeros((2 * (DEGREE + 1), WIDTH)),
        np.zeros(2 * (DEGREE + 1) * WIDTH),
        np.zeros(WIDTH, dtype=np.int64),
        np.zeros(MOST_POINTS + 1, dtype=POINT),
    )


@inlined
def _stretch(pair: Pair) -> float:
    """k, which spaces θ between the true and the eccentric anomaly."""
    return min(abs(lane(pair.other.beta, 0)) ** -0.25, 3.0)


@inlined
def _anomaly(stretch: float, angle: Lanes) -> Anomaly:
    cosine, sine = cos_sin_deg(angle)
    return Anomaly(cosine, stretch * sine)


@routine
def _expand(pair: Pair, start: Anomaly, end: Anomaly, one: Any, out: NDArray[np.float64]) -> Mask:
    """Store the resultant's coefficients. Returns the arcs on which no root has a real partner."""
    polynomial, miss = resultant(pair, start, end, one)
    for k in range(DEGREE + 1):
        store(out, k * WIDTH, polynomial[k].middle)
        store(out, (DEGREE + 1 + k) * WIDTH, polynomial[k].radius)
    barren = splat(True)
    for coefficient in miss:
        barren &= coefficient.middle > coefficient.radius
    return barren


@inlined
def _sign_changes(coefficients: NDArray[np.float64], arc: int) -> tuple[int, int]:
    """The most changes that rounding allows, and the number of coefficients whose sign is hidden."""
    ending_up, ending_down, hidden, zeros = 0, 0, 0, 0
    for k in range(DEGREE + 1):
        middle, radius = coefficients[k, arc], coefficients[DEGREE + 1 + k, arc]
        if middle == 0.0 and radius == 0.0:  # As at the ends of a parabola
            zeros += 1
            continue
        first = k == zeros
        up = 0 if first else max(ending_up, ending_down + 1)
        down = 0 if first else max(ending_down, ending_up + 1)
        ending_up, ending_down = (
            (-99 if middle < -radius else up),
            (-99 if middle > radius else down),
        )
        hidden += not abs(middle) > radius
    return (DEGREE, DEGREE) if zeros > DEGREE else (max(ending_up, ending_down), hidden)


@inlined
def _add_guesses(work: Workspace, count: int, arc: int, low: float, high: float) -> int:
    """Queue each place where the control polygon crosses zero, once for each partner."""
    before = work.coefficients[0, arc]
    for k in range(1, DEGREE + 1):
        after = work.coefficients[k, arc] / _BINOMIALS[k]
        if before * after < 0.0:
            share = (k - 1 + before / (before - after)) / DEGREE
            work.guesses[count] = work.guesses[count + 1] = low + share * (high - low)
            count += 2
        before = after
    return count


@inlined
def _try_guesses(
    pair: Pair, stretch: float, work: Workspace, guesses: int, found: int
) -> tuple[int, int]:
    """Returns the new number of points, and the number dropped as vague."""
    dropped = 0
    second = lane_numbers() > 2.0 * nearest_integer(0.5 * lane_numbers() - 0.25)
    for start in range(0, guesses, WIDTH):
        m = _anomaly(stretch, load(work.guesses, start))
        one, two = partners(pair, m)
        candidate = converge(
            pair, Points(select(second, two, one), m), lane_numbers() < guesses - start
        )
        found, vague = record(pair, candidate, work.points, found, min(WIDTH, guesses - start))
        dropped += vague
    return found, dropped


@routine
def _try_every_normal(pair: Pair, m: Anomaly, work: Workspace, found: int) -> tuple[int, int]:
    """At a multiple root the line can be undefined, so start from each foot of a normal instead."""
    x, y, _ = other_point(pair, m)
    quartic = normals_quartic(pair.base, x, y)
    slope = (quartic[1], splat(0.0), 3.0 * quartic[3], 4.0 * quartic[4])
    middle = (abs(lane(pair.base.beta, 0)) + 1e-16) ** -0.5
    dropped = 0
    for sign in (-1.0, 1.0):
        t = splat(0.0)
        for k in range(1, WIDTH):  # From near perihelion to far beyond the end of the minor axis
            t = select(
                lane_numbers() == k, sign * 0.1 * (1e4 * middle) ** ((k - 1) / (WIDTH - 2)), t
            )
        for _ in range(80):
            t -= value_at(quartic, t) / value_at(slope, t)
        feet = select(
            lane_numbers() == 0,
            Anomaly(splat(0.5 + 0.5 * sign), splat(0.5 - 0.5 * sign)),
            Anomaly(splat(1.0), t),
        )
        found, vague = record(
            pair, converge(pair, Points(feet, m), splat(True)), work.points, found, WIDTH
        )
        dropped += vague
    return found, dropped


@routine
def _known_between(work: Workspace, found: int, start: Anomaly, end: Anomaly) -> Lanes:
    """The number of known points on each arc."""
    count = splat(0.0)
    for row in range(found):
        c, s = work.points[row].c, work.points[row].s
        count += select((start.c * s - start.s * c) * (end.c * s - end.s * c) <= 0.0, 1.0, 0.0)
    return count


@inlined
def _queue_parts(arcs: NDArray[np.float64], tail: int, low: float, high: float, parts: int) -> int:
    start = low
    for k in range(1, parts + 1):
        end = high if k == parts else low + (k - 0.0137) / parts * (high - low)
        arcs[0, tail], arcs[1, tail] = start, end
        start, tail = end, tail + 1
    return tail


@inlined
def _whole_conic(pair: Pair, stretch: float) -> tuple[float, float]:
    beta = lane(pair.other.beta, 0)
    if beta > 0.0:
        return FIRST_CUT_DEG, FIRST_CUT_DEG + 180.0
    if beta == 0.0:
        # Against another parabola the resultant cancels towards infinity, so stop near 1e12 q.
        end = 90.0 - (2e-4 if lane(pair.base.e, 0) == 1.0 else 0.0)
    else:  # To about 1e13 times the semimajor axis
        end = math.degrees(math.atan2(1.0, stretch * math.sqrt(-beta))) - SHORTEST_ARC_DEG
    return -end, end


@inlined
def _cluster_deg(pair: Pair, last: float, low: float, high: float) -> float:
    """Near the end of an open conic, at θ = ±last, a short arc spans many powers of ten in radius."""
    room = 1.0 if lane(pair.other.beta, 0) > 0.0 else min(1.0, last - max(abs(low), abs(high)))
    return max(CLUSTER_DEG * room, 8 * SHORTEST_ARC_DEG)


@routine
def _explain_cluster(
    pair: Pair, low: float, high: float, work: Workspace, found: int
) -> tuple[int, bool]:
    """Seek the points of a multiple root. Returns the new count, and whether they explain it."""
    stretch, middle = _stretch(pair), splat(0.5 * (low + high))
    found, dropped = _try_every_normal(pair, _anomaly(stretch, middle), work, found)
    reach = CLUSTER_REACH * max(high - low, CLUSTER_DEG)
    start, end = _anomaly(stretch, middle - reach), _anomaly(stretch, middle + reach)
    return found, dropped == 0 and lane(_known_between(work, found, start, end), 0) > 0


@inlined
def _vaguest(work: Workspace, found: int) -> float:
    vaguest = 0.0
    for row in range(found):
        vaguest = max(vaguest, work.points[row].vagueness)
    return vaguest


@routine
def isolate(pair: Pair, work: Workspace, wide: bool) -> tuple[int, bool, bool]:
    """Fill `work.points` for the pair in the lanes.

    Returns their number; whether that is all; and whether it was plain, with every root counted
    singly and every point sharp.
    """
    stretch, arcs, zero = _stretch(pair), work.arcs, splat(0.0)
    low, high = _whole_conic(pair, stretch)
    head, tail, found, complete = 0, _queue_parts(arcs, 0, low, high, WIDTH), 0, True
    last, clusters, dropped = high, 0, 0
    while head < tail:
        count = min(WIDTH, tail - head)
        start, end = (
            _anomaly(stretch, load(arcs, head)),
            _anomaly(stretch, load(arcs, arcs.shape[1] + head)),
        )
        if wide:
            barren = _expand(pair, start, end, WideBall(splat(1.0), zero, zero), work.coefficients)
        else:
            barren = _expand(pair, start, end, Ball(splat(1.0), zero), work.coefficients)

        guesses, known = 0, _known_between(work, found, start, end)
        for k in range(count):
            changes, hidden = (0, 0) if lane(barren, k) else _sign_changes(work.coefficients, k)
            work.changes[k] = changes if 2 * hidden < DEGREE else -1
            if changes > lane(known, k):
                guesses = _add_guesses(work, guesses, k, arcs[0, head + k], arcs[1, head + k])
        found, vague = _try_guesses(pair, stretch, work, guesses, found)
        dropped += vague

        open_arcs, known = 0, _known_between(work, found, start, end)
        for k in range(count):
            if 0 < work.changes[k] <= lane(known, k):
                work.changes[k] = 0
            open_arcs += work.changes[k] != 0
        parts = max(2, (WIDTH - (tail - head - count)) // max(open_arcs, 1))
        for k in range(count):
            low, high = arcs[0, head + k], arcs[1, head + k]
            if work.changes[k] == 0:
                continue
            hidden_roots = work.changes[k] < 0
            if high - low < (
                _cluster_deg(pair, last, low, high) if hidden_roots else 8 * SHORTEST_ARC_DEG
            ):
                found, explained = _explain_cluster(pair, low, high, work, found)
                complete &= explained and (wide or not hidden_roots)
                clusters += 1
            elif tail < (MOST_ARCS if wide else MOST_ARCS // 8) and (wide or work.changes[k] > 0):
                tail = _queue_parts(arcs, tail, low, high, parts)
            else:
                complete = False
        head += count
        if not (complete or wide):
            break
    # With every root counted singly, a dropped point can only be a poor copy of a known one.
    vaguest = _vaguest(work, found)
    sharp = vaguest < SHARP and dropped == 0
    complete &= vaguest < VAGUEST and (clusters == 0 or sharp)
    return found, complete, sharp and clusters == 0
