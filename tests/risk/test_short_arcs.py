"""One night's observations give no certain impact, and no chance above 1."""

import pytest

import orbitgap as og

from support import csv_table, fault, reference


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("main_belt_tracklet.csv", 0, 1e-4),
        ("2018LA_first3.obs", 1e-4, 0.1),
        ("2008TC3_six_minutes.obs", 1e-4, 0.1),
    ],
)
def test_risk_takes_a_tracklet_and_gives_no_false_alarm(cli, name, least, most):
    table = csv_table(cli("risk", fault(f"answers/{name}")).out)
    assert least <= table["probability"].sum() <= most
    assert table["hits"].sum() < table["clones"][0]
    assert "the span is from" in table["note"][0]


def test_a_main_belt_tracklet_is_shown_to_be_under_one_in_a_thousand():
    fitted = og.fit_orbits(og.read_observations(fault("answers/main_belt_tracklet.csv"))).orbits
    (row,) = og.new_object_summary(fitted).rows(named=True)
    assert 0 < row["impact_probability_high"] < row["neo_probability"]
    assert row["impact_probability_high"] < 1e-4


def test_a_gaussian_as_wide_as_a_tracklets_gets_no_chance():
    fitted = og.fit_orbits(og.read_observations(fault("answers/2008TC3_six_minutes.obs"))).orbits
    old = og.Orbits.from_table(fitted.to_table().drop("family").with_columns(orbitgap_format=1))
    (row,) = og.impact_risk(old).rows(named=True)
    assert row["probability"] is None
    assert "fit the observations again" in row["status"]


@pytest.mark.parametrize("name", ["risk/2018VP1.eq0", "risk/2000SG344_neodys.ke1"])
@pytest.mark.filterwarnings("ignore::orbitgap.InputWarning")
def test_a_published_covariance_of_a_short_arc_keeps_its_chance(name):
    orbit = og.read_orbits(reference(name))
    table = og.impact_risk(orbit, orbit.epoch_tdb[0], orbit.epoch_tdb[0] + 30, clones=10)
    assert table["probability"].to_list() == [0]
