import pytest
from pytest import approx

import orbitgap as og
from orbitgap.risk.chances import interval

from orbit_samples import SPAN, YR4, orbit_from, plain_clones
from support import reference


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("orbits/jpl/2024YR4_phys.json", 0.038, 0.048), ("orbits/other/2024YR4.ke1", 0.033, 0.053)],
)
def test_2024_yr4_may_hit_the_moon_and_not_the_earth(name, low, high):
    earth, moon = og.impact_risk(orbit_from(name), *SPAN, ["earth", "moon"]).rows(named=True)
    assert (moon["time_utc"][:10], low < moon["probability"] < high) == ("2032-12-22", True)
    assert moon["probability_low"] < moon["probability"] < moon["probability_high"]
    assert (earth["hits"], earth["probability_high"], "upper limit" in earth["status"]) == (
        0,
        approx(3.69e-4, rel=0.01),
        True,
    )


def test_2008_tc3_from_its_observations_is_certain_to_hit():
    orbits = og.fit_orbits(og.read_observations(reference("astrometry/2008TC3.obs"))).orbits
    (row,) = og.impact_risk(orbits, "2008-10-06", "2008-10-08", clones=1000).rows(named=True)
    assert (row["probability"], row["status"], row["probability_low"] > 0.99) == (
        1,
        "all hit",
        True,
    )
    (hit,) = og.close_approaches(orbits, "2008-10-06", "2008-10-08").rows(named=True)
    assert (hit["linear"], 0.01 < hit["time_sigma_s"] < 2) == (True, True)


def test_the_same_seed_gives_the_same_result_on_any_threads():
    one, three, other = (
        og.impact_risk(YR4, *SPAN, "moon", 1700, seed, threads=n)
        for seed, n in ((5, 1), (5, 3), (6, 1))
    )
    assert one.equals(three)
    assert not one.equals(other)


def test_stratified_clones_agree_with_plain_ones():
    hits = (
        og.close_approaches(plain_clones(YR4, 6000), *SPAN, 0, "moon")["status"] == "impact"
    ).sum()
    low, high = interval(hits, 6000)
    assert low < og.impact_risk(YR4, *SPAN, "moon", 3000)["probability"][0] < high


@pytest.mark.parametrize("span", [(62000, 64000), ("2640-01-01", "2700-01-01")])
def test_a_clone_that_is_lost_is_no_miss(span):
    (row,) = og.impact_risk(YR4, *span, "mars", clones=8).rows(named=True)
    assert (row["status"].split(":")[0], row["probability_high"]) == ("not followed", 1)
