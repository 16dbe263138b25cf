"""Where an object was when its light left it: the model that fits and ephemerides share."""

from orbitgap.compute.algebra import Vector, dot, minus, plus, scaled
from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import Lanes, sqrt
from orbitgap.orbits.constants import GM_SUN, LIGHT_AU_DAY

ITERATIONS = 3
"""Each gains a factor of the object's speed over that of light."""


@inlined
def length(vector: Vector) -> Lanes:
    return sqrt(dot(vector, vector))


@inlined
def at_emission(now: Vector, velocity: Vector, observer: Vector) -> tuple[Vector, Vector, Lanes]:
    """The object's position and velocity when the light left it, and the light time in days.

    Positions count from where the Sun is on the light's arrival, and velocities are barycentric.
    The path is taken back by its series under the Sun's pull, to the third power of the time.
    """
    square = dot(now, now)
    strength = -GM_SUN / (square * sqrt(square))
    pull = scaled(strength, now)
    jerk = scaled(strength, minus(velocity, scaled(3.0 * dot(now, velocity) / square, now)))
    then, delay = now, 0.0 * square
    for _ in range(ITERATIONS):
        delay = length(minus(then, observer)) * (1.0 / LIGHT_AU_DAY)
        mean_pull = minus(pull, scaled(delay * (1.0 / 3.0), jerk))
        then = plus(now, scaled(delay, minus(scaled(0.5 * delay, mean_pull), velocity)))
    return then, minus(velocity, scaled(delay, minus(pull, scaled(0.5 * delay, jerk)))), delay
