"""Find the least distances to bodies, and impacts on them, inside one step."""

from typing import NamedTuple

import numpy as np

from orbitgap.compute.algebra import Vector, dot, minus
from orbitgap.compute.jit import inlined, routine
from orbitgap.compute.lanes import WIDTH, Lanes, lane_numbers, sqrt, unpack
from orbitgap.dynamics.collocation import Step, state_inside
from orbitgap.orbits.constants import AU_KM
from orbitgap.orbits.ephemeris import EARTH, Ephemeris, body_state
from orbitgap.solar_system import earth
from orbitgap.solar_system.bodies import BODIES

RADII_AU = np.array([body.radius_km / AU_KM for body in BODIES])
LONGEST_SWEEP_DAYS = 8.0
"""Seven gaps of this resolve the Moon's month, the fastest thing that a long step leaves out."""
FINEST_SWEEP = 1 / 256
"""As a share of the longest. A minimum and a maximum closer than this differ by millimetres."""
BRACKET_DAYS = 1e-7
"""Inside so short a bracket, a straight line finds the zero to rounding."""


class EncounterSearch(NamedTuple):
    """What to look for. Impacts end a path whether or not their body is listed."""

    bodies: int = 0
    """A bit for each body number."""
    within_au: float = 0.0
    first_day: float = 0.0
    last_day: float = 0.0
    altitude_km: float = 100.0


@inlined
def clearance(body: int, position: Vector, day: float, altitude_km: float) -> Lanes:
    """Positive above the surface, which for the Earth is raised by the altitude, and negative below."""
    if body == EARTH:
        return earth.height_ratio(position, day, altitude_km) - 1.0
    return sqrt(dot(position, position)) / RADII_AU[body] - 1.0


@inlined
def relative_state(ephemeris: Ephemeris, step: Step, body: int, offset: Lanes) -> Vector:
    return minus(state_inside(step, offset), body_state(ephemeris, body, step.day, offset))


@routine
def _sweep(
    ephemeris: Ephemeris, step: Step, body: int, altitude_km: float, start: float, width: float
) -> tuple[float, ...]:
    """At eight even times along the motion, a function that rises through zero at the event.

    The event is an impact, or a least distance if the altitude is NaN.
    """
    direction = np.sign(step.length)
    state = relative_state(
        ephemeris, step, body, direction * (start + lane_numbers() * (width / (WIDTH - 1)))
    )
    if np.isnan(altitude_km):
        return unpack(direction * dot(state[:3], state[3:]))
    return unpack(-clearance(body, state[:3], step.day, altitude_km))


@inlined
def _may_hide_a_zero(values: tuple[float, ...]) -> bool:
    """Whether the function turns round so near to zero that it could dip across between samples."""
    for k in range(1, WIDTH - 1):
        before, after = values[k] - values[k - 1], values[k + 1] - values[k]
        bend = abs(after - before)
        if (
            min(abs(values[k - 1]), abs(values[k]), abs(values[k + 1])) < bend
            and min(abs(before), abs(after)) < 2.0 * bend
        ):
            return True
    return False


@inlined
def _first_rise(values: tuple[float, ...]) -> int:
    for k in range(WIDTH - 1):
        if values[k] < 0.0 <= values[k + 1]:
            return k
    return -1


@routine
def next_event(
    ephemeris: Ephemeris, step: Step, body: int, altitude_km: float, start: float, end: float
) -> tuple[float, float]:
    """The first event between two times, in days along the step, and the time from which to go on.

    With no event, the first is NaN.
    """
    longest = min(LONGEST_SWEEP_DAYS, 0.5 * abs(step.length))
    width = longest
    while start < end:
        last = width >= end - start
        width = min(width, end - start)
        values = _sweep(ephemeris, step, body, altitude_km, start, width)
        if width > FINEST_SWEEP * longest and _may_hide_a_zero(values):
            width *= 0.25
            continue
        gap = _first_rise(values)
        if gap < 0:
            start, width = end if last else start + width, min(2.0 * width, longest)
            continue
        resume = start + (gap + 1) * width / (WIDTH - 1)
        while True:
            width /= WIDTH - 1
            start, low, high = start + gap * width, values[gap], values[gap + 1]
            if width > BRACKET_DAYS:
                values = _sweep(ephemeris, step, body, altitude_km, start, width)
                gap = _first_rise(values)
            if width <= BRACKET_DAYS or gap < 0:
                return start + width * low / (low - high), resume
    return np.nan, end
