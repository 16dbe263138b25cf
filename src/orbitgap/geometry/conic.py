"""One conic in its own plane, in the rational form that serves every eccentricity.

A place on the conic is an `Anomaly`: any multiple (c, s) of (cos f/2, sin f/2). With
β = (1 - e)/(1 + e) and the weight w = c² + βs², the point is q(c² - s², 2cs)/w. The real branch
of a hyperbola is where w > 0.
"""

from typing import NamedTuple

from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import (
    UNIT_ROUNDOFF,
    Lanes,
    Mask,
    any_lane,
    copysign,
    fma,
    maximum,
    minimum,
    select,
    splat,
    sqrt,
)
from orbitgap.compute.trigonometry import atan2_deg, cos_sin_deg

LEAST_WEIGHT = 1e-15
"""As a share of the gross weight. Above it, the weight is good to three roundings."""
FOOT_ITERATIONS = 60
"""Newton needs about five. At a cusp of the evolute it gains only a third each time."""
FOOT_TOLERANCE = 1e-9
"""A relative step below which the next one would be lost in rounding."""


class Conic(NamedTuple):
    q: Lanes
    e: Lanes
    beta: Lanes


class Anomaly(NamedTuple):
    c: Lanes
    s: Lanes


class Motion(NamedTuple):
    """A point (x, y) with its first and second derivatives along the step of `advance`."""

    point: tuple[Lanes, Lanes]
    first: tuple[Lanes, Lanes]
    second: tuple[Lanes, Lanes]


@inlined
def make_conic(q: Lanes, e: Lanes) -> Conic:
    return Conic(q, e, (1.0 - e) / (1.0 + e))


@inlined
def semilatus(conic: Conic) -> Lanes:
    return conic.q * (1.0 + conic.e)


@inlined
def weight(conic: Conic, m: Anomaly, n: Anomaly) -> Lanes:
    """The weight as a bilinear form. With n = m it is the weight of the point m.

    The two terms cancel far out on a hyperbola, so their rounding errors are carried along.
    """
    cc, ss = m.c * n.c, m.s * n.s
    return fma(conic.beta, ss, cc) + fma(conic.beta, fma(m.s, n.s, -ss), fma(m.c, n.c, -cc))


@inlined
def gross_weight(conic: Conic, m: Anomaly, n: Anomaly) -> Lanes:
    """The weight with no cancellation, whose size times 2⁻¹⁰⁶ is what `weight` can still lose."""
    return abs(m.c * n.c) + abs(conic.beta * (m.s * n.s))


@inlined
def on_branch(conic: Conic, m: Anomaly) -> Mask:
    """Whether the weight is positive beyond doubt, so that the point is a real one."""
    return weight(conic, m, m) > LEAST_WEIGHT * gross_weight(conic, m, m)


@inlined
def weighted_point(conic: Conic, m: Anomaly, n: Anomaly) -> tuple[Lanes, Lanes]:
    """The point times its weight, as a bilinear form."""
    return conic.q * (m.c * n.c - m.s * n.s), conic.q * (m.c * n.s + m.s * n.c)


@inlined
def radius(conic: Conic, m: Anomaly) -> Lanes:
    return conic.q * (m.c * m.c + m.s * m.s) / weight(conic, m, m)


@inlined
def motion(conic: Conic, m: Anomaly) -> Motion:
    size = conic.q / weight(conic, m, m)
    cc, ss, cs = size * (m.c * m.c), size * (m.s * m.s), size * (m.c * m.s)
    along, across = 2.0 * (cc - conic.beta * ss), -2.0 * (1.0 + conic.beta) * cs
    return Motion(
        (cc - ss, 2.0 * cs),
        (across, along),
        (-(1.0 + conic.beta) * along, -8.0 * conic.beta * cs),
    )


@inlined
def hodograph(conic: Conic, m: Anomaly) -> tuple[Lanes, Lanes]:
    """(-sin f, e + cos f): the velocity in units of √(GM/p)."""
    size = 1.0 / (m.c * m.c + m.s * m.s)
    return -2.0 * size * m.c * m.s, size * (1.0 + conic.e) * (m.c * m.c - conic.beta * m.s * m.s)


