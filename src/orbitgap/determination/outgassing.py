"""Whether a comet's observations call for the thrust that its fit left out."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from orbitgap.determination.least_squares import Solution, correct
from orbitgap.determination.weights import Errors
from orbitgap.observing.observations import LinesOfSight

SIGNIFICANT_GAIN = 25.0
"""The fall in chi-square that A1 and A2 must bring: five sigma, since comets' errors are not Gaussian."""


def outgassing_doubt(
    solution: Solution, sights: LinesOfSight, errors: Errors, used: NDArray[np.bool_]
) -> str | None:
    """Why a comet's orbit without thrust is not to be trusted, if it is not."""
    if solution.trial.free:
        return None
    pushed = correct(replace(solution.trial, free=(0, 1)), sights, errors, used)
    if pushed is None:
        return None
    scatter = max(1.0, pushed.cost / max(2 * used.sum() - pushed.root.shape[1], 1))
    if solution.cost - pushed.cost < SIGNIFICANT_GAIN * scatter:
        return None
    return "the comet's outgassing shows: A1 and A2 are needed; fit with --nongravitational"
