import numpy as np
import polars as pl
import pytest

import orbitgap as og

import support
from support import points_at, random_orbits

TWELVE = og.Orbits(1 - 0.415, 0.415, 0, 0, 8), og.Orbits(1.2 * (1 - 0.615), 0.615, 80, 0, 176)


def counts(table):
    kinds = {
        name: (pl.col("kind") == kind).sum()
        for name, kind in (("minima", "minimum"), ("maxima", "maximum"), ("saddles", "saddle"))
    }
    return table.group_by("pair", maintain_order=True).agg(
        pl.col("status").first(), pl.col("distance_au").min(), **kinds
    )


@pytest.mark.parametrize("order", [1, -1])
def test_hard_pairs_have_the_counts_of_exact_resultants_or_are_flagged(order):
    truth, *pair = support.hard_pairs()
    found = counts(og.critical_points(*pair[::order]))
    right = np.all([found[name] == truth[name] for name in ("minima", "maxima", "saddles")], axis=0)
    assert right.mean() >= 0.995
    assert found["status"].filter(~right).str.starts_with("unresolved").all()
    assert (found["status"] == "complete").mean() >= 0.995
    np.testing.assert_allclose(found["distance_au"], truth["moid"], rtol=1e-11, atol=1e-11)


def test_the_pair_with_twelve_critical_points():
    table = og.critical_points(*TWELVE)
    assert table["kind"].to_list() == ["minimum"] * 4 + ["saddle"] * 6 + ["maximum"] * 2
    np.testing.assert_allclose(
        table["distance_au"][:4],
        [0.83357878, 0.86807124, 0.94700534, 0.95415771],
        rtol=0,
        atol=1e-8,
    )


def test_babenko_mixed_conics():
    found = counts(
        og.critical_points(og.Orbits(0.8, [0, 0.5, 1, 1.5], 30, 50, 40), og.Orbits(1, 0.2, 0, 0, 0))
    )
    np.testing.assert_allclose(
        found["distance_au"],
        [0.252856433837, 0.158055997855, 0.110985581895, 0.085859847061],
        rtol=0,
        atol=1e-10,
    )


def test_random_conics_obey_morse_and_agree_with_the_proved_moid():
    rng = np.random.default_rng(0)
    a, b = random_orbits(rng, 5000), random_orbits(rng, 5000)
    found = counts(og.critical_points(a, b))
    complete = (found["status"] == "complete").to_numpy()
    assert complete.mean() > 0.995
    morse = (found["minima"].cast(int) + found["maxima"] - found["saddles"]).to_numpy()
    assert np.array_equal(morse[complete], ((a.e >= 1) & (b.e >= 1))[complete])
    np.testing.assert_allclose(
        found["distance_au"], og.moid(a, b)["moid_au"], rtol=1e-11, atol=1e-11
    )


def test_each_point_is_stationary_and_of_its_kind_by_finite_differences():
    rng = np.random.default_rng(1)
    a, b = (random_orbits(rng, 300, [0.05, 0.3, 0.7]) for _ in "ab")
    table = og.critical_points(a, b)
    a, b, h = a[table["pair"].to_numpy()], b[table["pair"].to_numpy()], 1e-2

    def square(du, dv):
        gap = points_at(a, table["true_anomaly_deg"] + du * h) - points_at(
            b, table["other_true_anomaly_deg"] + dv * h
        )
        return np.sum(gap**2, axis=1)

    np.testing.assert_allclose(np.sqrt(square(0, 0)), table["distance_au"], rtol=1e-10)
    uu, vv = (
        square(1, 0) + square(-1, 0) - 2 * square(0, 0),
        square(0, 1) + square(0, -1) - 2 * square(0, 0),
    )
    uv = (square(1, 1) + square(-1, -1) - square(1, -1) - square(-1, 1)) / 4
    assert np.all(
        np.abs(square(1, 0) - square(-1, 0)) + np.abs(square(0, 1) - square(0, -1))
        < 1e-2 * (np.abs(uu) + np.abs(vv))
    )
    assert (
        np.where(uu * vv < uv**2, "saddle", np.where(uu > 0, "minimum", "maximum")).tolist()
        == table["kind"].to_list()
    )


