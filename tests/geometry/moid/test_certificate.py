"""The proofs must fail on false claims: a proof that always passes would pass every other test."""

import mpmath
import numba
import numpy as np

import orbitgap as og
from orbitgap.compute.lanes import WIDTH, lane, splat
from orbitgap.geometry.conic import Anomaly
from orbitgap.geometry.moid import exhaustive_moid, quick_moid
from orbitgap.geometry.pair import POSITION_ROUNDING, descend, load_elements, make_pair, other_point

import support
from support import random_orbits, shape_of

STEPS = 40


@numba.njit
def pair_at(a, b, row):
    rows = np.full(WIDTH, row)
    return make_pair(load_elements(a, rows, 0), load_elements(b, rows, 0))


@numba.njit
def arcs_cleared(a, b, row, floor):
    pair = pair_at(a, b, row)
    cuts = np.linspace(-1, 1, STEPS + 1) * exhaustive_moid.whole_conic(pair)
    cuts[STEPS // 2] = 0
    cleared = 0
    for k in range(STEPS):
        start = exhaustive_moid._probe(pair, splat(cuts[k]))
        middle = exhaustive_moid._probe(pair, splat(0.5 * (cuts[k] + cuts[k + 1])))
        end = exhaustive_moid._probe(pair, splat(cuts[k + 1]))
        cleared += lane(exhaustive_moid._clears(pair, start, middle, end, splat(floor)), 0)
    return cleared


@numba.njit
def quick_claim(a, b, row, angle, iterations):
    pair = pair_at(a, b, row)
    guess = quick_moid._with_foot(pair, Anomaly(splat(np.cos(angle)), splat(np.sin(angle))))
    answer, proved = quick_moid._prove(pair, descend(pair, guess, iterations), guess)
    return lane(proved, 0), lane(answer.distance - answer.error, 0)


@numba.njit
def point_of_other(a, b, row, c, s):
    x, y, z = other_point(pair_at(a, b, row), Anomaly(splat(c), splat(s)))
    return lane(x, 0), lane(y, 0), lane(z, 0)


def test_no_cover_of_arcs_proves_more_than_the_truth():
    truth, a, b = support.hard_pairs()
    a, b = shape_of(a), shape_of(b)
    false_claims = [
        arcs_cleared(a, b, row, moid * (1 + 1e-13) + 1e-15)
        for row, moid in enumerate(truth["moid"])
    ]
    assert max(false_claims) < STEPS
    true_claims = [arcs_cleared(a, b, row, 0.5 * moid) for row, moid in enumerate(truth["moid"])]
    assert true_claims.count(STEPS) > 1000


def test_the_quick_proof_refuses_other_minima_and_unconverged_points():
    truth, a, b = support.hard_pairs()
    a, b = shape_of(a), shape_of(b)
    claims = [
        (*quick_claim(a, b, row, angle, iterations), moid)
        for row, moid in enumerate(truth["moid"])
        for angle in np.linspace(-1.5, 1.5, 5)
        for iterations in (2, 4, 20)
    ]
    proved, floor, moid = np.array(claims).T
    assert np.all(floor[proved == 1] <= moid[proved == 1])
    assert proved.sum() > 3000
    assert np.sum(floor > moid + 1e-6) > 3000


def test_positions_stay_well_inside_their_rounding_allowance():
    def axes(i, node, peri):
        def turn(angle, a, b):
            matrix, x = mpmath.eye(3), mpmath.radians(angle)
            matrix[a, a] = matrix[b, b] = mpmath.cos(x)
            matrix[a, b], matrix[b, a] = -mpmath.sin(x), mpmath.sin(x)
            return matrix

        return turn(node, 0, 1) * turn(i, 1, 2) * turn(peri, 0, 1)

    rng = np.random.default_rng(0)
    a = shape_of(random_orbits(rng, 300, [0.0]))
    b = shape_of(random_orbits(rng, 300, [0.1, 0.9, 1 - 1e-9, 1]))
    with mpmath.workdps(40):
        for row, (c, s) in enumerate(rng.normal(size=(300, 2))):
            q, e, f = mpmath.mpf(b[0, row]), mpmath.mpf(b[1, row]), 2 * mpmath.atan2(s, c)
            r = q * (1 + e) / (1 + e * mpmath.cos(f))
            exact = (
                axes(*a[2:, row]).T
                * axes(*b[2:, row])
                * mpmath.matrix([r * mpmath.cos(f), r * mpmath.sin(f), 0])
            )
            assert (
                mpmath.norm(exact - mpmath.matrix(point_of_other(a, b, row, c, s)))
                < POSITION_ROUNDING / 16 * r
            )


def test_babenko_mixed_conics():
    result = og.moid(og.Orbits(0.8, [0, 0.5, 1, 1.5], 30, 50, 40), og.Orbits(1, 0.2, 0, 0, 0))
    expected = [0.252856433837, 0.158055997855, 0.110985581895, 0.085859847061]
    np.testing.assert_allclose(result["moid_au"], expected, rtol=0, atol=1e-10)
