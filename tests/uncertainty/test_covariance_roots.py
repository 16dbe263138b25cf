import numpy as np
import polars as pl
import pytest
from pytest import approx

import orbitgap as og
from orbitgap.orbits import access

from orbit_samples import SPAN, YR4, orbit_from, plain_clones
from support import AU_KM


@pytest.mark.parametrize(
    ("name", "span"),
    [
        ("orbits/jpl/2024YR4_phys.json", SPAN),
        ("approaches/apophis.json", ("2020-01-01", "2029-05-01")),
    ],
)
def test_linear_sigmas_agree_with_clones_where_they_claim_to(name, span):
    orbit = orbit_from(name)
    clones = plain_clones(orbit, 2000)
    flown = og.close_approaches(clones, *span, 0.3)
    claimed = og.close_approaches(orbit, *span, 0.29).filter("linear")
    assert len(claimed) >= 2
    for row in claimed.iter_rows(named=True):
        same = flown.filter((pl.col("time_tdb") - row["time_tdb"]).abs() < 3, body="earth")
        assert len(same) == 2000
        assert 3 * same["distance_au"].std() == approx(
            row["distance_max_au"] - row["distance_au"], rel=0.06
        )
        assert 86400 * same["time_tdb"].std() == approx(row["time_sigma_s"], rel=0.06)

    moved = og.propagate(clones, orbit.epoch_tdb)
    moids = og.moid(og.Orbits.from_states(moved[:, 2:5], moved[:, 5:8], orbit.epoch_tdb))
    (row,) = og.moid(orbit).rows(named=True)
    assert (row["linear"], row["moid_sigma_au"]) == (
        True,
        approx(moids["signed_moid_au"].std(), rel=0.06),
    )


def test_both_say_when_the_linear_approximation_fails():
    (moon,) = og.close_approaches(YR4, *SPAN, bodies="moon").rows(named=True)
    assert (moon["linear"], moon["distance_min_au"], moon["note"][:10]) == (False, 0, "not linear")
    (lost,) = og.moid(orbit_from("orbits/other/1995CS.eq1")).rows(named=True)
    assert (lost["linear"], lost["note"][:10]) == (False, "not linear")
    after = og.close_approaches(
        orbit_from("approaches/apophis.json"), "2035-01-01", "2120-01-01", 0.3
    )
    assert after["linear"].mean() < 0.1


def test_a_covariance_changes_no_nominal_number_and_rows_without_one_are_null(tmp_path):
    both = pl.concat([YR4.to_table(), YR4.to_table().select(pl.exclude("^cov.*$"))], how="diagonal")
    both.write_parquet(tmp_path / "both.parquet")
    orbits = og.read_orbits(tmp_path / "both.parquet")
    table = og.close_approaches(orbits, *SPAN)
    assert (
        table["distance_au"].to_list()
        == og.close_approaches(
            access.assemble(
                access.shapes(YR4),
                {k: v for k, v in access.arrays(YR4).items() if "cov" not in k},
                None,
            ),
            *SPAN,
        )["distance_au"].to_list()
        * 2
    )
    assert (table["linear"].to_list(), og.moid(orbits)["moid_sigma_au"].is_null().to_list()) == (
        [True, None],
        [False, True],
    )
    assert og.impact_risk(orbits, *SPAN, clones=10)["status"].str.head(6).to_list() == [
        "no hit",
        "no cov",
    ]


def test_jpls_covariance_keeps_its_own_epoch_and_elements():
    orbit = orbit_from("orbits/jpl/2024YR4_phys.json")
    assert (orbit.epoch_tdb[0], orbit.covariance_epoch_tdb[0]) == (2461000.5, 2460705.5)
    state = og.propagate(orbit, 2460705.5)[:, 2:8].to_numpy()
    assert np.abs(state - access.column(orbit, "covariance_state")).max() * AU_KM < 0.1


@pytest.mark.parametrize(
    ("name", "sigma_a", "a2", "sigma_a2"),
    [
        ("other/99942.ke0", 6.66701e-11, -2.90010329254113e-14, 2.32321e-16),
        ("other/1995CS.eq1", 1.47599e-02, 0, 0),
        ("other/2024YR4.ke1", 8.22274e-06, 0, 0),
        ("mpc/2012HN13_mpcorb_yarkovsky.json", None, -1.18541929703336e-13, None),
    ],
)
def test_published_sigmas_come_back_from_the_converted_covariance(name, sigma_a, a2, sigma_a2):
    orbit = orbit_from(f"orbits/{name}")
    assert orbit.a2[0] == approx(a2, rel=1e-12, abs=0)
    if sigma_a is None:
        assert orbit.covariance[0, 0, [0, 7]] == approx(
            [1.997477090137337e-14, -6.435874929798993e-22], rel=1e-8, abs=0
        )
        return
    r, v = access.column(orbit, "covariance_state").reshape(2, 3)
    gradient = (
        2
        * orbit.a_au[0] ** 2
        * np.concatenate([r / np.linalg.norm(r) ** 3, v / 2.9591220828411956e-4])
    )
    assert np.sqrt(gradient @ orbit.covariance[0, :6, :6] @ gradient) == approx(sigma_a, rel=1e-3)
    assert np.sqrt(orbit.covariance[0, 7, 7]) == approx(sigma_a2, rel=1e-5, abs=0)
