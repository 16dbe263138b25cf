import numpy as np
import pytest

import orbitgap as og
from orbitgap.solar_system import perturbers
from orbitgap.solar_system.masses import GM_PER_KG, de440_masses, weighed_numbers

from support import MPCORB, catalogue

VESTA = {"a_au": 2.3615, "e": 0.0887, "i_deg": 7.142, "node_deg": 103.81, "peri_deg": 150.7}


def test_the_kernel_has_343_asteroids_among_them_the_models_16():
    masses = de440_masses()
    assert len(masses) == 343
    assert masses[1] / GM_PER_KG == pytest.approx(9.3835e20, rel=1e-4)  # Dawn's Ceres
    for gm in perturbers.masses():
        assert min(abs(np.array(list(masses.values())) / gm - 1)) < 1e-9


@pytest.mark.parametrize(
    "name", ["(4) Vesta", "4 Vesta (A807 FA)", "4", "00004", "(4)", "VESTA", "4_Vesta", "20000004"]
)
def test_vesta_is_known_however_it_is_written(name):
    assert weighed_numbers(og.Orbits(**VESTA, name=name)).tolist() == [4]


@pytest.mark.parametrize("name", ["4P/Faye", "4P", "2004 VA", "C/2004 V4 (Vesta)", "", "9" * 30])
def test_other_names_have_no_mass_even_on_vestas_orbit(name):
    assert weighed_numbers(og.Orbits(**VESTA, name=name)).tolist() == [0]


def test_a_number_or_a_name_alone_needs_the_orbit():
    names = ["4", "Europa", "1036 T-1", "1036 P-L", "4 of mine", "(52) Europa"]
    orbits = og.Orbits([2.0] * 6, 0.1, 3, 20, 30, name=names)
    assert weighed_numbers(orbits).tolist() == [0, 0, 0, 0, 0, 52]
    assert not weighed_numbers(og.Orbits(np.linspace(1.8, 3, 1500), 0.1, 3, 20, 30)).any()


@pytest.mark.parametrize(
    ("name", "count"),
    [(MPCORB, 343), ("orbits/other/chunk.cat", 20), ("orbits/jpl/ELEMENTS.COMET", 0)],
)
def test_real_catalogues_have_their_masses(name, count):
    numbers = weighed_numbers(catalogue(name))
    assert np.count_nonzero(numbers) == len(set(numbers) - {0}) == count
