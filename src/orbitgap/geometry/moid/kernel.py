"""The compiled MOID: the fast path for all lanes, the exhaustive one for those it leaves."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.arguments import Floats2D
from orbitgap.compute.jit import inlined, kernel, routine
from orbitgap.compute.lanes import (
    WIDTH,
    Lanes,
    broadcast,
    lane,
    lane_numbers,
    maximum,
    select,
    splat,
    store,
)
from orbitgap.geometry.conic import Anomaly
from orbitgap.geometry.moid.answer import COLUMNS, Answer, describe
from orbitgap.geometry.moid.exhaustive_moid import exhaustive_moid, whole_conic
from orbitgap.geometry.moid.quick_moid import quick_moid
from orbitgap.geometry.pair import (
    Pair,
    Points,
    distance_rounding,
    load_elements,
    make_pair,
)
from orbitgap.geometry.special_pairs import not_isolated, parallel_ends

CERTIFIED_ERROR = 1e-9
"""The widest proved error, in units of max(1 au, MOID), that is still called certified."""
PARALLEL_SHORTFALL = 1e-6
"""Parallel ends are searched up to this share of the anomaly short of infinity."""


class Outcome(IntEnum):
    CERTIFIED = 0
    NOT_ISOLATED = 1
    AT_INFINITY = 2
    PARALLEL_ENDS = 3
    WIDE_BOUND = 4


@routine
def _hard_case(pair: Pair, guess: Points, queue: NDArray[np.float64]) -> tuple[Answer, float]:
    """The answer and outcome for one pair, which fills all the lanes."""
    if lane(pair.similar, 0):
        # One conic is the other enlarged about the focus: they are closest at perihelion.
        perihelion = Anomaly(splat(1.0), splat(0.0))
        points = Points(perihelion, perihelion)
        gap = abs(pair.other.q - pair.base.q)
        return Answer(points, gap, distance_rounding(pair, points)), float(Outcome.CERTIFIED.value)
    limit = whole_conic(pair)
    if lane(pair.base.e, 0) >= 1.0:
        parallel, ends, final_gap = parallel_ends(pair)
        if lane(parallel, 0):
            return _with_parallel_ends(pair, guess, ends, final_gap, queue)
    return exhaustive_moid(pair, guess, limit, queue), float(Outcome.CERTIFIED.value)


@inlined
def _with_parallel_ends(
    pair: Pair, guess: Points, ends: Points, final_gap: Lanes, queue: NDArray[np.float64]
) -> tuple[Answer, float]:
    """Rounding cannot tell parallel ends from ends that meet, so the lower bound is zero."""
    near = exhaustive_moid(pair, guess, whole_conic(pair) * (1.0 - PARALLEL_SHORTFALL), queue)
    ceiling = maximum(near.distance, near.error)
    if lane(near.distance > near.error, 0):
        if lane(final_gap < near.distance, 0):
            error = maximum(final_gap, near.distance + near.error - final_gap)
            return Answer(ends, final_gap, error), float(Outcome.AT_INFINITY.value)
        return Answer(near.points, near.distance, ceiling), float(Outcome.PARALLEL_ENDS.value)
    return near, float(Outcome.CERTIFIED.value)


@kernel
def moid_kernel(
    first: Floats2D,
    first_rows: NDArray[np.int64],
    second: Floats2D,
    second_rows: NDArray[np.int64],
    queue: NDArray[np.float64],
    out: Floats2D,
) -> int:
    """Fill `out`, whose width is padded to whole lanes. Returns the number of hard cases."""
    hard_cases = 0
    for start in range(0, len(first_rows), WIDTH):
        pair = make_pair(
            load_elements(first, first_rows, start), load_elements(second, second_rows, start)
        )
        answer, proved = quick_moid(pair)
        outcome = splat(Outcome.CERTIFIED.value)
        for k in range(min(WIDTH, len(first_rows) - start)):
            if not lane(proved, k):
                exact, verdict = _hard_case(broadcast(pair, k), broadcast(answer.points, k), queue)
                answer = select(lane_numbers() == k, exact, answer)
                outcome = select(lane_numbers() == k, verdict, outcome)
                hard_cases += 1
        tight = answer.error <= CERTIFIED_ERROR * maximum(answer.distance, 1.0)
        outcome = select(tight | (outcome > 0.0), outcome, Outcome.WIDE_BOUND.value)
        outcome = select(not_isolated(pair), Outcome.NOT_ISOLATED.value, outcome)
        describe(pair, answer, out, start)
        store(out, len(COLUMNS) * out.shape[1] + start, outcome)
    return hard_cases
