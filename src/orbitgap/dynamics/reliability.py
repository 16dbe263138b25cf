"""The likely error of a path that has no covariance, and the notes that a path earns on its way."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orbitgap.dynamics.drift import FROM_LAG, FROM_RATE, LEAST_ENERGY, PEAK
from orbitgap.dynamics.trajectories import Floats, Indices, Trajectories
from orbitgap.orbits import access, caveats
from orbitgap.orbits.constants import GM_SUN
from orbitgap.orbits.designations import COMET_NAME
from orbitgap.orbits.ephemeris import FIRST_DATE
from orbitgap.orbits.orbits import Orbits
from orbitgap.solar_system.bodies import NAMES, body_text

DECADE_DAYS = 3652.5
CODE_STEP = 1.49
"""The MPC's U is 1 + ln(runoff)/1.49, rounded down, for a runoff in arcseconds a decade."""
RUNOFF_SIGMAS = 3.0
"""The MPC's runoff is three times the formal error."""
BEST_RUNOFF = 1.0
"""The top of U = 0. It is also assumed where the source says nothing of an orbit's quality."""
ONE_DAY_RUNOFF, ARC_POWER = 3e5, -1.4
"""The runoff for an arc of one day, and how it falls: a line through the MPC's near-Earth orbits."""
UNMODELLED_RUNOFF = 100.0
"""For a comet's changing jets, or a missing force: some hours a revolution."""
NO_EPOCH_RUNOFF = 2000.0
"""The planets move an osculating semimajor axis by about one part in 10,000."""
LEAST_DAYS = 1.0
"""Even when it was last seen, an object was off by about this much of its runoff."""
PEAK_SHARE = 0.1
"""A pass can undo a lag, but the other errors that the lag has fed remain."""
AMPLIFIED = 10.0
"""A lag so many times that of an undisturbed orbit is blamed on the passes."""
WORST_CODE = 9.0
JUPITER_AU, HALLEY_TISSERAND = 5.2, 2.0
"""Nearly all that comes inside Jupiter with a lesser Tisserand parameter is a comet."""
ASSUMED_WELL_OBSERVED = (
    "no covariance, U, condition code or arc is given, so the orbit is taken to be well observed"
)

_MOONS = pl.Series(
    [None]
    + [
        f"unmodelled moons: the path goes among those of {body_text(name)}, "
        "so it is approximate from there on"
        for name in NAMES[1:]
    ]
)
_CAUSES = pl.Series(
    [
        None,
        "unreliable: the orbit is not known well enough to predict this",
        "unreliable: passes by planets on the way have multiplied the orbit's error",
    ]
)


class PathErrors(NamedTuple):
    """At each of m places on the paths."""

    sigma_au: Floats
    """(m,): the likely error of the position, good to a factor of several. It may be infinite."""
    amplified: NDArray[np.bool_]
    """(m,): whether it is mostly the work of passes by planets."""
    lag_days: Floats
    """(m,): the time for which an undisturbed orbit would have to run to gain that error."""


def lacks_quality(orbits: Orbits) -> NDArray[np.bool_]:
    """(n,): whether nothing says how well an orbit is known."""
    stated = [access.column(orbits, name) for name in ("condition_code", "arc_days")]
    return np.isnan(stated[0]) & np.isnan(stated[1]) & np.isnan(orbits.covariance_epoch_tdb)


def quality_notes(orbits: Orbits) -> pl.Series:
    """For a command to say once."""
    assumed = lacks_quality(orbits) & access.usable(orbits) & ~caveats.lacks_epoch(orbits)
    return pl.Series("note", [None, ASSUMED_WELL_OBSERVED])[assumed.astype(np.uint32)]


@np.errstate(all="ignore")
def _moves_like_a_comet(orbits: Orbits) -> NDArray[np.bool_]:
    q, e = orbits.q_au / JUPITER_AU, orbits.e
    tisserand = (1 - e) / q + 2 * np.sqrt(q * (1 + e)) * np.cos(np.radians(orbits.i_deg))
    return (q < 1) & (tisserand < HALLEY_TISSERAND)


def code_of(runoff: Floats) -> Floats:
    """The condition code for a runoff in arcseconds a decade."""
    return np.clip(np.floor(1 + np.log(runoff) / CODE_STEP), 0, WORST_CODE)


def runoff_arcsec(orbits: Orbits) -> Floats:
    """(n,): the error in mean longitude after a decade, at three sigma."""
    by_code = np.exp(CODE_STEP * (access.column(orbits, "condition_code") - 0.5))
    by_arc = ONE_DAY_RUNOFF * np.maximum(access.column(orbits, "arc_days"), 0.1) ** ARC_POWER
    unmodelled = access.names(orbits).str.contains(COMET_NAME)
    if access.holds(orbits, "missing_force"):
        unmodelled |= access.labels(orbits)["missing_force"].is_not_null()
    undated = caveats.lacks_epoch(orbits)
    if access.holds(orbits, "caveat"):  # It may have been moved from an assumed epoch.
        moved = access.labels(orbits)["caveat"].str.contains(caveats.NO_EPOCH, literal=True)
        undated |= moved.fill_null(False).to_numpy()
    least = np.select(
        [undated, unmodelled.to_numpy() | _moves_like_a_comet(orbits)],
        [NO_EPOCH_RUNOFF, UNMODELLED_RUNOFF],
        BEST_RUNOFF,
    )
    return np.fmax(np.where(np.isnan(by_code), by_arc, by_code), least)


@np.errstate(all="ignore")
def path_errors(
    orbits: Orbits, owners: Indices, days: Floats, states: Floats, drift: Floats
) -> PathErrors:
    """At samples or events, each given by its orbit's row, its day, its state and its drift."""
    energy = np.maximum(GM_SUN / np.abs(2 * orbits.a_au), LEAST_ENERGY)
    motion = (2 * energy) ** 1.5 / GM_SUN
    rate = np.radians(runoff_arcsec(orbits) / 3600) / (RUNOFF_SIGMAS * DECADE_DAYS * motion)
    epoch = access.osculation_dates(orbits)
    # The lag has been growing since the object was last seen, which may be long before the epoch.
    unseen = np.nan_to_num(epoch - access.column(orbits, "last_observed_tdb"))[owners]
    elapsed = days - (epoch - FIRST_DATE)[owners]
    lag = np.hypot(
        drift[:, FROM_RATE] + unseen * drift[:, FROM_LAG], LEAST_DAYS * drift[:, FROM_LAG]
    )
    undisturbed = np.hypot(elapsed + unseen, LEAST_DAYS)
    lag = np.maximum(lag, PEAK_SHARE * drift[:, PEAK] - np.abs(elapsed))
    sigma = rate[owners] * lag * np.linalg.norm(states[:, 3:], axis=1)
    amplified = ~(lag < AMPLIFIED * undisturbed)
    return PathErrors(np.where(np.isnan(sigma), np.inf, sigma), amplified, lag)


def unreliable_notes(reliable: NDArray[np.bool_], errors: PathErrors) -> pl.Series:
    """The cause for each place that is not reliable, and null for the others."""
    return _CAUSES[np.where(reliable, 0, 1 + errors.amplified)]


def moon_notes(trajectories: Trajectories, owners: Indices, days: Floats) -> pl.Series:
    """For each place, given by its object and day, a note if the path to it went among moons."""
    forward, backward = trajectories.moons_of[owners].T
    since, until = trajectories.moons_days[owners].T
    return _MOONS[np.maximum(forward * (days >= since), backward * (days <= until))]
