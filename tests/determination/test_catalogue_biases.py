"""Star catalogues' biases are those of JPL's table, and are taken off once."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import orbitgap as og
from orbitgap.determination import catalogue_biases as biases
from orbitgap.formats.astrometry.star_catalogues import ADES_NAMES

from support import reference

# Tiles by astropy-healpix in the RING order, and USNO-A2.0's four numbers in those rows of bias.dat.
KNOWN = [
    (10.0, 20.0, 16007, (-0.001, 0.285, -0.64, 3.99)),
    (200.5, -60.0, 45799, (0.047, -0.019, 6.60, 1.31)),
    (359.9, 75.0, 923, (0.164, 0.101, 1.47, -0.10)),
    (123.4, -5.0, 26583, (0.098, 0.092, 1.84, 0.00)),
    (0.1, 89.9, 0, (-0.055, -0.075, -0.49, -1.10)),
]


def seen(ra=10.0, dec=20.0, catalogue="USNOA2"):
    """One position, at the Julian epoch 2020.0."""
    row = {"obsTime": "2020-01-01T12:00:00Z", "ra": ra, "dec": dec, "stn": "704"}
    return og.read_observations(pl.DataFrame([row | {"astCat": catalogue}]))


@pytest.mark.parametrize(("ra", "dec", "tile", "row"), KNOWN)
def test_the_bias_at_a_known_tile_is_subtracted_with_twenty_years_of_motion(ra, dec, tile, row):
    assert biases.tiles_of(np.array([ra]), np.array([dec])) == [tile]
    after = biases.without_biases(seen(ra, dec)).table
    east = (ra - after["ra_deg"][0]) * np.cos(np.radians(dec)) * 3600
    assert east == approx(row[0] + 20 * row[2] / 1000, abs=1e-6)
    assert (dec - after["dec_deg"][0]) * 3600 == approx(row[1] + 20 * row[3] / 1000, abs=1e-6)


def test_the_columns_are_those_that_the_package_lists():
    from jpl_debias_2018 import CATALOG_CODES

    assert tuple(ADES_NAMES[code] for code in CATALOG_CODES) == biases.CATALOGUES


def test_ucac2_has_no_bias_where_it_has_no_stars():
    """It ends near +50°. In the NESTED order its tiles would reach the pole."""
    table = seen(catalogue="UCAC2").table[[0] * 72].with_columns(ra_deg=np.arange(72) * 5.0)
    assert not biases.biases_arcsec(table.with_columns(dec_deg=60.0)).any()
    assert biases.biases_arcsec(table.with_columns(dec_deg=-60.0)).any(axis=1).all()


@pytest.mark.parametrize("catalogue", ["Gaia1", "Gaia2", "Tyc2", "ACT", "UCAC5", "UNK", "novel"])
def test_other_catalogues_are_left_alone(catalogue):
    assert not biases.biases_arcsec(seen(catalogue=catalogue).table).any()


def test_no_position_is_corrected_twice():
    assert not biases.biases_arcsec(biases.without_biases(seen()).table).any()
    table = og.read_observations(reference("radar/410777.rwo")).table
    assert not biases.biases_arcsec(table).any()
    assert biases.biases_arcsec(table.with_columns(debiased=False)).any()


def test_the_biases_account_for_the_residuals_of_eros():
    observations = og.read_observations(reference("astrometry/433.obs"))
    table = observations.table.with_columns(bias=biases.biases_arcsec(observations.table)[:, 1])
    old = table.filter(pl.col("catalogue").str.starts_with("USNO")).select("line", "bias")
    before, after = (
        og.fit_orbits(observations, debias=debias).residuals.filter("used").join(old, "line")
        for debias in (False, True)
    )
    north = "residual_dec_arcsec"
    assert before[north].mean() > 0.15
    assert abs(after[north].mean()) < 0.06
    assert np.polyfit(before["bias"], before[north], 1)[0] == approx(1, abs=0.3)


@pytest.fixture
def fresh_bias(tmp_path, monkeypatch):
    """What a new process would find, with its cache in a folder of its own."""
    monkeypatch.setattr(biases, "cache_folder", lambda: tmp_path / "cache")

    def find():
        biases._map_of.cache_clear()  # noqa: SLF001
        return biases.biases_arcsec(seen().table)[0, 1]

    return find


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-500],
        lambda data: data[:800_000] + bytes(400_000) + data[1_200_000:],
    ],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_cache_is_made_again(fresh_bias, tmp_path, damage):
    fresh_bias()
    (path,) = (tmp_path / "cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert fresh_bias() == approx(0.3648)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(biases, "_from_text")
        assert fresh_bias() == approx(0.3648)


def test_a_cache_that_cannot_be_written_is_done_without(fresh_bias, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert fresh_bias() == approx(0.3648)
