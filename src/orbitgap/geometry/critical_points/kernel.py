"""The compiled search for every critical point of many pairs."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.arguments import Floats2D
from orbitgap.compute.jit import inlined, kernel, routine
from orbitgap.compute.lanes import WIDTH, broadcast, lane, splat
from orbitgap.geometry.conic import Anomaly, towards, true_anomaly_deg
from orbitgap.geometry.critical_points.newton import EMPTY_BRANCH, MAXIMUM, MINIMUM, SADDLE
from orbitgap.geometry.critical_points.root_isolation import Workspace, isolate
from orbitgap.geometry.pair import Pair, Points, distance, load_elements, make_pair, other_pole
from orbitgap.geometry.special_pairs import not_isolated, parallel_ends

COLUMNS = ("distance_au", "true_anomaly_deg", "other_true_anomaly_deg")
"""The columns of the kernel's output. The pair's row and the point's kind follow them."""
NO_POINT = 3
"""The kind of the one row of a pair for which nothing was found."""


class Outcome(IntEnum):
    COMPLETE = 0
    NOT_ISOLATED = 1
    UNRESOLVED = 2
    MORSE_FAILS = 3
    MOID_DIFFERS = 4
    PARALLEL_ENDS = 5
    DELICATE = -1
    """Complete, if the proved MOID agrees."""


@inlined
def _morse_holds(pair: Pair, work: Workspace, found: int) -> bool:
    """Minima + maxima - saddles is the Euler number: 0 for a torus or cylinder, 1 for a plane."""
    total, minima, maxima = 0, 0, 0
    for row in range(found):
        kind = work.points[row].kind
        total += 0 if kind == EMPTY_BRANCH else -1 if kind == SADDLE else 1
        minima += kind == MINIMUM
        maxima += kind == MAXIMUM
    extremes = minima > 0 and (maxima > 0 or lane(pair.other.e, 0) >= 1.0)
    return extremes and total == (lane(pair.base.e, 0) >= 1.0)


@routine
def _put(pair: Pair, points: Points, kind: int, work: Workspace, row: int) -> None:
    point = work.points[row]
    point.kind, point.distance = kind, lane(distance(pair, points), 0)
    point.base_anomaly = lane(true_anomaly_deg(points.base), 0)
    point.other_anomaly = lane(true_anomaly_deg(points.other), 0)


@routine
def _two_circles(pair: Pair, work: Workspace) -> int:
    """Inclined circles have minima and maxima at the nodes, and four saddles halfway between."""
    pole, p, q = other_pole(pair), pair.p_axis, pair.q_axis
    x, y = -pole[1], pole[0]
    u, v = x * p[0] + y * p[1], x * q[0] + y * q[1]
    for quarter in range(4):
        facing, opposite = (SADDLE, SADDLE) if quarter % 2 else (MINIMUM, MAXIMUM)
        _put(pair, Points(towards(x, y), towards(u, v)), facing, work, 2 * quarter)
        _put(pair, Points(towards(x, y), towards(-u, -v)), opposite, work, 2 * quarter + 1)
        x, y, u, v = -y, x, -v, u
    return 8


@routine
def _search(pair: Pair, work: Workspace) -> tuple[int, int]:
    """The number of points left in the workspace, and the outcome."""
    if lane(not_isolated(pair), 0):
        points = Points(towards(pair.p_axis[0], pair.p_axis[1]), Anomaly(splat(1.0), splat(0.0)))
        _put(pair, points, MINIMUM, work, 0)
        return 1, Outcome.NOT_ISOLATED.value
    if lane(pair.other.e, 0) == 0.0:
        return _two_circles(pair, work), Outcome.COMPLETE.value
    if lane(pair.base.e, 0) > 1.0 and lane(parallel_ends(pair)[0], 0):
        return isolate(pair, work, True)[0], Outcome.PARALLEL_ENDS.value
    for wide in (False, True):
        found, complete, plain = isolate(pair, work, wide)
        if complete and _morse_holds(pair, work, found):
            return found, Outcome.COMPLETE.value if plain and not wide else Outcome.DELICATE.value
    return found, Outcome.MORSE_FAILS.value if complete else Outcome.UNRESOLVED.value


@inlined
def _write(
    work: Workspace, found: int, pair_row: int, swapped: bool, out: NDArray[np.float64], first: int
) -> int:
    """Append the real points in order of kind and distance. Returns the next free row."""
    end = first
    for row in range(found):
        point = work.points[row]
        if point.kind == EMPTY_BRANCH:
            continue
        place = end
        while place > first and (out[place - 1, 4], out[place - 1, 0]) > (
            point.kind,
            point.distance,
        ):
            for column in range(5):
                out[place, column] = out[place - 1, column]
            place -= 1
        out[place, 0], out[place, 3], out[place, 4] = point.distance, pair_row, point.kind
        out[place, 1 + swapped], out[place, 2 - swapped] = point.base_anomaly, point.other_anomaly
        end += 1
    if end == first:
        out[end, 0] = out[end, 1] = out[end, 2] = np.nan
        out[end, 3], out[end, 4] = pair_row, NO_POINT
        end += 1
    return end


@kernel
def critical_kernel(
    first: Floats2D,
    first_rows: NDArray[np.int64],
    second: Floats2D,
    second_rows: NDArray[np.int64],
    work: Workspace,
    outcomes: NDArray[np.float64],
    out: Floats2D,
) -> int:
    """Fill `outcomes` for each pair, and a row of `out` for each point. Returns the number of rows."""
    rows = 0
    for start in range(0, len(first_rows), WIDTH):
        pairs = make_pair(
            load_elements(first, first_rows, start), load_elements(second, second_rows, start)
        )
        for k in range(min(WIDTH, len(first_rows) - start)):
            found, outcomes[start + k] = _search(broadcast(pairs, k), work)
            rows = _write(work, found, start + k, lane(pairs.swapped, k), out, rows)
    return rows
