"""The D criteria, against published values and the textbook's formulas."""

import numpy as np
import polars as pl
import pytest

import orbitgap as og
from orbitgap.geometry.pairs.similarity import d_criteria

from support import random_orbits, shape_of

HALLEY = (0.60100362, 0.9663712597171566, 162.21355489, 59.06301115, 111.98929651)
LINEAR = (1.00097003, 0.671813410097529, 10.41045416, 190.93492189, 343.32963355)
BA14 = (1.01345464, 0.6650394891797625, 18.89502003, 180.51874455, 351.92333244)


def criteria(first, second):
    table = og.close_pairs(og.Orbits(*first), og.Orbits(*second), max_d=np.inf)
    return table.select("d_sh", "d_d", "d_h").row(0)


def textbook(first, second):
    (q1, e1), (q2, e2) = first[:2], second[:2]
    (i1, n1, w1), (i2, n2, w2) = np.radians(first[2:]), np.radians(second[2:])
    mutual = np.arccos(np.cos(i1) * np.cos(i2) + np.sin(i1) * np.sin(i2) * np.cos(n2 - n1))
    sine = np.cos((i1 + i2) / 2) * np.sin((n2 - n1) / 2) / np.cos(mutual / 2)
    pi = w2 - w1 + 2 * np.where(np.abs(n2 - n1) > np.pi, -1, 1) * np.arcsin(sine)
    b1, b2 = np.arcsin(np.sin(i1) * np.sin(w1)), np.arcsin(np.sin(i2) * np.sin(w2))
    l1 = n1 + np.arctan(np.cos(i1) * np.tan(w1)) + np.pi * (np.cos(w1) < 0)
    l2 = n2 + np.arctan(np.cos(i2) * np.tan(w2)) + np.pi * (np.cos(w2) < 0)
    theta = np.arccos(np.sin(b1) * np.sin(b2) + np.cos(b1) * np.cos(b2) * np.cos(l2 - l1))
    shared = (e2 - e1) ** 2 + (2 * np.sin(mutual / 2)) ** 2 + ((e1 + e2) * np.sin(pi / 2)) ** 2
    size, arcs = ((q2 - q1) / (q2 + q1)) ** 2, mutual**2 + ((e1 + e2) / 2 * theta) ** 2
    return {
        "d_sh": np.sqrt(shared + (q2 - q1) ** 2),
        "d_d": np.sqrt(((e2 - e1) / (e2 + e1)) ** 2 + size + arcs / np.pi**2),
        "d_h": np.sqrt(shared + size),
    }


@pytest.mark.parametrize(
    ("orbit", "expected"),
    [
        ((0.95, 0.9335, 32, 42, 153.694), (0.193, 0.113)),
        ((0.95, 0.5954, 32, 46, 150.0), (0.155, 0.113)),
        ((0.95, 0.5568, 32, 46, 149.339), (0.193, 0.146)),
    ],
)
def test_table_1_of_jopek_1993(orbit, expected):
    assert criteria((0.95, 0.7457, 30, 45, 152), orbit)[:2] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (LINEAR, BA14, (0.15598291, 0.0502142, 0.15560596)),
        (HALLEY, LINEAR, (2.24077662, 1.14268444, 2.21888313)),
        (HALLEY, BA14, (2.50705989, 1.1268579, 2.48606116)),
    ],
)
def test_sbpys_values_for_three_comets(first, second, expected):
    assert criteria(first, second) == pytest.approx(expected, abs=1e-7)


def test_the_textbooks_formulas_hold_for_nodes_any_distance_apart():
    rng = np.random.default_rng(1)
    first, second = (shape_of(random_orbits(rng, 2000, (0.1, 0.7, 1, 2))) for _ in range(2))
    found = d_criteria(first, second)
    for name, expected in textbook(first, second).items():
        assert found[name] == pytest.approx(expected, abs=1e-9)


def test_one_orbit_described_in_two_ways_is_alike():
    assert criteria((1, 0.5, 0, 10, 50), (1, 0.5, 0, 250, 170)) == pytest.approx([0] * 3, abs=1e-12)
    assert criteria((1, 0, 5, 10, 50), (1, 0, 5, 10, 170)) == pytest.approx([0] * 3, abs=1e-12)


@pytest.mark.parametrize(("name", "limit"), [("d_sh", 0.5), ("d_d", 0.25), ("d_h", 0.5)])
def test_every_similar_pair_is_found_once_whatever_its_moid(name, limit):
    orbits = random_orbits(np.random.default_rng(2), 500, (0.1, 0.3, 0.7, 1))
    rows, columns = np.triu_indices(500, 1)
    alike = textbook(shape_of(orbits)[:, rows], shape_of(orbits)[:, columns])[name] <= limit
    table = og.close_pairs(orbits, similarity=name, max_d=limit)
    assert sorted(table.select("index", "other_index").rows()) == list(
        zip(rows[alike], columns[alike], strict=True)
    )
    assert table[name].is_sorted()
    both = og.close_pairs(orbits, within_au=0.01, similarity=name, max_d=limit)
    assert 0 < len(both) < len(table)
    assert both.equals(table.filter(pl.col("moid_au") <= 0.01))


@pytest.mark.parametrize("wrong", [{"similarity": "sh"}, {"max_d": -1}, {"max_d": np.nan}])
def test_a_wrong_criterion_or_limit_is_refused(wrong):
    with pytest.raises(og.InputError, match=next(iter(wrong))):
        og.close_pairs(og.Orbits([1, 2], 0, 0, 0, 0), **wrong)
