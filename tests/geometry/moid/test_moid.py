import json

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import orbitgap as og

import support
from support import catalogue, points_at, random_orbits, reference, shape_of

NUMBERS = ["moid_au", "moid_error_au", "true_anomaly_deg", "other_true_anomaly_deg", "speed_km_s"]


def agree(a, b, scale=1.0, slack=0.0):
    gap = np.abs(a["moid_au"].to_numpy() * scale - b["moid_au"].to_numpy())
    return np.all(
        gap <= a["moid_error_au"].to_numpy() * scale + b["moid_error_au"].to_numpy() + slack
    )


def mixed_pairs(seed, count=1500):
    """Random pairs of every conic: a quarter each general, coplanar, symmetric and nearly twins."""
    rng = np.random.default_rng(seed)
    a, b = shape_of(random_orbits(rng, count)), shape_of(random_orbits(rng, count))
    a[2, 1::4], b[2, 1::4] = 0, rng.choice([0, 180], len(b[2, 1::4]))
    a[2:, 2::4], b[2:, 2::4] = rng.choice([0, 90, 180], (2, *a[2:, 2::4].shape))
    twins = a[:, 3::4]
    b[:, 3::4] = twins * (
        1 + 10 ** rng.uniform(-12, -2, twins.shape[1]) * rng.normal(size=twins.shape)
    )
    return og.Orbits(*a), og.Orbits(*b)


@pytest.mark.parametrize("order", [1, -1])
def test_hard_pairs_match_exact_resultants(order):
    truth, *pair = support.hard_pairs()
    result = og.moid(*pair[::order])
    scale = np.maximum(1, truth["moid"].to_numpy())
    miss = (result["moid_au"] - truth["moid"]).abs().to_numpy()
    error = result["moid_error_au"].to_numpy()
    assert np.all(miss <= 1e-11 * scale)
    assert np.all(miss <= error)
    assert np.mean((result["status"] == "certified").to_numpy() & (error < 1e-9 * scale)) >= 0.995


def matches_jpl(ours, printed):
    printed = np.asarray(printed, dtype=float)
    known = ~np.isnan(printed)
    assert known.sum() > 1800
    return np.all(np.abs(ours.to_numpy() - printed)[known] <= 2e-7 + 6e-6 * printed[known])


@pytest.mark.parametrize(("planet", "column"), [("earth", "moid"), ("jupiter", "moid_jup")])
def test_near_earth_objects_match_jpl(planet, column):
    path = reference("orbits/jpl/sbdb_neos_2020.csv")
    result = og.moid(og.read_orbits(path), planet)
    assert len(result) == 4226
    assert matches_jpl(result["moid_au"], pl.read_csv(path, infer_schema=False)[column].cast(float))


def test_comets_match_jpl():
    path = reference("orbits/jpl/sbdb_comets_2022.json")
    content, comets = json.loads(path.read_text()), og.read_orbits(path)
    printed = np.array(
        [float(row[content["fields"].index("moid")] or "nan") for row in content["data"]]
    )
    inside = comets.epoch_tdb > 2287184.5
    result = og.moid(comets, "earth")
    assert matches_jpl(result["moid_au"].filter(inside), printed[inside])
    assert result["status"].filter(~inside).str.starts_with("epoch outside DE440").all()


@pytest.mark.parametrize(
    "name",
    ["mpc/nea_extended.json.gz", "mpc/MPCORB_2026_excerpt_with_header.DAT", "mpc/CometEls_2022.txt",
     "mpc/cometels.json.gz", "jpl/sbdb_comets_2022.json", "jpl/sbdb_neos_2020.csv"],
)  # fmt: skip
@pytest.mark.parametrize("planet", ["mercury", "earth", "jupiter", "neptune"])
def test_every_real_orbit_inside_de440_is_certified(name, planet):
    orbits = catalogue(f"orbits/{name}")
    assert set(og.moid(orbits[~(orbits.epoch_tdb < 2287184.5)], planet)["status"]) == {"certified"}


def test_wisniowski_and_rickman_2013():
    table = pl.read_csv(reference("moid/wisniowski_rickman_2013.csv"), infer_schema_length=None)
    pair = (
        og.Orbits(*(table[f"{name}{k}"] for name in ("q", "e", "i", "node", "peri"))) for k in "12"
    )
    assert len(table) == 20
    np.testing.assert_allclose(og.moid(*pair)["moid_au"], table["moid_au"], rtol=0, atol=2e-8)


