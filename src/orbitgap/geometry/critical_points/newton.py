"""Newton's method towards a critical point of any kind, and the list of those found."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.algebra import Vector, dot, plus, scaled
from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import (
    UNIT_ROUNDOFF,
    Lanes,
    Mask,
    any_lane,
    lane,
    maximum,
    minimum,
    select,
    splat,
    sqrt,
)
from orbitgap.geometry.conic import (
    Anomaly,
    Conic,
    advance,
    motion,
    radius,
    true_anomaly_deg,
    weight,
)
from orbitgap.geometry.pair import Pair, Points, separation, surface_across

MINIMUM, SADDLE, MAXIMUM, EMPTY_BRANCH = range(4)
MOST_POINTS = 16
"""The degree of the resultant."""

ITERATIONS = 10
NOISE = 8 * UNIT_ROUNDOFF
SMALL_STEP = 1e-10
"""Converged, if rounding does not stop the iteration sooner."""
VAGUEST = 1e-3
"""A point that rounding leaves more uncertain than this, relative to its radius, is degenerate."""
STEEP_SIDES = 1e-3
"""The least curvature across a valley, over the squared pace, that is safe to divide by."""
FAR = 1e4
"""Beyond this many perihelion distances, one rounding of a hyperbola's anomaly is a long way."""
ABREAST = 1e-2
"""Over this share of its radius, a far arc is as good as straight."""
VAGUEST_FAR = 10.0
"""A far point's distance and anomalies stay sharp when its radius does not, so it is still listed."""
FARTHEST_VAGUE = 1e10
"""In perihelion distances. Farther out, rounding alone can stop the iteration on a slope."""
FAR_STEP = 0.03
"""However vague, a far point is settled only once a step changes its radius by less than this."""

POINT = np.dtype(
    [(name, float) for name in ("base_c", "base_s", "base_blur", "c", "s", "blur", "vagueness")]
    + [(name, float) for name in ("distance", "base_anomaly", "other_anomaly")]
    + [("kind", np.int64)]
)


class Candidate(NamedTuple):
    points: Points
    base_blur: Lanes
    other_blur: Lanes
    """How far, as a step of `advance`, each anomaly can be from the true point."""
    vagueness: Lanes
    """The greater of the two, as a distance over the radius."""
    distance: Lanes
    kind: Lanes
    settled: Mask
    far: Mask
    """Whether the point may be as vague as VAGUEST_FAR."""


@inlined
def _length(a: Vector) -> Lanes:
    """The sum of the sizes, which is near enough for an estimate of rounding."""
    return abs(a[0]) + abs(a[1]) + abs(a[2])


@inlined
def _resolution(conic: Conic, m: Anomaly) -> Lanes:
    """The step that one rounding of the anomaly makes."""
    return NOISE * abs(m.c * m.s / weight(conic, m, m))


@inlined
def _gap(pair: Pair, points: Points) -> tuple[Vector, Lanes, Mask]:
    """The separation; the step along the base that has been taken out of it; and the far lanes.

    Far out on two open conics, no two anomalies that can be stored are abreast. What is left along
    the track would swamp both the distance and the curvature, so the base's point is slid level.
    """
    gap, base = separation(pair, points), motion(pair.base, points.base)
    a = (base.first[0], base.first[1], splat(0.0))
    size = abs(base.point[0]) + abs(base.point[1])
    far = (pair.base.e >= 1.0) & (size > FAR * pair.base.q) & (_length(gap) < ABREAST * size)
    if not any_lane(far):
        return gap, splat(0.0), far
    slide = select(far, dot(gap, a) / dot(a, a), 0.0)
    return plus(gap, scaled(-slide, a)), slide, far


