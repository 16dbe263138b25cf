"""H and M1 from astrometry."""

import dataclasses

import polars as pl
import pytest

import orbitgap as og
from orbitgap.orbits import access

from support import reference

# The MPC's H, from its catalogue of near-Earth asteroids.
CATALOGUE_H = {"433": 10.38, "1566": 16.53, "2008TC3": 30.72, "2023DW": 24.33, "2024MK": 22.02}


def observed(file, first=0.0, last=3e6):
    every = og.read_observations(reference(file))
    return every[every.table["time_tdb"].is_between(first, last).to_numpy()]


@pytest.fixture(scope="module")
def bennu():
    return observed("radar/101955_OPTICAL_1999_2006.obs", last=2451700)


def refitted(observations, **columns):
    table = observations.table.with_columns(**columns)
    return og.fit_orbits(dataclasses.replace(observations, table=table))


def test_h_of_bennu_is_jpls_and_makes_it_hazardous(bennu):
    fit = og.fit_orbits(observed("radar/101955_OPTICAL_1999_2006.obs"))
    jpl = pl.read_json(reference("orbits/jpl/101955_phys.json"))["phys_par"][0].struct.unnest()
    assert fit.summary["h_mag"][0] == pytest.approx(
        float(jpl.filter(name="H")["value"][0]), abs=0.4
    )
    assert og.moid(fit.orbits)["hazardous"][0]


def test_wild_magnitudes_count_as_if_they_were_blank(bennu):
    spoiled = pl.int_range(pl.len()) % 10 == 0
    wild = pl.col("mag") - 8 * spoiled
    h = refitted(bennu, mag=pl.when(~spoiled).then("mag")).orbits.h_mag[0]
    assert refitted(bennu, mag=wild).orbits.h_mag[0] == pytest.approx(h, abs=1e-9)


def test_bands_are_turned_to_v(bennu):
    red, plain = (refitted(bennu, band=pl.lit(band)).summary for band in ("Rc", "?"))
    assert red["h_mag"][0] - plain["h_mag"][0] == pytest.approx(0.4)
    assert "V is assumed" in plain["magnitude_note"][0]


def test_without_magnitudes_h_is_null_and_says_why(bennu):
    summary = refitted(bennu, mag=pl.lit(None, pl.Float64)).summary
    assert summary["h_mag", "magnitude_note"].row(0) == (None, "there are no magnitudes")


def test_a_comet_gets_m1_and_no_h():
    summary = og.fit_orbits(observed("astrometry/C_1998_P1.obs")).summary
    assert summary["h_mag"][0] is None
    assert 5 < summary["m1_mag"][0] < 12


@pytest.mark.parametrize(("name", "h_mag"), CATALOGUE_H.items())
def test_a_fitted_h_is_the_catalogues(name, h_mag):
    fit = og.fit_orbits(og.read_observations(reference(f"astrometry/{name}.obs"))[-800:])
    assert access.column(fit.orbits, "h_mag")[0] == pytest.approx(h_mag, abs=0.2)