def test_two_inclined_circles_where_every_root_is_double():
    table = og.critical_points(og.Orbits(1, 0, 0, 0, 0), og.Orbits(2, 0, 30, 10, 0))
    assert set(table["status"]) == {"complete"}
    np.testing.assert_allclose(table["distance_au"][[0, 1, 6, 7]], [1, 1, 3, 3])


@pytest.mark.parametrize(("second", "least"), [((2, 0, 0, 0, 0), 1), ((1, 0, 0, 0, 70), 0)])
def test_a_degenerate_pair_says_so(second, least):
    (row,) = og.critical_points(og.Orbits(1, 0, 0, 0, 0), og.Orbits(*second)).iter_rows(named=True)
    assert row["status"].startswith("degenerate")
    assert row["distance_au"] == pytest.approx(least, abs=1e-14)


def test_near_twin_circles_have_their_far_saddles_and_maxima():
    table = og.critical_points(og.Orbits(1, 0, 0, 0, 0), og.Orbits(1.00001, 0, 1e-4, 0, 0))
    assert table["kind"].to_list() == ["minimum"] * 2 + ["saddle"] * 4 + ["maximum"] * 2
    np.testing.assert_allclose(
        table["distance_au"][4:], [2.000009999999239] * 2 + [2.00001] * 2, rtol=1e-14
    )


def test_near_twin_near_circles_are_complete_only_with_a_maximum():
    rng = np.random.default_rng(3)
    e, size, tilt = 10 ** rng.uniform([[-15], [-9], [-7]], [[-8], [-2], [-2]], (3, 150))
    a, b = og.Orbits(1, 0, 40, 10, 0), og.Orbits(1 + size, e, 40 + tilt, 10, 70)
    found = counts(og.critical_points(a, b))
    complete = found.filter(status="complete")
    assert 0 < len(complete) < len(found)
    assert complete["maxima"].min() >= 1
    np.testing.assert_allclose(found["distance_au"], og.moid(a, b)["moid_au"], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "status", "kinds", "distances"),
    [  # From exact resultants. The first has another minimum at 2e14 au, beyond the search.
        ("lost_saddle", "unresolved", ["minimum", "saddle"], [0.319286, 1.501778]),
        (
            "far_minimum",
            "complete",
            ["minimum", "minimum", "saddle"],
            [0.024791, 0.333632, 4.702028],
        ),
        ("no_point", "complete", ["minimum"], [1.229317]),
    ],
)
def test_open_orbits_keep_their_far_and_symmetric_points(name, status, kinds, distances):
    orbits = og.read_orbits(support.fault(f"answers/{name}.csv"))
    table = og.critical_points(orbits[0], orbits[1])
    assert table["status"].str.starts_with(status).all()
    assert table["kind"].to_list() == kinds
    np.testing.assert_allclose(table["distance_au"], distances, rtol=0, atol=1e-6)


def test_symmetric_parabolas_resolve_and_always_list_the_moid():
    grid = np.meshgrid([0.7, 1, 2.3], *[np.arange(0, 360, 90)] * 3)
    q, i, node, peri = (axis.ravel() for axis in grid)
    a, b = og.Orbits(1.1, 1, 0, 0, 0), og.Orbits(q, 1, np.minimum(i, 360 - i), node, peri)
    found = counts(og.critical_points(a, b))
    assert set(found["status"]) == {"complete"}
    np.testing.assert_allclose(found["distance_au"], og.moid(a, b)["moid_au"], rtol=0, atol=1e-12)


def test_a_multiple_point_is_unresolved_and_listed_once():
    table = og.critical_points(og.Orbits(3, 1, 90, 0, 180), og.Orbits(3, 1, 0, 270, 90))
    (row,) = table.iter_rows(named=True)
    assert (row["kind"], row["status"][:10]) == ("minimum", "unresolved")
    assert row["distance_au"] == pytest.approx(6, abs=1e-12)


