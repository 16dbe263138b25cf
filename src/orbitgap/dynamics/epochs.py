"""The same orbits, osculating at another epoch."""

from typing import Any

import numpy as np
import polars as pl

from orbitgap.compute.chunks import Workers, run_job
from orbitgap.dynamics.events import EncounterSearch
from orbitgap.dynamics.initial_conditions import (
    CHUNK_OBJECTS,
    fate_text,
    initial_conditions,
    integrate,
    orbits_job,
)
from orbitgap.dynamics.trajectories import Floats
from orbitgap.errors import InputError
from orbitgap.orbits import access, caveats, columns, ephemeris
from orbitgap.orbits.access import concatenate, require_orbits
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.time import Time, parse_time
from orbitgap.orbits.validation import Problems


def at_epoch(
    orbits: Orbits,
    epoch: Time,
    *,
    threads: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> Orbits:
    """The orbits integrated to `epoch` under the full model. Names, terms and covariances are kept.

    An object that does not get there becomes an impossible row that says why.
    """
    date = parse_time(epoch)
    if not ephemeris.covers(np.array(date)):
        raise InputError(f"the epoch must be inside {ephemeris.SPAN_TEXT}")
    job = orbits_job(
        _chunk_at,
        require_orbits(orbits, "the first argument"),
        (date,),
        CHUNK_OBJECTS["full"],
        "Propagating",
    )
    return concatenate(list(run_job(job, Workers(threads, progress, client))))


def _chunk_at(orbits: Orbits, _: int, date: float) -> Orbits:
    return at_dates(orbits, np.full(len(orbits), date))


def at_dates(orbits: Orbits, dates: Floats) -> Orbits:
    """Each orbit at its own new date. NaN leaves an orbit as it is."""
    moving = np.flatnonzero(~np.isnan(dates) & (dates != orbits.epoch_tdb) & access.usable(orbits))
    initial, rows, reasons = initial_conditions(orbits[moving], 0)
    days = dates[moving[rows]] - ephemeris.FIRST_DATE
    trajectories = integrate(
        initial, EncounterSearch(altitude_km=0.0), (np.arange(len(rows)), days), exact=True
    )
    for k in np.flatnonzero(np.isnan(trajectories.states[:, 0])):
        reasons[rows[k]] = fate_text(trajectories, int(k), days[k] < initial.days[k])
    given = dict(zip(columns.STATE, trajectories.states.T, strict=True)) | {
        "epoch_tdb": dates[moving[rows]]
    }
    shape, timing = columns.from_states(given, Problems(), "equatorial", "barycenter")

    problems = Problems()
    if access.holds(orbits, "problem"):
        problems.by_row = {
            row: text for row, text in enumerate(access.labels(orbits)["problem"]) if text
        }
    problems.by_row |= {
        int(row): reason for row, reason in zip(moving, reasons, strict=True) if reason
    }
    shapes, arrays = access.shapes(orbits).copy(), dict(access.arrays(orbits))
    shapes[:, moving[rows]] = shape
    for name, values in timing.items():
        arrays[name] = access.column(orbits, name).copy()
        arrays[name][moving[rows]] = values
    labels = dict(access.labels(orbits))
    if (guessed := caveats.lacks_epoch(orbits) & ~np.isnan(dates)).any():
        # The new epoch would hide that the old one was assumed.
        assumed = pl.when(pl.Series(guessed)).then(pl.lit(caveats.NO_EPOCH))
        earlier = [labels["caveat"]] if "caveat" in labels else []
        labels["caveat"] = pl.select(caveats.joined(*earlier, assumed)).to_series().alias("caveat")
    return access.assemble(shapes, arrays, access.names(orbits), problems, labels)
