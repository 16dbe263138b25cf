"""Commands that take orbits or astrometry tell them apart."""

import pytest

from support import csv_table, reference


@pytest.mark.parametrize("name", ["2p_2024", "1543_topocentric", "ceres_all_columns"])
def test_an_observer_table_of_horizons_gives_the_orbit_in_its_header(cli, name):
    done = cli("ephemeris", reference(f"sky/horizons_{name}.txt"), "--at", "2024-01-01")
    assert csv_table(done.out)["status"].to_list() == ["ok"]


def test_elements_beside_a_time_and_a_place_are_an_orbit(cli, write):
    text = "name,q,e,i,node,peri,tp,epoch,time,ra,dec,station\n"
    text += "A,1.1,0.2,3,4,5,2460000.5,2460000.5,2024-01-01,100,10,500\n"
    assert csv_table(cli("ephemeris", write(text), "--at", "2024-01-01").out)["name"][0] == "A"
