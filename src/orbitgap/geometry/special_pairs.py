"""Pairs whose least distance is not taken at isolated points at a finite distance."""

import numpy as np

from orbitgap.compute.algebra import Vector, dot, minus, scaled
from orbitgap.compute.jit import inlined, routine
from orbitgap.compute.lanes import Lanes, Mask, maximum, select, splat, sqrt
from orbitgap.geometry.conic import Anomaly, Conic, semilatus
from orbitgap.geometry.pair import POSITION_ROUNDING, Pair, Points, from_other


@inlined
def not_isolated(pair: Pair) -> Mask:
    """Whether the pair is, to rounding, two coplanar circles or one conic twice."""
    base, other = pair.base, pair.other
    coplanar = abs(pair.p_axis[2]) + abs(pair.q_axis[2]) <= POSITION_ROUNDING
    aligned = (pair.p_axis[0] > 0.0) & (abs(pair.p_axis[1]) <= POSITION_ROUNDING)
    same_size = abs(base.q - other.q) <= POSITION_ROUNDING * base.q
    same_shape = other.e - base.e <= POSITION_ROUNDING * other.e
    return coplanar & ((other.e <= POSITION_ROUNDING) | (aligned & same_size & same_shape))


@inlined
def _asymptote(conic: Conic, side: float) -> tuple[Anomaly, Vector, Vector]:
    """One end of an open conic: its anomaly, its direction, and its offset from the focus."""
    sine = side * sqrt(maximum((conic.e - 1.0) * (conic.e + 1.0), 0.0)) / conic.e
    impact = semilatus(conic) / (conic.e * sine)
    end = Anomaly(sqrt(maximum(-conic.beta, 0.0)), splat(side))
    return end, (-1.0 / conic.e, sine), scaled(impact, (sine, 1.0 / conic.e))


@routine
def parallel_ends(pair: Pair) -> tuple[Mask, Points, Lanes]:
    """Whether two open orbits leave in one direction; at which ends; and how far apart they stay.

    The distance is infinite if either is a parabola, which has no asymptote.
    """
    parallel, least = splat(False), splat(np.inf)
    origin = Anomaly(splat(1.0), splat(0.0))
    ends = Points(origin, origin)
    for sides in range(4):
        base_end, base_way, base_offset = _asymptote(pair.base, 1.0 if sides & 1 else -1.0)
        other_end, other_way, other_offset = _asymptote(pair.other, 1.0 if sides & 2 else -1.0)
        turn = minus(from_other(pair, other_way), (base_way[0], base_way[1], 0.0))
        gap = minus(from_other(pair, other_offset), (base_offset[0], base_offset[1], 0.0))
        same_way = (pair.base.e >= 1.0) & (sqrt(dot(turn, turn)) <= 4.0 * POSITION_ROUNDING)
        closer = same_way & (sqrt(dot(gap, gap)) < least)
        parallel |= same_way
        least = select(closer, sqrt(dot(gap, gap)), least)
        ends = select(closer, Points(base_end, other_end), ends)
    return parallel, ends, least
