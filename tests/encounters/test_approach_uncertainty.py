import json

import numpy as np
from pytest import approx

import orbitgap as og

from orbit_samples import SPAN, YR4
from support import AU_KM, reference


def test_apophis_three_sigma_ranges_and_ellipse_match_jpl():
    path = reference("approaches/apophis.json")
    jpl = [
        row
        for row in json.loads(path.read_text())["ca_data"]
        if row["body"] == "Earth" and 2433282 < float(row["jd"]) < 2462260
    ]
    ours = og.close_approaches(og.read_orbits(path), "1950-01-01", "2029-05-01", 0.5)
    assert len(ours) == len(jpl) > 25
    half_range = [(float(row["dist_max"]) - float(row["dist_min"])) / 2 for row in jpl]
    np.testing.assert_allclose(
        (ours["distance_max_au"] - ours["distance_min_au"]) / 2, half_range, rtol=0.03
    )
    assert ours.select("ellipse_major_km", "ellipse_minor_km").row(-1) == approx(
        (float(jpl[-1]["unc_major"]), float(jpl[-1]["unc_minor"])), rel=0.01
    )
    assert ours["linear"][-1]


def test_the_b_plane_agrees_with_the_focusing_of_a_hyperbola():
    (row,) = og.close_approaches(YR4, *SPAN).rows(named=True)
    aim = np.hypot(row["b_xi_km"], row["b_zeta_km"])
    assert aim * row["v_infinity_km_s"] == approx(
        row["distance_au"] * AU_KM * row["speed_km_s"], rel=1e-9
    )
    assert row["ellipse_angle_deg"] == approx(90, abs=1), "an error in timing lies along ζ"
