import numpy as np
import polars as pl
import pytest

import orbitgap as og
from orbitgap.solar_system import perturbers
from orbitgap.solar_system.masses import GM_PER_KG, de440_masses, weighed_numbers

from support import MPCORB, catalogue

KLEOPATRA = {"a_au": 2.79, "e": 0.25, "i_deg": 13.1, "node_deg": 215, "peri_deg": 180}


def test_the_kernel_has_343_asteroids_among_them_the_models_16():
    masses = de440_masses()
    assert len(masses) == 343
    assert masses[1] / GM_PER_KG == pytest.approx(9.3835e20, rel=1e-4)  # Dawn's Ceres
    for gm in perturbers.masses():
        assert min(abs(np.array(list(masses.values())) / gm - 1)) < 1e-9


def known(name, **changes):
    numbers, sure = weighed_numbers(og.Orbits(**KLEOPATRA | changes, name=name))
    return numbers.item(), sure.item()


@pytest.mark.parametrize(
    "name",
    [
        "(216) Kleopatra",
        "216 Kleopatra (A880 GB)",
        "216 KLEOPATRA",
        "(216)",
        "216_Kleopatra",
        "2000216",
        "20000216",
    ],
)
def test_a_designation_is_sure(name):
    assert known(name) == (216, True)


@pytest.mark.parametrize(
    "name",
    [
        *(
            "Kleopatra",
            "216P",
            "216P/NEAT",
            "C/2004 V4 (Kleopatra)",
            "1036 T-1",
            "1036 P-L",
            "1036 AB",
        ),
        *(
            "(216) Kleopatra I Alexhelios",
            "216 of mine",
            "2004 VA",
            "200216",
            "(244) Sita",
            "",
            "9" * 30,
        ),
    ],
)
def test_other_names_have_no_mass_even_on_its_orbit(name):
    assert known(name) == (0, False)


@pytest.mark.parametrize("name", ["216", "00216", "216 kleopatra"])
def test_a_bare_number_is_doubtful_and_is_nothing_for_an_unlike_object(name):
    assert known(name) == (216, False)
    assert known(name, h_mag=18) == known(name, a_au=40) == (0, False)
    assert known("216 Test", h_mag=18) == (216, False)


def test_jpls_identifier_in_another_column_settles_a_bare_name():
    table = (
        og.Orbits(**KLEOPATRA, name="Kleopatra")
        .to_table()
        .with_columns(designations=pl.lit("20000216"))
    )
    assert [column.item() for column in weighed_numbers(og.Orbits.from_table(table))] == [216, True]


@pytest.mark.parametrize(
    ("name", "count", "sure_count"),
    [(MPCORB, 343, 343), ("orbits/other/chunk.cat", 20, 0), ("orbits/jpl/ELEMENTS.COMET", 0, 0)],
)
def test_real_catalogues_have_their_masses(name, count, sure_count):
    numbers, sure = weighed_numbers(catalogue(name))
    assert np.count_nonzero(numbers) == len(set(numbers) - {0}) == count
    assert sure.sum() == sure_count
