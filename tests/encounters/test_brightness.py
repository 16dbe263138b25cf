"""Size and brightness at a close approach."""

import pytest

import orbitgap as og
from tests.support import reference


def test_apophis_is_a_naked_eye_object_in_2029():
    apophis = og.read_orbits(reference("orbits/jpl/99942_phys.json"))
    row = og.close_approaches(apophis, "2029-04-01", "2029-05-01").row(0, named=True)
    assert 3 < row["v_mag"] < 4.5  # It peaks at 3.1, an hour before it is nearest.
    assert row["diameter_min_km"] == pytest.approx(0.404, abs=0.005)  # H = 19.09, albedo 0.25
    assert row["diameter_max_km"] == pytest.approx(row["diameter_min_km"] * 5**0.5)


def test_the_columns_are_null_without_h():
    orbit = og.Orbits(1, 0.5, 1, 2, 3, 2460000.5, 2460000.5)
    table = og.close_approaches(orbit, "2023-01-01", "2026-01-01", 5.0)
    assert len(table)
    assert set(table["h_mag", "diameter_min_km", "v_mag"].rows()) == {(None, None, None)}
