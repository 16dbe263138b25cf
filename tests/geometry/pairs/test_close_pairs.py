import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orbitgap as og
from orbitgap.geometry.pairs import close_pairs
from orbitgap.geometry.pairs.screening import candidates

import support
from support import MPCORB, catalogue, random_orbits, shape_of


def brute_force(first, second=None):
    rows, columns = (
        np.triu_indices(len(first), 1)
        if second is None
        else np.indices((len(first), len(second))).reshape(2, -1)
    )
    table = og.moid(first[rows], (first if second is None else second)[columns])
    return pl.DataFrame({"index": rows, "other_index": columns}).hstack(table)


def assert_equals_brute_force(first, second=None):
    everything = brute_force(first, second)
    for limit in (0, 1e-6, 1e-4, 1e-2, 0.3):
        assert og.close_pairs(first, second, limit).equals(
            everything.filter(pl.col("moid_au") <= limit + pl.col("moid_error_au"))
        ), limit
    assert (everything["moid_au"] <= 1e-4).sum() > 5


def test_real_asteroids():
    assert_equals_brute_force(catalogue(MPCORB)[::10])


def test_real_comets_among_themselves_and_against_near_earth_asteroids():
    comets = catalogue("orbits/jpl/sbdb_comets_2022.json")[::7]
    assert_equals_brute_force(comets)
    assert_equals_brute_force(comets, catalogue("orbits/jpl/sbdb_neos_2020.csv")[::7])


def test_the_orbits_of_the_hard_pairs():
    _, first, second = support.hard_pairs()
    assert_equals_brute_force(og.Orbits(*np.hstack([shape_of(first[::6]), shape_of(second[::6])])))


def passes(a, b, limit):
    return any(pairs.size for pairs in candidates(shape_of(a), shape_of(b), False, limit, 180))


def test_no_hard_pair_is_screened_out_at_its_own_moid():
    truth, first, second = support.hard_pairs()
    assert all(
        passes(a, b, moid) and passes(b, a, moid)
        for a, b, moid in zip(first, second, truth["moid"], strict=True)
    )


ANGLE = st.floats(0, 360) | st.sampled_from([0, 1e-9, 1e-7, 1e-4, 90, 180 - 1e-7, 180])
ORBIT = st.tuples(
    st.floats(0.01, 50) | st.just(1.0),
    st.floats(0, 4) | st.sampled_from([0, 1 - 1e-9, 1]),
    ANGLE,
    ANGLE,
    ANGLE,
)


@given(ORBIT, ORBIT)
def test_neither_bound_ever_exceeds_the_moid(one, two):
    a, b = og.Orbits(*one), og.Orbits(*two)
    assert passes(a, b, og.moid(a, b)["moid_au"][0])


def test_the_screen_discards_nearly_all_and_coplanar_circles_too():
    rng = np.random.default_rng(0)
    a, b = (shape_of(random_orbits(rng, 1000)) for _ in "ab")
    assert sum(pairs.shape[1] for pairs in candidates(a, b, False, 1e-4, 180)) < 5000
    assert not passes(og.Orbits(1, 0, 0, 0, 0), og.Orbits(1.1, 0, 0, 0, 0), 0.09)


def test_small_tiles_a_limit_on_inclination_and_lopsided_catalogues(monkeypatch):
    orbits = random_orbits(np.random.default_rng(1), 600, [0.1, 0.6])
    everything = brute_force(orbits)
    monkeypatch.setattr(close_pairs, "LONGEST_SIDE", 67)
    expected = everything.filter(pl.col("moid_au") <= 0.01, pl.col("mutual_inclination_deg") <= 20)
    assert len(expected) > 50
    assert og.close_pairs(orbits, within_au=0.01, max_inclination_deg=20).equals(expected)
    for pair in ((orbits[:3], orbits), (orbits, orbits[:3])):
        assert og.close_pairs(*pair, np.inf).equals(brute_force(*pair))


def test_impossible_rows_are_named_and_keep_the_numbering():
    with pytest.warns(og.InputWarning, match="row 0: q must be positive"):
        table = og.close_pairs(og.Orbits([-1, 1, 1], 0.1, [0, 1, 2], 0, 0))
    assert table.select("index", "other_index").rows() == [(1, 2)]
    assert og.close_pairs(og.Orbits(1, 0, 0, 0, 0)).is_empty()
    assert og.close_pairs(og.Orbits(1, 0, 0, 0, 0)[:0]).schema == table.schema


@pytest.mark.parametrize(("name", "limit", "count"), [("crossing", 0, 1), ("circles", 0.5, 4)])
def test_a_pair_exactly_at_the_limit_is_kept(name, limit, count):
    orbits = og.read_orbits(support.fault(f"answers/pairs_{name}.csv"))
    assert len(og.close_pairs(orbits, within_au=limit)) == count
