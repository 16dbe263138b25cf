import numpy as np
import pytest

from orbitgap.determination.least_squares import BLOCK_ROWS, condensed


@pytest.mark.parametrize("count", [9, BLOCK_ROWS, BLOCK_ROWS + 1, 2 * BLOCK_ROWS - 1, 40_000])
def test_condensed_equations_keep_their_solution_covariance_and_misfit(count):
    # The columns' sizes differ as do those of a position and a thrust.
    sizes = np.logspace(0, 12, 8)
    rows = np.random.default_rng(count).normal(size=(count, 8)) * sizes
    few = condensed(rows)
    assert len(few) <= BLOCK_ROWS
    # The normal matrix, with the residuals as its last column, holds all three.
    before, after = ((part / sizes).T @ (part / sizes) / count for part in (rows, few))
    np.testing.assert_allclose(after, before, rtol=0, atol=1e-13)
