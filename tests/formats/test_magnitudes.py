"""Photometric parameters and reported magnitudes, from every kind of source."""

import re
import warnings

import numpy as np
import polars as pl
import pytest

import orbitgap as og
from orbitgap.errors import InputWarning

from support import reference

NAN = np.nan
TABLE = "name,q,e,i,node,peri,H,G\n{},1,0.5,1,2,3,11.5,{}\n"


def photometry(orbits):
    return [orbits.h_mag[0], orbits.g_slope[0], orbits.m1_mag[0], orbits.k1_slope[0]]


def written(tmp_path, text):
    (tmp_path / "input").write_text(text)
    return tmp_path / "input"


@pytest.mark.filterwarnings("ignore::orbitgap.errors.InputWarning")
@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("orbits/mpc/CometEls_2022.txt", [NAN, NAN, -2, 10]),
        ("orbits/mpc/cometels.json.gz", [NAN, NAN, -2, 10]),
        ("orbits/mpc/2062_mpcorb_v07.json", [17.108, 0.15, NAN, NAN]),
        ("orbits/jpl/ELEMENTS.NUMBR.retyped", [3.34, 0.12, NAN, NAN]),
        ("orbits/jpl/1P_phys.json", [NAN, NAN, 5.5, 8]),
        ("orbits/jpl/sbdb_comets_2022.json", [NAN, NAN, 5.5, NAN]),
        ("orbits/other/astorb_2008_excerpt.dat", [3.34, 0.12, NAN, NAN]),
        ("orbits/other/neo_kc.cat", [10.85, 0.46, NAN, NAN]),
        ("orbits/other/99942.ke0", [18.893, 0.15, NAN, NAN]),
        ("sky/horizons_2p_2024.txt", [NAN, NAN, 15.6, 4.5]),
        ("sky/horizons_ceres_all_columns.txt", [3.33, 0.12, NAN, NAN]),
        ("sky/horizons_no_H.txt", [NAN] * 4),
    ],
)
def test_publishers_parameters_are_kept(file, expected):
    np.testing.assert_allclose(photometry(og.read_orbits(reference(file))), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TABLE.format("2P/Encke", 6), [NAN, NAN, 11.5, 15]),
        (TABLE.format("Rock", 0.3), [11.5, 0.3, NAN, NAN]),
        ("A,e,1,2,3,2,,0.5,4,1/1/2020,2000,H 9,0.2\n", [9, 0.2, NAN, NAN]),
        ("A,e,1,2,3,2,,0.5,4,1/1/2020,2000,g 9,4\n", [NAN, NAN, 9, 10]),
        ("A,p,1/1/2020,1,2,3,4,2000,7,2\n", [NAN, NAN, 7, 5]),
    ],
)
def test_a_comets_h_is_not_an_asteroids(tmp_path, text, expected):
    np.testing.assert_allclose(photometry(og.read_orbits(written(tmp_path, text))), expected)


def test_an_impossible_g_is_left_blank_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="G = 19 is no slope"):
        orbits = og.read_orbits(written(tmp_path, TABLE.format("Rock", 19)))
    np.testing.assert_allclose(photometry(orbits), [11.5, NAN, NAN, NAN])


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        *((kind, [9, -0.12, -2, 8]) for kind in ("orbit", "elements", "states")),
        ("mpcorb", [9, -0.12, NAN, NAN]),
        ("cometels", [NAN, NAN, -2, 8]),
    ],
)
def test_writers_keep_the_parameters_or_say_that_they_are_lost(tmp_path, kind, expected):
    given = {"h_mag": 9, "g_slope": -0.12, "m1_mag": -2, "k1_slope": 8}
    orbits = og.Orbits(1, 0.5, 1, 2, 3, 2460000.5, 2460000.5, "Both", **given)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        og.write_orbits(orbits, tmp_path / "out.csv", kind)
    again = og.read_orbits(tmp_path / "out.csv")
    np.testing.assert_allclose(photometry(again), expected)
    assert again.name[0] == "Both"
    assert any("no place for" in str(w.message) for w in said) == np.isnan(expected).any()


LINE = "     K15R35N  C2015 09 09.51581 03 00 03.752+17 56 43.44         21.6 wL~1abcF51\n"


@pytest.mark.parametrize(
    "text",
    [
        LINE,
        re.sub(" +", " ", LINE),
        re.sub(" +", " ", LINE.replace("~1abc", "     ")),
        "provID|stn|obsTime|ra|dec|mag|band|astCat\nA|F51|2015-09-09T12:00:00Z|45|17|21.6|w|2MASS\n",
    ],
)
def test_observations_keep_magnitude_band_and_catalogue(tmp_path, text):
    table = og.read_observations(written(tmp_path, text)).table
    assert table["mag", "band", "catalogue"].row(0) == (21.6, "w", "2MASS")


def test_an_rwo_file_gives_them_too():
    table = og.read_observations(reference("astrometry/2015RN35.rwo")).table
    assert table["mag", "band", "catalogue"].row(0) == (21.6, "w", "2MASS")


def test_a_bad_magnitude_does_not_cost_the_place():
    given = {"time": "2020-01-01T03:00", "ra_deg": 50.0, "dec": 1.0, "station": "500"}
    with pytest.warns(InputWarning, match="magnitude is not a number"):
        read = og.read_observations(pl.DataFrame(given | {"mag": ["faint", "99.9", "18,5"]}))
    assert read.table["mag"].to_list() == [None, None, 18.5]
