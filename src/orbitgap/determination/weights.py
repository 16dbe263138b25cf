"""How much each observation counts. docs/astrometry.md has the table of defaults."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orbitgap.observing.observations import ARCSECOND, Floats
from orbitgap.orbits.constants import DAY_S
from orbitgap.orbits.time import julian_date

LEAST_SIGMA_ARCSEC = 0.005
"""The reduction itself is no better, since it has no measured rotation of the Earth."""
DEFAULT_TIME_SIGMA_S = 1.0
"""For observations that state no uncertainty. It matters only for very fast movers."""
NIGHT_GAP_DAYS = 1 / 3
"""A longer gap between observations parts two nights."""
FULL_WEIGHT_A_NIGHT = 4
"""More from one station in one night share their errors, and together count as this many."""

_BY_EYE_OR_PLATE = {1890: 10.0, 1950: 5.0, 9999: 2.5}
_ELECTRONIC = {2000: 1.5, 9999: 1.0}
"""Vereš et al. (2017) give 1″ to a CCD of which nothing more is known."""
_PRECISE = {"OCC": 0.2, "HIP": 0.2, "MER": 0.5}
_OLD_MODES = ["PHO", "MIC", "ENC", "PMT", "NOR", "UNK"]


class Errors(NamedTuple):
    """For each observation, in radians and days."""

    east: Floats
    north: Floats
    correlation: Floats
    time: Floats
    crowding: Floats
    """The factor on all of them for a crowded night."""


def _by_era(dates: Floats, table: dict[int, float]) -> Floats:
    return np.select([dates < julian_date(year, 1, 1) for year in table], list(table.values()))


def errors_of(table: pl.DataFrame) -> Errors:
    dates, mode = table["time_tdb"].to_numpy(), table["mode"]
    old = mode.is_in(_OLD_MODES).to_numpy() | (dates < julian_date(1985, 1, 1))
    default = np.where(old, _by_era(dates, _BY_EYE_OR_PLATE), _by_era(dates, _ELECTRONIC))
    for name, sigma in _PRECISE.items():
        default[(mode == name).to_numpy()] = sigma
    east, north, correlation, time = (
        table.select("sigma_ra_arcsec", "sigma_dec_arcsec", "correlation", "sigma_time_s")
        .to_numpy()
        .T
    )
    time = np.where(np.isnan(time), DEFAULT_TIME_SIGMA_S * np.isnan(east), time) / DAY_S
    east, north = (
        ARCSECOND * np.maximum(np.where(np.isnan(s), default, s), LEAST_SIGMA_ARCSEC)
        for s in (east, north)
    )

    # A night is a run from one station without a long gap, cut into days for a spacecraft.
    stations = table["station"].rank("dense").to_numpy()
    order = np.lexsort((dates, stations))
    begins = (np.diff(dates[order], prepend=-np.inf) > NIGHT_GAP_DAYS) | (
        np.diff(stations[order], prepend=0) != 0
    )
    since = dates[order] - dates[order][begins][np.cumsum(begins) - 1]
    nights = np.empty(len(dates), dtype=np.int64)
    nights[order] = np.cumsum(begins | (np.diff(np.floor(since), prepend=0) != 0))
    crowding = np.sqrt(np.maximum(np.bincount(nights)[nights] / FULL_WEIGHT_A_NIGHT, 1))
    if "sigma_allows_for_crowding" in table.columns:
        crowding[table["sigma_allows_for_crowding"].to_numpy()] = 1.0
    return Errors(east, north, np.clip(np.nan_to_num(correlation), -0.999, 0.999), time, crowding)


def whitening(errors: Errors, rates: Floats) -> Floats:
    """Matrices that turn residuals into independent ones of unit variance. Rates are on the sky."""
    smear = rates * errors.time[:, None]
    east = np.hypot(errors.east, smear[:, 0])
    shared = (errors.correlation * errors.east * errors.north + smear[:, 0] * smear[:, 1]) / east
    north = np.sqrt(errors.north**2 + smear[:, 1] ** 2 - shared**2)
    return np.array([[1 / east, 0 * east], [-shared / (east * north), 1 / north]]).transpose(
        2, 0, 1
    )