def test_oumuamua_matches_jpl_on_the_real_branch():
    orbit = og.Orbits(
        0.2559115812959116,
        1.201133796102373,
        122.7417062847286,
        24.59690955523242,
        241.8105360304898,
        epoch_tdb=2458080.5,
    )
    assert og.moid(orbit, "earth")["moid_au"][0] == pytest.approx(0.0958212, abs=1e-7)


def test_swapping_the_orbits_swaps_the_anomalies_alone():
    a, b = mixed_pairs(1)
    there, back = og.moid(a, b), og.moid(b, a)
    assert agree(there, back)
    distinct = (a.q_au != b.q_au) | (a.e != b.e)
    assert (
        there["true_anomaly_deg"]
        .filter(distinct)
        .equals(back["other_true_anomaly_deg"].filter(distinct))
    )
    assert there["signed_moid_au"].filter(distinct).equals(back["signed_moid_au"].filter(distinct))


@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_rotation_changes_nothing():
    a, b = mixed_pairs(2)
    turn = Rotation.random(len(a), random_state=3)

    def turned(orbits):
        node, i, peri = (turn * support.orientation(orbits)).as_euler("ZXZ", degrees=True).T
        return og.Orbits(orbits.q_au, orbits.e, i, node, peri)

    # The rotated angles are rounded, which moves the orbits a little.
    assert agree(og.moid(a, b), og.moid(turned(a), turned(b)), slack=1e-12)


@pytest.mark.parametrize("scale", [2.0**-30, 1e-3, 7.0, 2.0**30])
def test_moid_scales_with_the_orbits(scale):
    a, b = mixed_pairs(4)
    larger = (og.Orbits(orbits.q_au * scale, *shape_of(orbits)[1:]) for orbits in (a, b))
    assert agree(og.moid(a, b), og.moid(*larger), scale)


def test_never_above_a_dense_search():
    a, b = mixed_pairs(5, 400)
    result = og.moid(a, b)
    for row, found in enumerate(result["moid_au"]):
        searched = KDTree(support.dense_points(a[row], 3001)).query(
            support.dense_points(b[row], 3001), distance_upper_bound=found + 1
        )[0]
        assert found <= searched.min() + 1e-11


def test_the_anomalies_give_the_distance():
    rng = np.random.default_rng(6)
    a, b = random_orbits(rng, 3000), random_orbits(rng, 3000)
    result = og.moid(a, b)
    gap = points_at(a, result["true_anomaly_deg"]) - points_at(b, result["other_true_anomaly_deg"])
    np.testing.assert_allclose(
        np.linalg.norm(gap, axis=1), result["moid_au"], rtol=1e-9, atol=1e-10
    )
    assert set(result["status"]) == {"certified"}


def test_the_same_bits_alone_or_in_any_batch():
    a, b = mixed_pairs(7, 200)
    whole = og.moid(a, b).select(NUMBERS)
    assert pl.concat(og.moid(a[k], b[k]) for k in range(len(a))).select(NUMBERS).equals(whole)
    order = np.random.default_rng(8).integers(len(a), size=40_000)
    assert og.moid(a[order], b[order], threads=3).select(NUMBERS).equals(whole[order])


def test_each_object_meets_the_earth_of_its_own_epoch():
    epochs = 2451545.0 + np.array([0, 7, 4093, 7, 0.5, 0])
    orbits = og.Orbits(0.9, 0.3, 5, 10, 20, epoch_tdb=epochs)
    together = og.moid(orbits, "earth")["moid_au"].to_list()
    assert together == [og.moid(orbit, "earth")["moid_au"][0] for orbit in orbits]
    assert len(set(together)) == 4


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((1, 0, 0, 0, 0), (2.5, 0, 0, 40, 50), 1.5),
        ((1, 0, 30, 10, 0), (2.5, 0, 150, 190, 50), 1.5),
        *(((0.7, e, 10, 20, 30), (0.7, e, 10, 20, 30), 0) for e in (0, 0.5, 1, 3)),
        ((0.7, 0.5, 10, 20, 30), (0.7, 0.5, 170, 200, 150), 0),
    ],
)
def test_minima_that_are_not_isolated_say_so(first, second, expected):
    row = og.moid(og.Orbits(*first), og.Orbits(*second)).row(0, named=True)
    assert row["status"].startswith("not isolated")
    assert abs(row["moid_au"] - expected) <= row["moid_error_au"] < 1e-11


