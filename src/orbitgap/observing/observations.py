"""Optical astrometry of any number of objects, reduced to times and observers' positions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from orbitgap.compute.forking import refuse_if_forked
from orbitgap.orbits.ephemeris import EARTH, SUN, barycentric_states
from orbitgap.orbits.orbits import picked_rows

Floats = NDArray[np.float64]
ARCSECOND = np.pi / 648_000
OBSERVER = ("observer_x_au", "observer_y_au", "observer_z_au")


@dataclass(frozen=True, repr=False)
class Observations:
    """What `read_observations` gives. Its length is the number of usable observations.

    `table` has one row for each of those: name, line, time_tdb, ra_deg, dec_deg, station, mode,
    the stated sigma_ra_arcsec, sigma_dec_arcsec, correlation and sigma_time_s, the observer's
    geocentric ICRF position, any provisional designation, sigma_allows_for_crowding (true of an
    .rwo file's sigmas), the star catalogue by its name in ADES, and mag and band as reported.
    `debiased` is true where the catalogue's bias is already off the position, as in an .rwo file.
    `unused` has the name, line and reason of every other row.
    """

    table: pl.DataFrame
    unused: pl.DataFrame

    @property
    def names(self) -> list[str]:
        """The objects, in the order of the file. Those with no usable row are among them."""
        refuse_if_forked()
        rows = pl.concat(
            [self.table.select("line", "name"), self.unused.select("line", "name").drop_nulls()]
        )
        return rows.sort("line")["name"].unique(maintain_order=True).to_list()

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, key: str | int | slice | ArrayLike) -> "Observations":
        """One object by its name, or some observations by slice, mask or indices."""
        refuse_if_forked()
        if isinstance(key, str):
            if key not in self.names:
                raise KeyError(key)
            return Observations(self.table.filter(name=key), self.unused.filter(name=key))
        return Observations(self.table[picked_rows(len(self), key)], self.unused.clear())

    def __repr__(self) -> str:
        return f"<{len(self):,} Observations of {len(self.names):,} objects, and {len(self.unused):,} unused>"


def by_object(observations: Observations) -> Iterator[tuple[str, Observations]]:
    """Each object's name and its own observations, in order of time."""
    tables = observations.table, observations.unused
    used, unused = (table.partition_by("name", as_dict=True) for table in tables)
    for name in observations.names:
        table = used.get((name,), tables[0].clear()).sort("time_tdb", maintain_order=True)
        yield name, Observations(table, unused.get((name,), tables[1].clear()))


def require_observations(value: object) -> Observations:
    refuse_if_forked()
    if not isinstance(value, Observations):
        raise TypeError(
            f"expected Observations, not {type(value).__name__}; read a file with read_observations"
        )
    return value


def why_too_few(observations: Observations) -> str | None:
    """The reason that one object's observations cannot give an orbit, if there is one."""
    count, instants = len(observations), observations.table["time_tdb"].n_unique()
    if instants >= 3:
        return None
    reason = (
        f"too few observations: an orbit needs 3, and there {'is' if count == 1 else 'are'} {count}"
    )
    if count >= 3:
        when = "one instant" if instants == 1 else "two instants"
        reason = f"the {count} observations are at {when}, and an orbit needs 3"
    if len(observations.unused):
        reason += f"; {len(observations.unused)} more unused ({observations.unused['reason'][0]})"
    return reason


class LinesOfSight(NamedTuple):
    """One object's observations in order of time, as arrays for kernels. All is in the ICRF."""

    dates: Floats
    axes: Floats
    """For each, unit vectors along the line of sight, to the east and to the north."""
    observers: Floats
    """From the Sun."""
    suns: Floats
    """The Sun's barycentric position."""
    velocities: Floats
    """The Earth's, barycentric."""

    def take(self, rows: NDArray[np.generic] | slice | list[int]) -> "LinesOfSight":
        return LinesOfSight(*(np.ascontiguousarray(column[rows]) for column in self))  # type: ignore[index]


def lines_of_sight(table: pl.DataFrame) -> LinesOfSight:
    dates = table["time_tdb"].to_numpy(writable=True)
    ra, dec = np.radians(table["ra_deg"].to_numpy()), np.radians(table["dec_deg"].to_numpy())
    outward, east = (
        np.array([np.cos(ra), np.sin(ra), 0 * ra]),
        np.array([-np.sin(ra), np.cos(ra), 0 * ra]),
    )
    up = np.array([[0.0], [0.0], [1.0]])
    axes = np.array(
        [np.cos(dec) * outward + np.sin(dec) * up, east, np.cos(dec) * up - np.sin(dec) * outward]
    )
    suns = barycentric_states(SUN, dates)[:, :3]
    earth = barycentric_states(EARTH, dates)
    observers = earth[:, :3] - suns + table.select(OBSERVER).to_numpy()
    return LinesOfSight(dates, axes.transpose(2, 0, 1), observers, suns, earth[:, 3:]).take(
        slice(None)
    )
