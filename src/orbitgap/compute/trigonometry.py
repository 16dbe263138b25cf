"""Sines, cosines and arctangents in lanes, in degrees, good to two units in the last place."""

import math

from orbitgap.compute.algebra import value_at
from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import Lanes, copysign, maximum, minimum, nearest_integer, select

# Taylor series in x², cut where the next term is below 1e-17 on the reduced range.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(9))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(9))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(20))
_TAN_22_5 = math.tan(math.pi / 8)


@inlined
def cos_sin_deg(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Cosine and sine. The reduction is exact, so multiples of 90° give exact zeros and ones."""
    quarters = nearest_integer(angle * (1 / 90))
    x = (angle - 90.0 * quarters) * (math.pi / 180)
    cosine, sine = value_at(_COSINE, x * x), x * value_at(_SINE, x * x)
    quadrant = quarters - 4.0 * nearest_integer(0.25 * quarters)  # -2 to 2
    odd = abs(quadrant) == 1.0
    sign = select(odd, quadrant, 1.0 - abs(quadrant))
    return sign * select(odd, -sine, cosine), sign * select(odd, cosine, sine)


@inlined
def atan2_deg(y: Lanes, x: Lanes) -> Lanes:
    """The direction of (x, y), from -180° to 180°."""
    low, high = minimum(abs(x), abs(y)), maximum(abs(x), abs(y))
    steep = low > _TAN_22_5 * high
    t = select(steep, low - high, low) / maximum(select(steep, low + high, high), 5e-324)
    angle = (180 / math.pi) * t * value_at(_ARCTANGENT, t * t) + select(steep, 45.0, 0.0)
    angle = select(abs(y) > abs(x), 90.0 - angle, angle)
    return copysign(select(x < 0.0, 180.0 - angle, angle), y)
