"""Where the line of variations is refined."""

import numpy as np
import pytest

from orbitgap.risk.search import line
from orbitgap.risk.search.passes import FALL, PASS


@pytest.mark.parametrize(("jump_days", "refined"), [(69, True), (300, False)])
def test_a_slow_return_whose_date_jumps_is_refined(jump_days, refined):
    # The gap of 2000 SG344 that hides an impactor of September 2092.
    passes = np.zeros(2, PASS)
    passes["orbit"], passes["day"] = [0, 1], [jump_days, 0]
    passes["point"] = [[-300, -5], [-3, -382]]
    sigmas = np.array([-0.8589, -0.8587])
    samples = line.Samples(sigmas, passes, np.full(2, np.nan), np.zeros(2, FALL))
    splits = line.wanted_splits(samples, line.Survey(np.ones(1), 30.0, 3.3e-4), 1e-7, 1e-7, False)
    assert (0 in splits.interval) == refined
