"""What the thrust that a comet's fit left out may do to its orbit."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from orbitgap.determination.arc import Options
from orbitgap.determination.least_squares import Solution, residuals_of
from orbitgap.determination.weights import Errors, whitening
from orbitgap.observing.observations import LinesOfSight
from orbitgap.orbits.columns import LAWS
from orbitgap.orbits.kepler import elements_of

THRUST_SIGMA = np.array([1e-7, 2e-8])
"""The prior on A1 and A2 in au/day². Hyakutake's A1 is 3e-8, and that of C/1998 P1 is 3e-7."""
SIGNIFICANT_GAIN = 25.0
"""The fall in chi-square that A1 and A2 must bring: five sigma, since comets' errors are not Gaussian."""
LEAST_ARC_DAYS = 2.0
"""On a shorter arc the unknown distance dwarfs any thrust."""
COMETARY_E = 0.98
"""An object with a greater eccentricity is taken for a comet, whatever its name."""

_NEEDED = "outgassing shows in the residuals: A1 and A2 are needed; "
_AS_NAMED = "fit with --nongravitational"
_AS_COMET = "give it a comet's name, such as C/2025 N1, and fit with --nongravitational"


def allow_for_missing_forces(
    solution: Solution,
    sights: LinesOfSight,
    errors: Errors,
    used: NDArray[np.bool_],
    options: Options,
) -> tuple[Solution, str | None, str | None]:
    """The solution, widened for a comet; the terms that it lacks, if any; and how to fit them."""
    solution, advice = _allow_for_outgassing(solution, sights, errors, used, options.comet)
    return solution, advice and "A1 and A2", advice


def _allow_for_outgassing(
    solution: Solution, sights: LinesOfSight, errors: Errors, used: NDArray[np.bool_], comet: bool
) -> tuple[Solution, str | None]:
    """A comet's fit by gravity alone, with the unknown A1 and A2 added to its covariance.

    Also the reason to doubt it, if the observations call for them. Other fits come back unchanged.
    """
    trial = solution.trial
    if trial.free or np.ptp(sights.dates) < LEAST_ARC_DAYS:
        return solution, None
    if not (comet or elements_of(trial.heliocentric()[None])[0, 1] > COMETARY_E):
        return solution, None
    pushed = replace(trial, thrust=np.array([0.0, 0.0, 0.0, 0.0, *LAWS["comet"]]), free=(0, 1))
    offsets, design, rates, _ = residuals = residuals_of(pushed, sights)
    columns = (design[..., :6] @ solution.root, design[..., 6:] * THRUST_SIGMA, offsets[..., None])
    rows = whitening(errors, rates) @ np.concatenate(columns, axis=2)
    rows = (rows / errors.crowding[:, None, None])[used].reshape(-1, rows.shape[2])
    if not np.isfinite(rows).all():
        return solution, None

    # The state takes up most of a thrust. Only what is left of it can be seen in the residuals.
    by_state, rest = rows[:, :-3], rows[:, -3:]
    taken_up = np.linalg.lstsq(by_state, rest)[0]
    left = rest - by_state @ taken_up
    by_thrust, misses = left[:, :2], left[:, 2]
    variance = max(1.0, misses @ misses / max(len(rows) - by_state.shape[1], 1))
    information = by_thrust.T @ by_thrust / variance + np.eye(2)
    thrust = np.linalg.solve(information, by_thrust.T @ misses / variance)

    # A1 and A2 stay zero, so they err by the likeliest thrust as well as by its uncertainty.
    spread = np.column_stack([thrust, np.linalg.inv(np.linalg.cholesky(information)).T])
    factors = np.block(
        [
            [np.eye(len(taken_up)), taken_up[:, :2] @ spread],
            [np.zeros((2, len(taken_up))), -spread],
        ]
    )
    square = np.linalg.qr(factors.T)[1].T
    root = np.vstack([solution.root @ square[:-2], THRUST_SIGMA[:, None] * square[-2:]])
    widened = solution._replace(trial=pushed, residuals=residuals, root=root)
    if thrust @ information @ thrust < SIGNIFICANT_GAIN:
        return widened, None
    return widened, _NEEDED + (_AS_NAMED if comet else _AS_COMET)
