"""Radar in each format, and several files for one object."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import orbitgap as og

from support import reference

ROW = "101955 Bennu (1999 RQ36)\t1999-09-21 09:00:00\t135959\t5.000\tHz\t8560\t-13\t-14\tC\n"
OPTICAL = "radar/101955_OPTICAL_1999_2006.obs"


def radar_of(name):
    radar = og.read_observations(reference(f"radar/{name}")).radar
    return radar.drop("line", "designation").sort("time_tdb", "unit")


@pytest.mark.parametrize(
    "names",
    [
        ("a4179_radar.mpc", "a4179_radar.psv"),
        ("a4179_radar.xml", "a4179_radar.psv"),
        ("99942_RADAR_2005_2013.dat", "99942_RADAR_2005_2013.json"),
    ],
)
def test_formats_agree(names):
    first, second = map(radar_of, names)
    assert len(first) > 40
    assert_frame_equal(first, second, rel_tol=1e-15, abs_tol=0)


def test_jpl_lists_the_receiver_before_the_transmitter(write):
    radar = og.read_observations(write(ROW)).radar
    assert radar.select("name", "transmitter", "receiver").row(0) == ("101955", "253", "252")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-13", "-99", "unknown radar antenna '-99' as receiver"),
        ("8560", "", "radar frequency is missing"),
        ("8560", "8.56", "radar frequency is missing, or not from"),
        ("5.000", "0", "radar uncertainty"),
        ("\tC", "", "a radar row needs"),
    ],
)
def test_a_bad_row_is_reported_and_the_rest_are_kept(write, old, new, words):
    with pytest.warns(og.InputWarning, match=f"line 2.*{words}"):
        found = og.read_observations(write(ROW + ROW.replace(old, new)))
    assert (len(found.radar), found.unused["line"].to_list()) == (1, [2])


def test_a_designation_in_one_file_meets_its_number_in_another(write):
    lines = reference(OPTICAL).read_text().splitlines()[:5]
    unnumbered = write("\n".join(" " * 5 + line[5:] for line in lines))
    found = og.read_observations([unnumbered, reference("radar/101955_RADAR_2011.dat")])
    assert (found.names, len(found), len(found.radar)) == (["101955"], 5, 6)


def test_radar_under_an_unlinked_name_joins_with_a_warning(write):
    with pytest.warns(og.InputWarning, match="radar of Bennu is taken to be of 101955"):
        found = og.read_observations([reference(OPTICAL), write("Bennu" + ROW[24:])])
    assert found.names == ["101955"]


def test_what_two_files_share_is_used_once():
    names = (OPTICAL, "radar/101955_RADAR_2011.dat") * 2
    found = og.read_observations(list(map(reference, names)))
    assert (len(found), len(found.radar), len(found.unused)) == (293, 6, 299)


def test_cutting_an_arc_cuts_its_radar():
    names = (OPTICAL, "radar/101955_RADAR_1999_2005.dat")
    whole = og.read_observations(list(map(reference, names)))
    early = pl.col("time_tdb") < 2452000
    assert whole[whole.table.select(early).to_series()].radar.equals(whole.radar.filter(early))
