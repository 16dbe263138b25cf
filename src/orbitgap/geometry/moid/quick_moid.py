"""The fast path for two ellipses: find the minimum, then prove it with one polynomial."""

from typing import NamedTuple

import numpy as np

from orbitgap.compute.algebra import Polynomial, minus, mirrored, plus
from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import Lanes, Mask, maximum, select, splat, sqrt
from orbitgap.geometry.conic import (
    Anomaly,
    Conic,
    half_gradient,
    motion,
    semilatus,
    towards,
    weight,
)
from orbitgap.geometry.moid.answer import Answer
from orbitgap.geometry.moid.certificate import Arc, clearance, is_positive, make_arc, multiplier
from orbitgap.geometry.pair import (
    POSITION_ROUNDING,
    Pair,
    Points,
    descend,
    distance,
    distance_rounding,
    other_point,
)

SAMPLES = 12
"""A missed minimum fails the proof and is found later, so this number sets speed alone."""
_HALF_ANGLES = np.pi * (np.arange(SAMPLES + 1) / SAMPLES - 0.5)
_COSINES, _SINES = np.cos(_HALF_ANGLES), np.sin(_HALF_ANGLES)

ROUGH_ITERATIONS = 2
"""Enough to tell which of two minima is the lower."""
FINE_ITERATIONS = 8
WIDEST_OVERLAP = 0.98
"""Cosine of half the eccentric angle between two minima, above which they count as one."""
LOOSEST_BOUND = 1e-10
"""A wider error, in units of max(1 au, MOID), is left to the slow path, which does better."""


class _Valley(NamedTuple):
    squared_distance: Lanes
    anomaly: Anomaly


@inlined
def _offset(base: Conic, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """To first order, the signed distance of (x, y) from the base, and the outward direction."""
    rho = sqrt(x * x + y * y)
    nx = x + base.e * rho
    size = 1.0 / sqrt(nx * nx + y * y + 1e-300)
    return (rho + base.e * x - semilatus(base)) * rho * size, nx * size, y * size


@inlined
def _sample(pair: Pair) -> tuple[Anomaly, Anomaly]:
    """The two deepest valleys of the distance along the other ellipse.

    Between samples, the offset and the height are taken as straight lines: that sees the floor
    of a narrow valley. The spacing lies halfway between the true and the eccentric anomaly.
    """
    stretch = 1.0 / sqrt(sqrt(maximum(pair.other.beta, 1e-6)))
    last = Anomaly(splat(_COSINES[0]), stretch * _SINES[0])
    x, y, last_z = other_point(pair, last)
    last_offset = _offset(pair.base, x, y)[0]
    best = second = _Valley(splat(np.inf), last)
    falling = splat(True)
    for k in range(1, SAMPLES + 1):
        m = Anomaly(splat(_COSINES[k]), stretch * _SINES[k])
        x, y, z = other_point(pair, m)
        offset = _offset(pair.base, x, y)[0]
        run, rise = offset - last_offset, z - last_z
        share = -(last_offset * run + last_z * rise) / (run * run + rise * rise)
        turns = (share < 1.0) & ((share > 0.0) | falling)
        falling = share >= 1.0
        share = maximum(share, 0.0)
        a, b = last_offset + share * run, last_z + share * rise
        place = Anomaly(last.c + share * (m.c - last.c), last.s + share * (m.s - last.s))
        found = _Valley(select(turns, a * a + b * b, np.inf), place)
        deepest = found.squared_distance < best.squared_distance
        loser = select(deepest, best, found)
        best = select(deepest, found, best)
        second = select(loser.squared_distance < second.squared_distance, loser, second)
        last, last_offset, last_z = m, offset, z
    return best.anomaly, select(second.squared_distance < np.inf, second.anomaly, best.anomaly)


@inlined
def _with_foot(pair: Pair, m: Anomaly) -> Points:
    x, y, _ = other_point(pair, m)
    offset, nx, ny = _offset(pair.base, x, y)
    return Points(towards(x - offset * nx, y - offset * ny), m)


@inlined
def _unit(conic: Conic, m: Anomaly) -> Anomaly:
    size = 1.0 / sqrt(weight(conic, m, m))
    return Anomaly(m.c * size, m.s * size)


@inlined
def _fit_multiplier(pair: Pair, arc: Arc, best: Points, rival: Points) -> Polynomial:
    """w·λ, exact with its slope at the arc's start, exact at its end, and with 1 + λ > 0."""
    base, w = pair.base, arc.w
    first = multiplier(base, best.base, arc.x[0], arc.y[0])
    last = multiplier(base, rival.base, arc.x[2], arc.y[2])
    foot = motion(base, best.base).point
    nx, ny = half_gradient(base, foot[0], foot[1])
    gx, gy = nx * (1.0 + first), ny * (1.0 + (1.0 - base.e * base.e) * first)
    dx, dy = arc.x[1] - arc.x[0] * w[1], arc.y[1] - arc.y[0] * w[1]
    middle = first * w[1] + (gx * dx + gy * dy) / (gx * nx + gy * ny)
    least = 0.26 * (w[1] + middle) * (w[1] + middle) / (1.0 + first) - 1.0
    return first, middle, maximum(last, least)


@inlined
def _prove(pair: Pair, best: Points, rival: Points) -> tuple[Answer, Mask]:
    """Cover the other ellipse by the two arcs between the best minimum and its rival."""
    other = pair.other
    start, end = _unit(other, best.other), _unit(other, rival.other)
    root = sqrt(other.beta)
    opposite = _with_foot(pair, Anomaly(-root * start.s, start.c / root))
    rival = select(
        abs(weight(other, start, end)) < WIDEST_OVERLAP, Points(rival.base, end), opposite
    )
    arc = make_arc(pair, start, rival.other)
    lam = _fit_multiplier(pair, arc, best, rival)

    found = distance(pair, best)
    rounding = distance_rounding(pair, best)
    # On the longer arc the middle coefficients cancel the outer ones by up to this factor.
    cancellation = 2.0 / (1.0 - 0.5 * abs(arc.w[1]))
    drift = POSITION_ROUNDING * (other.q / other.beta) * cancellation
    slack = 2.0 * rounding
    octic, error = clearance(pair.base, arc, lam, found - slack)

    across = plus(arc.w, lam)
    allowed = (across[0] > 0.0) & (across[1] * across[1] < 3.99 * across[0] * across[2])
    clear = allowed & is_positive(minus(octic, error)) & is_positive(minus(mirrored(octic), error))
    tight = (other.beta > 0.0) & (drift < LOOSEST_BOUND * maximum(found, 1.0))
    return Answer(best, found, slack + drift), tight & (clear | (found <= slack))


@inlined
def quick_moid(pair: Pair) -> tuple[Answer, Mask]:
    """A candidate for every lane, and the lanes in which it is proved."""
    first, second = _sample(pair)
    best = descend(pair, _with_foot(pair, first), ROUGH_ITERATIONS)
    rival = descend(pair, _with_foot(pair, second), ROUGH_ITERATIONS)
    upset = distance(pair, rival) < distance(pair, best)
    best, rival = select(upset, rival, best), select(upset, best, rival)
    return _prove(pair, descend(pair, best, FINE_ITERATIONS), rival)
