"""A least distance, and the columns that describe it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.algebra import cross, dot, minus, scaled
from orbitgap.compute.jit import routine
from orbitgap.compute.lanes import Lanes, select, splat, sqrt, store
from orbitgap.geometry.conic import hodograph, semilatus, true_anomaly_deg
from orbitgap.geometry.pair import Pair, Points, from_other, mutual_inclination_deg, separation
from orbitgap.orbits.constants import GM_SUN, KM_S_PER_AU_DAY

COLUMNS = (
    "moid_au",
    "moid_error_au",
    "true_anomaly_deg",
    "other_true_anomaly_deg",
    "signed_moid_au",
    "mutual_inclination_deg",
    "speed_km_s",
)
"""The first rows of a kernel's output. The next has the outcome."""


class Answer(NamedTuple):
    """Two points, their distance, and how far the true MOID can be from it."""

    points: Points
    distance: Lanes
    error: Lanes


@routine
def describe(pair: Pair, answer: Answer, out: NDArray[np.float64], start: int) -> None:
    """Write the COLUMNS of the lanes, in the caller's order of the two orbits."""
    points = answer.points
    base_anomaly, other_anomaly = true_anomaly_deg(points.base), true_anomaly_deg(points.other)
    vx, vy = scaled(sqrt(GM_SUN / semilatus(pair.base)), hodograph(pair.base, points.base))
    base_velocity = (vx, vy, splat(0.0))
    other_velocity = from_other(
        pair, scaled(sqrt(GM_SUN / semilatus(pair.other)), hodograph(pair.other, points.other))
    )
    relative = minus(other_velocity, base_velocity)
    # The sign of Gronchi and Tommei (2007). Swapping the orbits turns both factors round.
    handedness = dot(cross(base_velocity, other_velocity), separation(pair, points))
    columns = (
        answer.distance,
        answer.error,
        select(pair.swapped, other_anomaly, base_anomaly),
        select(pair.swapped, base_anomaly, other_anomaly),
        select(handedness < 0.0, -answer.distance, answer.distance),
        mutual_inclination_deg(pair),
        KM_S_PER_AU_DAY * sqrt(dot(relative, relative)),
    )
    for k in range(len(columns)):
        store(out, k * out.shape[1] + start, columns[k])
