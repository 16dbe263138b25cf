"""From the fates of clones, or of a family's weighted members, to chances with their intervals."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitgap.dynamics.trajectories import Floats

CONFIDENCE = 0.95
NO_HIT = "no hit: probability_high is the upper limit"
NOT_FOLLOWED = "not followed: no clone hit, but probability_high allows for those that were lost"


def interval(hits: float, clones: float) -> tuple[float, float]:
    """Clopper and Pearson's, which holds for few hits too."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(hits, clones - hits + 1, tail) if hits else 0.0
    return float(low), float(
        betaincinv(hits + 1, clones - hits, 1 - tail) if hits < clones else 1.0
    )


def weighted_share(chosen: NDArray[np.bool_], weights: Floats) -> tuple[float, float, float]:
    """The share of the weight that is chosen, and its interval.

    The interval is Korn and Graubard's (1998): that of the equal clones which would have the same
    variance. With equal weights it is Clopper and Pearson's.
    """
    weights = weights / weights.max()
    inside, outside = weights[chosen], weights[~chosen]
    total = inside.sum() + outside.sum()
    share, rest = inside.sum() / total, outside.sum() / total
    variance = (np.sum((rest * inside) ** 2) + np.sum((share * outside) ** 2)) / total**2
    equal = total**2 / np.sum(weights**2)
    size = share * rest / variance if variance > 0 else equal
    low, high = interval(share * size, size)
    # A few slight members say little of the weighty ones that the sampling did not draw.
    if share < 0.5:
        high = max(high, interval(0, equal)[1])
    else:
        low = min(low, interval(equal, equal)[0])
    return float(share), min(low, float(share)), max(high, float(share))


def chance(hit: NDArray[np.bool_], lost: NDArray[np.bool_], weights: Floats) -> dict[str, Any]:
    """The columns of one row. Each clone is one entry, so it cannot count twice."""
    probability, low, high = weighted_share(hit, weights)
    status = "all hit" if hit.all() else "some hit" if hit.any() else NO_HIT
    if lost.any() and not hit.any():
        high, status = weighted_share(lost, weights)[2], NOT_FOLLOWED
    return {
        "probability": None if lost.all() and not hit.any() else probability,
        "probability_low": low,
        "probability_high": high,
        "hits": int(hit.sum()),
        "clones": len(weights),
        "status": status,
    }
