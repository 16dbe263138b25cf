"""The publishers' own files."""

import numpy as np
import pytest

import orbitgap as og

from support import MPCORB, catalogue, reference, shape_of

MINOR_PLANET = "~0K8Q   17.50  0.15 K2669  10.00000   20.00000   30.00000    4.00000  0.2000000  0.24934154   2.5000000"
COMET = "    CK20F030  2020 07  3.6785  0.294648  0.999176   37.2786   61.0104  128.9375  20200706   7.5  5.2"


def test_an_mpcorb_line_without_its_readable_name(write):
    orbit = og.read_orbits(write(MINOR_PLANET))
    assert (orbit.name[0], orbit.h_mag[0]) == ("697402", 17.5)
    np.testing.assert_allclose(
        [*shape_of(orbit)[:, 0], *orbit.mean_anomaly_deg], [2, 0.2, 4, 30, 20, 10]
    )
    assert orbit.epoch_tdb[0] == pytest.approx(2461200.5, abs=2e-8), (
        "TT, which is 8e-4 days from UTC"
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (MINOR_PLANET[:98], "cut short"),
        (MINOR_PLANET.replace("K2669", "K262V"), "not a packed epoch"),
        (MINOR_PLANET.replace("10.00000 ", "10.00000") + " ", "not in the columns"),
        (MINOR_PLANET.replace("0.2000000", "*********"), "e is missing"),
    ],
)
def test_a_damaged_mpcorb_line_is_named(write, line, cause):
    with pytest.warns(og.InputWarning, match=f"line 1.*{cause}"):
        assert len(og.read_orbits(write(f"{line}\n\n{MINOR_PLANET}\n"))) == 1


def test_a_cometels_line(write):
    orbit = og.read_orbits(write(COMET))
    assert orbit.name[0] == "C/2020 F3"
    assert shape_of(orbit)[:, 0].tolist() == [0.294648, 0.999176, 128.9375, 61.0104, 37.2786]
    np.testing.assert_allclose(
        [*orbit.tp_tdb, *orbit.epoch_tdb], [2459034.1785, 2459036.5], rtol=0, atol=2e-8
    )


def test_mpcorb_with_its_header_and_its_one_empty_record():
    with pytest.warns(og.InputWarning, match="line 11488") as caught:
        orbits = og.read_orbits(reference(MPCORB))
    assert (len(orbits), len(caught), orbits.name[0]) == (14108, 1, "(1) Ceres")
    assert orbits[orbits.name == "2019 EU5"].a_au[0] == pytest.approx(1198, abs=1), (
        "from the mean motion"
    )


def test_the_two_comet_lists_of_the_mpc_agree():
    text, json = catalogue("orbits/mpc/CometEls_2022.txt"), catalogue("orbits/mpc/cometels.json.gz")
    assert (len(text), len(json)) == (928, 952)
    _, here, there = np.intersect1d(text.name, json.name, return_indices=True)
    assert len(here) > 880
    assert np.all(np.median(np.abs(shape_of(text[here]) - shape_of(json[there])), axis=1) < 0.05)
    assert np.median(np.abs(text[here].tp_tdb - json[there].tp_tdb)) < 1
    assert np.isnan(text.epoch_tdb).sum() == 15


def test_the_near_earth_catalogue_of_the_mpc():
    orbits = og.read_orbits(reference("orbits/mpc/nea_extended.json.gz"))
    assert (len(orbits), orbits.name[0]) == (40874, "(433) Eros")
    assert orbits.tp_tdb[0] == pytest.approx(2461088.8313, abs=1e-4)


def test_a_rounded_export_from_jpl_says_so():
    with pytest.warns(og.InputWarning, match="rounded to about four digits"):
        assert len(og.read_orbits(reference("orbits/jpl/sbdb_pha_2025_lowprec.csv"))) == 2463
