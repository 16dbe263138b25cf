import pytest

import orbitgap as og
from orbitgap.orbits import access

from support import reference

# The MPC's H, from its catalogue of near-Earth asteroids.
CATALOGUE_H = {"433": 10.38, "1566": 16.53, "2008TC3": 30.72, "2023DW": 24.33, "2024MK": 22.02}


@pytest.mark.parametrize(("name", "h_mag"), CATALOGUE_H.items())
def test_a_fitted_h_is_the_catalogues(name, h_mag):
    fit = og.fit_orbits(og.read_observations(reference(f"astrometry/{name}.obs"))[-800:])
    assert access.column(fit.orbits, "h_mag")[0] == pytest.approx(h_mag, abs=0.2)