@pytest.mark.parametrize("e", [1, 1.5])
def test_an_open_orbit_and_its_enlargement_are_closest_at_perihelion(e):
    row = og.moid(og.Orbits(1, e, 10, 20, 30), og.Orbits(3, e, 10, 20, 30)).row(0, named=True)
    assert (row["moid_au"], row["true_anomaly_deg"], row["status"]) == (2, 0, "certified")


def test_an_infimum_at_infinity_says_so():
    # Coplanar, leaving in one direction along asymptotes that are 2 and 1.99 au from the Sun.
    e, impact = np.array([1.2, 3.0]), np.array([2.0, 1.99])
    orbits = og.Orbits(impact * np.sqrt((e - 1) / (e + 1)), e, 0, 0, -np.degrees(np.arccos(-1 / e)))
    row = og.moid(orbits[0], orbits[1]).row(0, named=True)
    assert row["moid_au"] < 1e-9, "the sharper hyperbola starts inside and ends outside"

    impact = np.array([1.99, 2.0])
    orbits = og.Orbits(impact * np.sqrt((e - 1) / (e + 1)), e, 0, 0, -np.degrees(np.arccos(-1 / e)))
    row = og.moid(orbits[0], orbits[1]).row(0, named=True)
    assert row["status"].startswith("at infinity")
    assert row["moid_au"] == pytest.approx(0.01, abs=1e-12)


def test_speed_of_two_circles_at_right_angles():
    row = og.moid(og.Orbits(1, 0, 0, 0, 0), og.Orbits(1, 0, 90, 0, 0)).row(0, named=True)
    assert row["speed_km_s"] == pytest.approx(29.78469 * 2**0.5, abs=1e-4)
    assert row["mutual_inclination_deg"] == pytest.approx(90)


def test_hazard_needs_a_small_moid_a_bright_object_and_the_earth():
    orbits = og.Orbits(
        [0.746, 0.746, 1.5, 0.746], 0.191, 3.34, 203.9, 126.7, h_mag=[22, 22.1, 10, np.nan]
    )
    assert og.moid(orbits, "earth")["hazardous"].to_list() == [True, False, False, None]
    assert og.moid(orbits, "mars")["hazardous"].null_count() == 4


def test_a_missing_or_distant_epoch_is_stated():
    def against_earth(**times):
        return og.moid(og.Orbits(0.9, 0.3, 5, 10, 20, **times), "earth").row(0, named=True)

    for row, epoch, words in (
        (against_earth(), 2451545.0, "J2000"),
        (against_earth(tp_tdb=2460000.5), 2460000.5, "perihelion time"),
        (against_earth(epoch_tdb=2e6), 2287184.5, "outside DE440"),
    ):
        assert row["moid_au"] == against_earth(epoch_tdb=epoch)["moid_au"]
        assert words in (row["note"] or row["status"])


def test_impossible_rows_are_named_and_the_rest_come_out():
    orbits = og.Orbits(
        [1, 0, 1, np.nan, 1, 1], [0.1, 0.1, -0.1, 0.1, 0.1, 0.1], [5, 5, 5, 5, np.inf, 5], 0, 0
    )
    result = og.moid(orbits, "earth")
    assert result["moid_au"].is_nan().to_list() == [False, True, True, True, True, False]
    causes = [
        "row 1: q must be positive",
        "row 2: e must not be negative",
        "row 3: q (or a) is missing",
        "row 4: i = inf",
    ]
    assert all(cause in status for cause, status in zip(causes, result["status"][1:5], strict=True))
    assert "other row 1" in og.moid(orbits[0], orbits)["status"][1]


def test_wrong_calls_say_what_is_valid():
    three = og.Orbits([1, 2, 3], 0, 0, 0, 0)
    with pytest.raises(og.InputError, match="mercury, venus, earth"):
        og.moid(three, "vulcan")
    with pytest.raises(og.InputError, match="3 orbits with 2"):
        og.moid(three, three[:2])
    assert og.moid(three[:0], "earth").schema == og.moid(three, "earth").schema


ANY = st.floats() | st.sampled_from([0.0, 1.0, 90.0, 180.0, 1e-15, 1e12, 1e15])


@given(st.lists(st.tuples(*[ANY] * 10), min_size=1, max_size=30))
def test_any_numbers_give_a_bound_or_a_reason(rows):
    table = np.array([*rows, [1.0] * 10]).T
    table[[0, 1, 5, 6]] = np.abs(table[[0, 1, 5, 6]])
    result = og.moid(og.Orbits(*table[:5]), og.Orbits(*table[5:]))
    sound = result.filter(~pl.col("status").str.starts_with("invalid"))
    assert np.isfinite(sound.select(NUMBERS).to_numpy()).all()
