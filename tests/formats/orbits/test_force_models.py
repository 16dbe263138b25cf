"""Publishers' non-gravitational terms: their units, their laws, and those that we lack."""

import json

import pytest
from pytest import approx

import orbitgap as og
from orbitgap.orbits import access

from support import fault, reference

OEF = "format = 'OEF2.0'\nrectype = 'ML'\nEND_OF_HEADER\nX\n CAR 1.2 0.3 0.05 -0.004 0.019 0.002\n MJD 60000.0 TDT\n"
COMET_R0_AU = 2.808


def saved(orbits, tmp_path):
    """The one row of the orbit file."""
    og.write_orbits(orbits, tmp_path / "saved.json")
    return json.loads((tmp_path / "saved.json").read_text())[0]


@pytest.mark.parametrize("name", ["mpc_orb_comet.json", "oef_comet_model.eq0"])
def test_a_comets_terms_are_in_au_per_day_squared_with_the_water_ice_law(name, tmp_path):
    row = saved(og.read_orbits(fault(f"orbits/{name}")), tmp_path)
    assert (row["a1"], row["a2"], row["law_r0_au"]) == (1e-9, 1e-10, COMET_R0_AU)


@pytest.mark.parametrize(
    ("lines", "words"),
    [(" LSP 5 2 7 1\n NGR 1e-9 0\n", "model 5"), (" LSP 1 2 7 2\n", "that the file omits")],
)
def test_an_unknown_model_of_orbfit_is_named(write, lines, words):
    with pytest.warns(og.InputWarning, match=words):
        assert og.read_orbits(write(OEF + lines)).a1[0] == 0


def test_another_law_of_the_mpc_is_named(write):
    text = fault("orbits/mpc_orb_comet.json").read_text().replace("marsden", "yabushita")
    with pytest.warns(og.InputWarning, match="Yabushita"):
        assert og.read_orbits(write(text)).a1[0] == 1e-9


def test_bennus_area_to_mass_becomes_a1_and_its_thermal_model_is_named():
    # Sunlight at 1 au presses with 1361 W/m² over c.
    a1_per_m2_kg = 1361 / 299_792_458 * 86400**2 / 149_597_870_700
    for path, ratio in (
        (fault("orbits/horizons_bennu.txt"), 2.6e-7),
        (reference("orbits/jpl/101955_phys.json"), 2.636e-6),
    ):
        with pytest.warns(og.InputWarning, match="thermal model"):
            orbit = og.read_orbits(path)
        assert orbit.a1[0] == approx(ratio * a1_per_m2_kg, rel=1e-3, abs=0)
        assert "RHO" in access.labels(orbit)["missing_force"][0]


def test_esas_bennu_makes_the_pass_of_2135():
    found = og.close_approaches(
        og.read_orbits(reference("radar/101955.ke0")), "2135-09-01", "2135-10-31"
    )
    nearest = found.sort("distance_au").row(0, named=True)
    assert nearest["distance_au"] == approx(0.00164, abs=1e-5)
    assert str(nearest["time_utc"]).startswith("2135-09-25")


def test_radiation_pressure_is_not_summed_under_a_comets_law(write):
    text = fault("orbits/horizons_bennu.txt").read_text().replace("RHO= 1191.5349121", "Comet")
    with pytest.warns(og.InputWarning, match="radiation pressure beside outgassing"):
        assert og.read_orbits(write(text.replace("A1= 0.", "A1= 1E-9"))).a1[0] == 1e-9
