"""A few nights cut from a comet's long arc, and how far their orbit is from the whole arc's."""

import numpy as np

import orbitgap as og

ARCS = (
    "astrometry/C_1996_B2.obs",
    "astrometry/C_1998_P1.obs",
    "astrometry/1I.obs",
    "astrometry/3I_ATLAS_ades.csv",
    "../faults/answers/C1999J3.obs",
)
STATE = ["x_au", "y_au", "z_au", "vx_au_day", "vy_au_day", "vz_au_day"]


def cuts(observations, rng, count, nights=3):
    """Each is one station's night, `nights` times over, within 5 to 100 days."""
    table = observations.table
    dates = table["time_tdb"].to_numpy()
    days = np.floor(dates).astype(int)
    stations = table["station"].to_numpy()
    for _ in range(100 * count):  # An arc may have too few nights.
        first = rng.choice(np.unique(days))
        later = np.unique(days[(days > first) & (days <= first + 5 * 20 ** rng.random())])
        if len(later) < nights - 1:
            continue
        chosen = [first, *rng.choice(later, nights - 1, replace=False)]
        rows = [(days == day) & (stations == rng.choice(stations[days == day])) for day in chosen]
        yield observations[np.any(rows, axis=0)]
        count -= 1
        if not count:
            return


def whole_orbit(observations):
    return og.fit_orbits(observations, nongravitational=True, law="comet").orbits


def sigmas_off(orbit, truth):
    """The Mahalanobis distance of the true state at the orbit's epoch, in all six dimensions."""
    ours, theirs = (
        og.propagate(one, orbit.epoch_tdb[0]).select(STATE).to_numpy()[0] for one in (orbit, truth)
    )
    covariance = orbit.covariance[0, :6, :6]
    sizes = np.sqrt(np.diag(covariance))
    miss = (ours - theirs) / sizes
    return float(np.sqrt(miss @ np.linalg.solve(covariance / np.outer(sizes, sizes), miss)))


def errors_of_determined_cuts(path, count, nights=3):
    """In sigmas, for those of `count` seeded cuts that are called determined."""
    observations = og.read_observations(path)
    truth = whole_orbit(observations)
    fits = map(og.fit_orbits, cuts(observations, np.random.default_rng(0), count, nights))
    return [sigmas_off(f.orbits, truth) for f in fits if f.summary["status"][0] == "determined"]