@inlined
def advance(conic: Conic, m: Anomaly, amount: Lanes) -> Anomaly:
    """Move along the conic. On an ellipse the eccentric anomaly grows by 2 atan(√β amount)."""
    return Anomaly(m.c - amount * conic.beta * m.s, m.s + amount * m.c)


@inlined
def towards(x: Lanes, y: Lanes) -> Anomaly:
    """The anomaly of a direction from the focus. The focus itself gives perihelion."""
    span = sqrt(x * x + y * y) + abs(x)
    size = 1.0 / maximum(span, 1e-300)
    return select(x >= 0.0, Anomaly(splat(1.0), y * size), Anomaly(y * size, splat(1.0)))


@inlined
def at_true_anomaly(degrees: Lanes) -> Anomaly:
    return Anomaly(*cos_sin_deg(0.5 * degrees))


@inlined
def true_anomaly_deg(m: Anomaly) -> Lanes:
    """From 0° up to 360°."""
    angle = atan2_deg(2.0 * m.c * m.s, m.c * m.c - m.s * m.s)
    angle = select(angle < 0.0, angle + 360.0, abs(angle))
    return select(angle == 360.0, 0.0, angle)


@inlined
def half_gradient(conic: Conic, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """The outward normal at a point of the conic (1 - e²)x² + 2pex + y² - p² = 0."""
    return (1.0 + conic.e) * ((1.0 - conic.e) * x + conic.q * conic.e), y


@inlined
def normals_quartic(conic: Conic, x: Lanes, y: Lanes) -> tuple[Lanes, ...]:
    """The quartic in tan(f/2) whose roots are the feet of the normals from (x, y).

    This is the quartic of Milisavljević, Marčeta and Šegan, in the true anomaly.
    """
    focal, low = conic.e * conic.q, (1.0 + conic.e) * y
    return (
        -low,
        2.0 * (focal + x),
        splat(0.0),
        2.0 * (focal + conic.beta * x),
        conic.beta * conic.beta * low,
    )


@inlined
def nearest_anomaly(conic: Conic, x: Lanes, y: Lanes) -> Anomaly:
    """The point of the conic that is nearest to (x, y), on the real branch.

    By symmetry it lies in the quadrant of (x, y), where the quartic has exactly one root.
    """
    q, e, beta = conic
    beyond_centre = (beta > 0.0) & (e * q + (1.0 - e) * x < 0.0)
    x = select(beyond_centre, -2.0 * e * q / (1.0 - e) - x, x)
    k0, k1, _, k3, k4 = normals_quartic(conic, x, abs(y))

    distance = sqrt(x * x + y * y)
    farthest = minimum(2.0 * distance + q, select(beta > 0.0, q / (1.0 - e), 1e300))
    low, high = splat(0.0), sqrt(maximum(farthest - q, e * q) / (q - beta * farthest))
    high = select(e < 1e-6, 1.00001, high)  # Near a circle the line above is 0/0.
    t = minimum(sqrt((distance - x) / (distance + x)), high)
    moving = splat(True)
    for _ in range(FOOT_ITERATIONS):
        value = k0 + t * (k1 + t * t * (k3 + t * k4))
        slope = k1 + t * t * (3.0 * k3 + 4.0 * t * k4)
        short = (value < 0.0) | ((value == 0.0) & (slope < 0.0))
        low, high = select(short, t, low), select(short, high, t)
        newton = t - value / slope
        trusted = (slope > 0.0) & (newton >= low) & (newton <= high)
        better = select(trusted, newton, 0.5 * (low + high))
        settled = trusted & (abs(better - t) <= FOOT_TOLERANCE * (1.0 + t))
        t = select(moving, better, t)
        moving &= ~settled & (high - low > UNIT_ROUNDOFF)
        if not any_lane(moving):
            break
    near_side = Anomaly(splat(1.0), copysign(t, y))
    return select(beyond_centre, Anomaly(beta * t, copysign(1.0, y)), near_side)