@inlined
def converge(pair: Pair, points: Points, moving: Mask) -> Candidate:
    """Iterate until a step is lost in rounding. A lane that takes a wild step is given up."""
    zero = splat(0.0)
    found = Candidate(points, zero, zero, zero, zero, zero, splat(False), splat(False))
    for _ in range(ITERATIONS):
        gap, slide, far = _gap(pair, points)
        local = surface_across(pair, points, gap)
        a, b = local.base_tangent, local.other_tangent
        inverse = 1.0 / local.determinant
        base_lever = plus(scaled(local.other_curvature, a), scaled(local.twist, b))
        other_lever = plus(scaled(local.base_curvature, b), scaled(local.twist, a))
        base_step, other_step = dot(gap, base_lever) * inverse, -dot(gap, other_lever) * inverse
        # In a long valley both steps are noisy. Deriving one from the other keeps to its floor.
        following = (dot(gap, a) - local.twist * other_step) / local.base_curvature
        base_step = select(
            abs(local.base_curvature) > STEEP_SIDES * dot(a, a), following, base_step
        )
        base_step += slide

        base_r, other_r = abs(radius(pair.base, points.base)), radius(pair.other, points.other)
        size, unit = _length(gap), NOISE * abs(inverse)
        base_gross = abs(local.other_curvature) * _length(a) + abs(local.twist) * _length(b)
        other_gross = abs(local.base_curvature) * _length(b) + abs(local.twist) * _length(a)
        base_blur = unit * ((base_r + other_r) * _length(base_lever) + size * base_gross)
        other_blur = unit * ((base_r + other_r) * _length(other_lever) + size * other_gross)
        base_blur += _resolution(pair.base, points.base) + SMALL_STEP
        other_blur += _resolution(pair.other, points.other) + SMALL_STEP
        base_blur += select(far, other_blur, 0.0)

        base_pace, other_pace = _length(a) / base_r, _length(b) / abs(other_r)
        points = Points(
            advance(pair.base, points.base, base_step),
            advance(pair.other, points.other, other_step),
        )
        kind = select(
            local.determinant < 0.0, SADDLE, select(local.base_curvature > 0.0, MINIMUM, MAXIMUM)
        )
        vagueness = maximum(base_blur * base_pace, other_blur * other_pace)
        far &= base_r < FARTHEST_VAGUE * pair.base.q
        if any_lane(far):
            base_blur = select(far, minimum(base_blur, FAR_STEP / base_pace), base_blur)
            other_blur = select(far, minimum(other_blur, FAR_STEP / other_pace), other_blur)
        settled = (abs(base_step) <= base_blur) & (abs(other_step) <= other_blur)
        now = Candidate(
            points, base_blur, other_blur, vagueness, zero, kind, settled & (other_r > 0.0), far
        )
        found = select(moving, now, found)
        moving &= ~settled & (abs(other_step) * other_pace < 1.0)
        if not any_lane(moving):
            break
    points = found.points
    gap = _gap(pair, points)[0]
    kind = select(weight(pair.base, points.base, points.base) > 0.0, found.kind, EMPTY_BRANCH)
    return Candidate(
        points,
        found.base_blur,
        found.other_blur,
        found.vagueness,
        sqrt(dot(gap, gap)),
        kind,
        found.settled,
        found.far,
    )


@inlined
def _within(beta: float, m: Anomaly, n: Anomaly, blur: float) -> bool:
    return abs(m.c * n.s - m.s * n.c) <= blur * abs(m.c * n.c + beta * m.s * n.s)


@inlined
def record(
    pair: Pair, candidate: Candidate, known: NDArray[np.void], count: int, lanes: int
) -> tuple[int, int]:
    """Add the settled points that are new to the first `count` of `known`.

    Returns the new count, and the number of real points that were dropped as vague.
    """
    dropped = 0
    base_beta, other_beta = lane(pair.base.beta, 0), lane(pair.other.beta, 0)
    base, other = candidate.points
    base_anomaly, other_anomaly = true_anomaly_deg(base), true_anomaly_deg(other)
    for k in range(lanes):
        if not lane(candidate.settled, k):
            continue
        limit = VAGUEST_FAR if lane(candidate.far, k) else VAGUEST
        if not lane(candidate.vagueness, k) < limit or count == MOST_POINTS:
            dropped += lane(candidate.kind, k) != EMPTY_BRANCH
            continue
        new = known[count]
        new.base_c, new.base_s, new.base_blur = (
            lane(base.c, k),
            lane(base.s, k),
            lane(candidate.base_blur, k),
        )
        new.c, new.s, new.blur = lane(other.c, k), lane(other.s, k), lane(candidate.other_blur, k)
        for row in range(count):
            old = known[row]
            base_blur, other_blur = (
                4.0 * (old.base_blur + new.base_blur),
                4.0 * (old.blur + new.blur),
            )
            if _within(
                other_beta, Anomaly(old.c, old.s), Anomaly(new.c, new.s), other_blur
            ) and _within(
                base_beta,
                Anomaly(old.base_c, old.base_s),
                Anomaly(new.base_c, new.base_s),
                base_blur,
            ):
                break
        else:
            new.distance, new.kind = lane(candidate.distance, k), int(lane(candidate.kind, k))
            new.base_anomaly, new.other_anomaly = lane(base_anomaly, k), lane(other_anomaly, k)
            new.vagueness = lane(candidate.vagueness, k)
            count += 1
    return count, dropped
