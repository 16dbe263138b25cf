"""Orbits that the tests of several packages use."""

import numpy as np

import orbitgap as og
from orbitgap.orbits import access
from orbitgap.orbits.covariance import square_roots

from support import EXAMPLES, POSITION, VELOCITY, reference

YR4 = og.read_orbits(EXAMPLES / "2024YR4.csv")
SPAN = ("2026-01-01", "2033-01-01")
EPOCH = 2460000.5


def orbit_from(name):
    return og.read_orbits(reference(name))


def plain_clones(orbit, count):
    """Drawn in a straight line at the covariance's epoch, by the public interface alone."""
    draws = np.random.default_rng(0).normal(size=(count, 10)) @ square_roots(orbit.covariance)[0].T
    states = access.column(orbit, "covariance_state") + draws[:, :6]
    terms = {
        name: getattr(orbit, name) + draws[:, 6 + k] for k, name in enumerate(("a1", "a2", "a3"))
    }
    return og.Orbits.from_states(states[:, :3], states[:, 3:], orbit.covariance_epoch_tdb, **terms)


def near_earth_orbits(seed, count):
    rng = np.random.default_rng(seed)
    a, e = rng.uniform(0.7, 2.5, count), rng.uniform(0.02, 0.7, count)
    angles = rng.uniform(0, 360, (3, count))
    return og.Orbits(
        None,
        e,
        rng.uniform(0, 12, count),
        *angles[:2],
        a_au=a,
        mean_anomaly_deg=angles[2],
        epoch_tdb=EPOCH + rng.uniform(-500, 500, count),
    )


def positions(orbits, times, **options):
    return og.propagate(orbits, times, **options).select(POSITION).to_numpy()


def state_of(orbits, date, *frame):
    return og.propagate(orbits, date, *frame).select(POSITION + VELOCITY).to_numpy()
