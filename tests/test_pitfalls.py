"""Faults that other orbit tools have shipped, where no other test shows their absence.

The rest are in test_orbits (e at 0 and 1, frames, the obliquity), test_moid (the empty branch, one
Earth for a batch), test_uncertainty (a covariance's own epoch), test_integration (minima inside steps,
several in a window, altitude), test_designations, test_catalogues (TT, blank a, no epoch, rounded
exports), test_astrometry (two-line records, ADES systems, UT) and test_fitting (short arcs, Icarus).
"""

from dataclasses import replace

import numpy as np
import pytest

import orbitgap as og
from orbitgap.determination import least_squares
from orbitgap.determination.preliminary import candidates
from orbitgap.determination.weights import errors_of
from orbitgap.dynamics import integrator
from orbitgap.dynamics.events import EncounterSearch
from orbitgap.dynamics.initial_conditions import initial_conditions, integrate
from orbitgap.dynamics.trajectories import make_plan
from orbitgap.observing.observations import lines_of_sight

from simulation import HEADING, as_ades, sight_lines
from support import EXAMPLES, near_body, reference

EPOCH = 2460000.5


def test_a_close_pass_leaves_the_steps_long():
    from orbitgap.dynamics.asteroid_paths import perturbers_between
    from orbitgap.dynamics.trajectories import run_integrator

    starts, _, _ = initial_conditions(near_body("earth", EPOCH, [7000, 0, 0], [0, 12, 0]), 0)
    for days, least in ((1e-4, 1e-3), (200, 2)):
        plan = make_plan(starts, np.array([0]), starts.days + days, EncounterSearch())
        run_integrator(
            perturbers_between(starts.days[0], starts.days[0] + days), plan, EncounterSearch()
        )
        assert plan.branches["step_days"][0] > least


def test_a_large_moid_today_hides_no_encounter_decades_on():
    orbit = og.at_epoch(og.read_orbits(EXAMPLES / "famous.csv")[1], "1950-01-01")
    (row,) = og.close_approaches(orbit, "2030-01-01", "2035-01-01", 0.005).rows(named=True)
    assert og.moid(orbit)["moid_au"][0] > 5 * row["distance_au"]


def test_a_small_moid_is_no_encounter():
    orbit = og.read_orbits(EXAMPLES / "famous.csv")[0]
    assert og.moid(orbit)["moid_au"][0] < 0.001
    assert og.close_approaches(orbit, "2022-01-01", "2028-01-01").is_empty()


def test_interstellar_and_inactive_objects_may_be_hyperbolic_and_keep_their_names(write):
    names = ["1I/'Oumuamua", "A/2019 G4", "29P/Schwassmann-Wachmann", "Šteins"]
    orbits = og.read_orbits(
        write("full_name,q,e,i,node,peri\n" + "".join(f"{name},1,1.2,3,4,5\n" for name in names))
    )
    assert og.moid(orbits).select("name", "status").rows() == [
        (name, "certified") for name in names
    ]


def test_many_bad_comets_and_a_comma_in_a_reference_spoil_no_others(write):
    line = (
        "    CK20F030  2020 07  3.6785  0.294648  0.999176   37.2786   61.0104  128.9375  20200706   7.5  5.2  "
        + "C/2020 F3 (NEOWISE)".ljust(57)
        + "MPEC 2020-N31, 32\n"
    )
    with pytest.warns(og.InputWarning) as caught:
        orbits = og.read_orbits(
            write(line * 100 + line.replace("0.294648", "********") * 27 + line)
        )
    assert (len(orbits), len(caught), orbits.name[-1]) == (101, 27, "C/2020 F3 (NEOWISE)")


def test_a_nan_never_counts_as_convergence():
    table = og.read_observations(EXAMPLES / "C1984_U1.obs").table
    trial = least_squares.Trial(2446000.5, np.array([5.0, 2, 1, 0.003, -0.01, 0]), np.zeros(9))
    assert (
        least_squares.correct(
            replace(trial, state=trial.state * np.nan), lines_of_sight(table), errors_of(table)
        )
        is None
    )
    starts = initial_conditions(og.Orbits(1, 0.1, 0, 0, 0, EPOCH), 0)[0]
    trajectories = integrate(
        starts._replace(states=starts.states * np.nan),
        EncounterSearch(),
        (np.array([0]), starts.days + 10),
    )
    assert trajectories.fates[0, 0] == integrator.Fate.COLLAPSED


def test_gauss_keeps_the_root_that_a_very_close_object_needs(write):
    truth, dates = (
        near_body("earth", EPOCH, [0, 2e6, 1.5e6], [0.4, 0, 0.1]),
        EPOCH + np.array([0, 1, 2.0]),
    )
    observations = og.read_observations(
        write(HEADING + as_ades("x", dates, sight_lines(truth, dates, True)))
    )
    assert np.any(np.abs(og.preliminary_orbits(observations, "gauss").q_au - truth.q_au) < 0.01)


def test_a_long_arc_starts_from_a_short_stretch():
    dates = lines_of_sight(
        og.read_observations(reference("astrometry/1566.obs")).table.sort("time_tdb")
    ).dates
    assert 10 < np.ptp(dates[next(candidates.windows(dates))]) < 25