@pytest.mark.parametrize(
    ("first_e", "second_e", "printed"),
    [
        (0.866, 0.866, {(1, 2): 62, (2, 2): 34, (2, 3): 2, (3, 2): 2}),
        (0.01, 0.866, {(2, 1): 44, (3, 1): 19, (3, 2): 37}),
    ],
    ids=["IId", "IIIe"],
)
def test_milisavljevic_table_2_on_the_slice_of_inclinations(first_e, second_e, printed):
    first = og.Orbits(0.5 * (1 - first_e), first_e, 1, 1, 1)
    table = og.census(first, og.Orbits(1 - second_e, second_e, 0, 0, 0), node_deg=5, peri_deg=5)
    found = {(row[0], row[1]): row[2] for row in table["minima", "maxima", "percent"].rows()}
    for group in printed | found:
        assert found.get(group, 0) == pytest.approx(printed.get(group, 0), abs=3)


def test_an_orbit_that_crosses_the_axis_of_a_circle():
    # All of the circle is equally far from the other's perihelion, but only two points are critical.
    table = og.critical_points(og.Orbits(1, 0, 0, 0, 0), og.Orbits(2, 0.5, 90, 0, 90))
    on_axis = table.filter((pl.col("distance_au") - 5**0.5).abs() < 1e-12)
    assert (on_axis["kind"].to_list(), set(table["status"])) == (["saddle"] * 2, {"complete"})
    assert on_axis["true_anomaly_deg"].sort().to_list() == pytest.approx([90, 270])


def test_an_impossible_row_keeps_one_empty_row():
    table = og.critical_points(og.Orbits([1.2, -1, 1.2], 0.2, 5, 0, 0), "earth")
    (row,) = table.filter(pair=1).iter_rows(named=True)
    assert (row["kind"], row["status"][:14]) == (None, "invalid: row 1")
    assert table.filter(pair=0)["distance_au"].equals(table.filter(pair=2)["distance_au"])


def test_the_same_bits_in_any_batch():
    rng = np.random.default_rng(2)
    a, b = (random_orbits(rng, 9000, [0.1, 0.6, 1.5]) for _ in "ab")
    assert (
        og.critical_points(a, b)
        .filter(pair=8500)
        .drop("pair")
        .equals(og.critical_points(a[8500], b[8500]).drop("pair"))
    )
    assert og.critical_points(a[:0], "earth").is_empty()


def test_the_signed_moid_is_smooth_through_a_crossing():
    signed = og.moid(
        og.Orbits(np.linspace(0.999, 1.001, 21), 0.5, 20, 0, 0), og.Orbits(1, 0, 0, 0, 0)
    )
    assert signed["signed_moid_au"].abs().equals(signed["moid_au"])
    steps = signed["signed_moid_au"].diff().drop_nulls().abs()
    assert signed["signed_moid_au"][0] * signed["signed_moid_au"][-1] < 0
    assert steps.max() < 1.01 * steps.min()


@pytest.mark.parametrize("seed", range(6))
def test_the_profile_matches_a_dense_search_on_both_orbits(seed):
    rng = np.random.default_rng(seed)
    pair = [random_orbits(rng, 1, [(0, 0.5, 0.9, 1, 3)[(seed + k) % 5]]) for k in (0, 2)]
    table = og.distance_profile(*pair, points=40)
    for label, (along, to) in (("first", pair), ("second", pair[::-1])):
        part = table.filter(along=label)
        places = points_at(along, part["true_anomaly_deg"])
        searched = np.linalg.norm(places[:, None] - support.dense_points(to, 20_001), axis=2).min(
            axis=1
        )
        assert np.all(part["distance_au"].to_numpy() <= searched + 1e-10)
        reached = np.linalg.norm(places - points_at(to, part["other_true_anomaly_deg"]), axis=1)
        np.testing.assert_allclose(reached, part["distance_au"], rtol=1e-9)


def test_kinds_hold_far_out_between_a_parabola_and_a_barely_open_hyperbola():
    a = og.Orbits(0.6924906808164302, 1, 55.451955132919714, 140.0537206847454, 40.867929117457315)
    b = og.Orbits(
        0.33707202039627254,
        1.0000000081112554,
        81.06936875157322,
        -8.039801040315844,
        146.93091088623407,
    )
    table = og.critical_points(a, b)
    assert table["kind"].to_list() == ["minimum", "minimum", "saddle"]
    # From exact resultants. The far points lie at 1e13 au, where positions round to 0.01 au.
    np.testing.assert_allclose(
        table["distance_au"][1:], [2110329.636, 2281523.295], rtol=0, atol=0.1
    )
