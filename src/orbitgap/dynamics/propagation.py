"""States at given times, as a table."""

from typing import Any

import numpy as np
import polars as pl

from orbitgap.compute.chunks import Workers, run_job
from orbitgap.dynamics.events import EncounterSearch
from orbitgap.dynamics.initial_conditions import (
    CHUNK_OBJECTS,
    check_model,
    fate_text,
    initial_conditions,
    integrate,
    orbits_job,
)
from orbitgap.dynamics.reliability import moon_notes, path_errors, unreliable_notes
from orbitgap.dynamics.trajectories import Floats
from orbitgap.errors import InputError
from orbitgap.orbits import access, caveats, ephemeris
from orbitgap.orbits.access import require_orbits
from orbitgap.orbits.columns import STATE
from orbitgap.orbits.frames import is_barycentric, is_equatorial, rotate
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.time import parse_times

CHUNK_SAMPLES = 200_000
RELIABLE_AU = 0.005
"""A position with a greater likely error gets a note, as would an approach at 0.05 au."""


def propagate(
    orbits: Orbits,
    times: Any,
    frame: str = "ecliptic",
    center: str = "sun",
    *,
    model: str = "full",
    threads: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> pl.DataFrame:
    """Each object's position and velocity at each of `times`: all of the first object's, and so on.

    `frame` is "ecliptic" or "equatorial", `center` is "sun" or "barycenter", and `model` is "full"
    or "classic". `status` is "ok", or says why the state is NaN. A path ends at the ground.
    The frame and centre are columns too, so that the table reads back as orbits.
    """
    require_orbits(orbits, "the first argument")
    check_model(model)
    is_equatorial(frame), is_barycentric(center)
    dates = np.ravel(parse_times(times))
    if not np.isfinite(dates).all():
        raise InputError("the times must be finite")
    size = max(1, min(CHUNK_OBJECTS[model], CHUNK_SAMPLES // max(len(dates), 1)))
    workers = Workers(threads, progress, client)
    return pl.concat(
        run_job(
            orbits_job(_table, orbits, (dates, frame, center, model), size, "Propagating"), workers
        )
    )


def sample_states(
    orbits: Orbits, first_row: int, dates: Floats, model: str
) -> tuple[Floats, pl.Series]:
    """(objects, dates, 6): barycentric ICRF states in au and au/day; and their statuses, flat."""
    return sample_paths(orbits, first_row, dates, model)[:2]


def sample_paths(
    orbits: Orbits, first_row: int, dates: Floats, model: str
) -> tuple[Floats, pl.Series, pl.Series]:
    """As `sample_states`, and then the note that the path to each state has earned."""
    initial, rows, reasons = initial_conditions(orbits, first_row)
    inside = np.flatnonzero(ephemeris.covers(dates))
    days = dates[inside] - ephemeris.FIRST_DATE
    wanted = (np.repeat(np.arange(len(rows)), len(days)), np.tile(days, len(rows)))
    trajectories = integrate(initial, EncounterSearch(altitude_km=0.0), wanted, model, exact=True)
    states = np.full((len(orbits), len(dates), 6), np.nan)
    states[np.ix_(rows, inside)] = trajectories.states.reshape(len(rows), len(days), 6)

    texts = ["ok", f"outside the ephemeris: the time is not inside {ephemeris.SPAN_TEXT}"]
    picks = np.tile(~ephemeris.covers(dates), (len(orbits), 1)).astype(np.uint32)
    for row in np.setdiff1d(np.arange(len(orbits)), rows):
        picks[row] = len(texts)
        texts.append(reasons[row])
    lost = np.isnan(states[np.ix_(rows, inside)][..., 0])
    for k in np.flatnonzero(lost.any(axis=1)):
        for backward in (False, True):
            if (cut := lost[k] & ((days < initial.days[k]) == backward)).any():
                picks[rows[k], inside[cut]] = len(texts)
                texts.append(fate_text(trajectories, int(k), backward))
    places = (rows[:, None] * len(dates) + inside).ravel()
    notes = pl.Series("note", dtype=pl.String).clear(picks.size)
    if model == "full":
        errors = path_errors(orbits[rows], *wanted, trajectories.states, trajectories.drift)
        reliable = lost.ravel() | (errors.sigma_au < RELIABLE_AU)
        earned = unreliable_notes(reliable, errors), moon_notes(trajectories, *wanted)
        if any(note.count() for note in earned):
            notes = notes.scatter(places, pl.select(caveats.joined(*earned)).to_series())
    return states, pl.Series("status", texts)[picks.ravel()], notes


def _table(
    orbits: Orbits, first_row: int, dates: Floats, frame: str, center: str, model: str
) -> pl.DataFrame:
    states, status, notes = sample_paths(orbits, first_row, dates, model)
    if not is_barycentric(center):
        states -= ephemeris.barycentric_states(ephemeris.SUN, dates)
    columns = rotate(states, "equatorial", frame).reshape(-1, 6).T
    rows = np.repeat(np.arange(len(orbits)), len(dates))
    numbers = {"time_tdb": np.tile(dates, len(orbits)), **dict(zip(STATE, columns, strict=True))}
    table = pl.DataFrame({"name": access.names(orbits)[rows], **numbers, "status": status})
    table = table.with_columns(frame=pl.lit(frame), center=pl.lit(center), note=notes)
    return caveats.annotated(table, orbits, rows)
