import numpy as np
import pytest

import orbitgap as og
from orbitgap.orbits.columns import QUALITY

from support import catalogue, fault, reference


def test_jpls_table_keeps_its_condition_code_arc_and_last_observation():
    table = catalogue("orbits/jpl/sbdb_neos_2020.csv").to_table()
    assert table.select(QUALITY).row(0) == (0, 26348, 2459097.5)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("orbits/mpc/MPCORB_2026_excerpt_with_header.DAT", QUALITY[:2]),
        ("orbits/mpc/nea_extended.json.gz", QUALITY),
        ("orbits/jpl/2024YR4_phys.json", QUALITY),
        ("approaches/horizons_2024_yr4.txt", QUALITY[:2]),
        ("orbits/mpc/2062_mpcorb_v07.json", ["arc_days"]),
        ("orbits/other/astorb_2008_excerpt.dat", ["arc_days"]),
    ],
)
def test_each_source_keeps_the_quality_that_it_states(name, columns):
    table = catalogue(name).to_table()
    assert all(table[column].count() > 0.9 * len(table) for column in columns)


def test_every_mpcorb_line_that_ends_in_a_date_gives_its_last_observation():
    name = "orbits/mpc/MPCORB_2026_excerpt_with_header.DAT"
    dated = sum(line[194:202].isdigit() for line in reference(name).read_text().splitlines())
    assert catalogue(name).to_table()["last_observed_tdb"].count() == dated > 10_000


def test_a_circulars_u_is_kept():
    assert og.read_orbits(fault("orbits/mpec_elements.txt")).to_table()["condition_code"][0] == 5


def test_letters_and_spans_of_years_are_read_and_survive_the_orbit_file(tmp_path):
    rows = ["E,3 days,20200905", "2,2000-2004,2020-09-05", "?,soon,never"]
    lines = ["q,e,i,node,peri,U,arc,last_obs", *(f"1,0.1,2,3,4,{row}" for row in rows)]
    (tmp_path / "in.csv").write_text("\n".join(lines))
    og.read_orbits(tmp_path / "in.csv").to_table().write_csv(tmp_path / "out.csv")
    np.testing.assert_array_equal(
        og.read_orbits(tmp_path / "out.csv").to_table().select(QUALITY).to_numpy(),
        [[9, 3, 2459097.5], [2, 1461, 2459097.5], [np.nan] * 3],
    )
