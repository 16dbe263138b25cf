"""589 Croatia and 1564 Srbija, from Lazović's paper, and the limits of the method."""

import re

import numba
import numpy as np
import pytest
from pytest import approx

import orbitgap as og
from orbitgap.compute.lanes import WIDTH, lane, splat
from orbitgap.geometry.conic import at_true_anomaly, true_anomaly_deg
from orbitgap.geometry.moid import lazovic
from orbitgap.geometry.moid.lazovic_text import explanation
from orbitgap.geometry.pair import Points, descend, load_elements, pair_on

from support import shape_of

CROATIA = og.Orbits(3.1295420 / 1.0398179, 0.0398179, 0, 0, 63.9529)


def srbija(peri_deg=76.6481):
    """The inclination is not printed in the paper. It is fitted to the f, g and anomalies that are."""
    return og.Orbits(3.0082028 / 1.2115994, 0.2115994, 0.2487, 0, peri_deg)


def printed(lines, symbol):
    return [
        float(number)
        for number in re.findall(rf"(?<!sin )(?<!\w){symbol} = ([-+.\d]+)", "\n".join(lines))
    ]


def test_the_closed_form_with_the_papers_pi():
    lines = list(explanation(CROATIA, srbija(63.9529 + 12.686)))
    assert printed(lines, "pi") == [12.686]
    assert printed(lines, "p") + printed(lines, "q1") + printed(lines, "t1") == approx(
        [-0.1213392, 0.5262632, 0.1454263], abs=1e-7
    )
    assert printed(lines, "x1") + printed(lines, "y1") == approx([3.6187622, -0.8343690], abs=1e-6)
    assert printed(lines, "sin v1") == approx([-0.9989651, 0.8805767], abs=3e-7)
    v10, v20 = np.array(printed(lines, "v10")), np.array(printed(lines, "v20"))
    assert [*v10, *v20] == approx([272.607, 118.288, 259.921, 105.602], abs=5e-4)
    false_roots = (180 - v10) % 360
    assert [*false_roots, *(false_roots - 12.686)] == approx(
        [267.393, 61.712, 254.707, 49.026], abs=5e-4
    )
    assert [v10[1] - 116.047, v20[1] - 103.352] == approx([2.241, 2.250], abs=5e-4)
    assert round((118.2977 - v10[1]) ** 2 + (105.6025 - v20[1]) ** 2, 4) == 0.0001
    assert ["118.288" in line for line in lines if line.endswith("chosen")] == [True]


@numba.njit
def first_correction(a, b, v1, v2):
    rows = np.zeros(WIDTH, dtype=np.int64)
    pair = pair_on(load_elements(a, rows, 0), load_elements(b, rows, 0), splat(False))
    start = Points(at_true_anomaly(splat(v1)), at_true_anomaly(splat(v2)))
    f, g = lazovic.conditions(pair, start)
    base, other = descend(pair, start, 1)
    return (
        lane(f, 0),
        lane(g, 0),
        lane(true_anomaly_deg(base), 0) - v1,
        lane(true_anomaly_deg(other), 0) - v2,
    )


def test_the_first_correction_from_the_papers_start():
    found = first_correction(shape_of(CROATIA), shape_of(srbija()), 118.288, 105.602)
    assert found[:2] == approx([-0.0004638, 0.0004478], abs=3e-7)
    assert found[2:] == approx([0.0097, 0.0006], abs=1e-4)


def test_the_proximity_and_the_relative_node():
    row = og.moid(CROATIA, srbija(), method="lazovic").row(0, named=True)
    assert [row["true_anomaly_deg"], row["other_true_anomaly_deg"]] == approx(
        [118.2977, 105.6025], abs=1e-4
    )
    assert row["moid_au"] == approx(0.0005439, abs=1e-7)
    assert [row["node_true_anomaly_deg"], row["other_node_true_anomaly_deg"]] == approx(
        [296.047, 283.352], abs=5e-4
    )
    assert row["mutual_inclination_deg"] == approx(0.2487)
    assert row["status"].startswith("approximate")


def test_the_other_minimum():
    second = og.critical_points(CROATIA, srbija()).row(1, named=True)
    assert second["distance_au"] == approx(0.00539, abs=5e-6)
    assert [second["true_anomaly_deg"], second["other_true_anomaly_deg"]] == approx(
        [272.632, 259.936], abs=1e-3
    )


@pytest.mark.parametrize(
    ("other", "reason"),
    [((2.5, 1.2, 0.2, 0, 0), "two ellipses"), ((2.5, 0.3, 40, 0, 0), "inclination"), ((2.5, 0.3, 179.9, 0, 0), "inclination"), ((1, 0.1, 0.2, 0, 0), "do not cross")],
)  # fmt: skip
def test_it_says_when_it_does_not_apply(other, reason):
    row = og.moid(CROATIA, og.Orbits(*other), method="lazovic").row(0, named=True)
    assert re.match(f"not applicable: .*{reason}", row["status"])
    assert np.isnan(row["moid_au"])
    assert reason in "".join(explanation(CROATIA, og.Orbits(*other)))


def test_it_is_never_certified_nor_below_the_moid():
    rng = np.random.default_rng(0)
    a, b = (
        og.Orbits(
            rng.uniform(2, 2.5, 2000),
            rng.uniform(0, 0.3, 2000),
            rng.choice([0, 0.3], 2000),
            *rng.uniform(0, 360, (2, 2000)),
        )
        for _ in "ab"
    )
    rough, exact = og.moid(a, b, method="lazovic"), og.moid(a, b)
    assert not rough["status"].str.contains("certified").any()
    excess = (rough["moid_au"] - exact["moid_au"]).drop_nans()
    assert excess.min() > -1e-13
    assert (excess < 1e-12).mean() > 0.9
