"""From the least distances that the search finds to the rows that the user reads."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orbitgap.compute.chunks import spans
from orbitgap.dynamics.initial_conditions import initial_conditions, integrate
from orbitgap.dynamics.reliability import PathErrors, moon_notes, path_errors, unreliable_notes
from orbitgap.dynamics.trajectories import Floats, Indices
from orbitgap.encounters.approaches import time_columns
from orbitgap.encounters.mutual.deflection import deflection_table, masses_of, note_where
from orbitgap.encounters.mutual.identity import TOGETHER_SHARE, relative_sizes, same_object
from orbitgap.encounters.mutual.minima import Ended, Minima
from orbitgap.encounters.mutual.spread import GROUND, Spread, spread_of
from orbitgap.encounters.trust import NOT_LINEAR_SHARE, RELIABLE_SHARE
from orbitgap.orbits import access, caveats
from orbitgap.orbits.constants import AU_KM, KM_S_PER_AU_DAY
from orbitgap.orbits.ephemeris import FIRST_DATE
from orbitgap.orbits.family import FAMILY
from orbitgap.orbits.orbits import Orbits
from orbitgap.uncertainty.covariance_roots import NOT_LINEAR, is_gaussian

ROWS_AT_ONCE = 8192
"""So that the orbits and matrices of a chunk's many rows are never all held."""
JUPITER_REACH_AU = 4.5
"""An orbit that stays inside this meets no giant planet's moons."""
SAME_OBJECT = "same object: by their names or paths, these are two orbits of one body"
COMPANIONS = "companions: they move together, as would two pieces or two orbits of one body"
ONE_SIDED = "one-sided: only `{}` has an uncertainty, so the range leaves out the error of `{}`"
FAMILY_PASS = (
    "family: the pass is that of its one listed orbit, the range and chance are its members', "
    "and passes that only other members make are not sought"
)
SIDES = (("index", "name"), ("other_index", "other"))


class Catalogue(NamedTuple):
    orbits: Orbits
    masses_kg: dict[int, float]
    """Those that the user gave, by row."""


def row_maker(
    first: Catalogue, second: Catalogue | None, within_au: float
) -> Callable[[Minima], pl.DataFrame]:
    """What gives a chunk a row for each least distance, and then for each object that ended."""
    sides, rows = (first, second or first), np.arange(0)
    nothing = Minima(rows, rows, np.zeros(0), np.zeros((0, 2, 6)), np.zeros((0, 2, 3)), [])
    blank = _passes(sides, nothing, np.zeros(0, dtype=bool), within_au)
    return functools.partial(_chunk_rows, sides, second is None, within_au, blank)


def _chunk_rows(
    sides: tuple[Catalogue, Catalogue],
    one_catalogue: bool,
    within_au: float,
    blank: pl.DataFrame,
    minima: Minima,
) -> pl.DataFrame:
    rows = np.array([minima.rows, minima.other_rows], dtype=np.int64)
    parts = []
    for span in spans(len(minima.days), ROWS_AT_ONCE) if len(minima.days) else ():
        pair = [side.orbits[own] for side, own in zip(sides, rows[:, span], strict=True)]
        same = same_object(pair[0], pair[1], minima.states[span])
        kept = np.arange(len(same)) if one_catalogue else np.flatnonzero(~same)
        at = span.start + kept
        some = Minima(
            rows[0, at], rows[1, at], minima.days[at], minima.states[at], minima.drift[at], []
        )
        parts.append(_passes(sides, some, same[kept], within_au))
    ended = [_ended_row(sides, end) for end in minima.ended]
    return pl.concat([*parts, pl.DataFrame(ended, blank.schema)])


def _ended_row(sides: tuple[Catalogue, Catalogue], end: Ended) -> dict[str, object]:
    (index, name), orbit = SIDES[end.of_others], sides[end.of_others].orbits[end.row]
    notes = caveats.notes(orbit)
    note = None if notes is None else notes[0]
    return {index: int(end.row), name: orbit.name[0], "status": end.reason, "note": note}


def _lacks_a_force(orbits: Orbits) -> NDArray[np.bool_]:
    if not access.holds(orbits, "missing_force"):
        return np.zeros(len(orbits), dtype=bool)
    return access.labels(orbits)["missing_force"].is_not_null().to_numpy()


def _moon_notes(orbits: Orbits, objects: Indices, days: Floats, errors: PathErrors) -> pl.Series:
    """The search keeps no record of moons, so the few paths that could meet them are run again."""
    notes = pl.Series(dtype=pl.String).clear(len(days))
    far = orbits.q_au * (1 + orbits.e) > JUPITER_REACH_AU * (1 - orbits.e)
    if not len(rows := np.flatnonzero(far | errors.amplified)):
        return notes
    _, firsts, owners = np.unique(objects[rows], return_index=True, return_inverse=True)
    wanted = (owners, days[rows])
    paths = integrate(initial_conditions(orbits[rows[firsts]], 0)[0], GROUND, wanted)
    return notes.scatter(rows, moon_notes(paths, *wanted))


def _own_notes(orbits: Orbits, column: str, moons: pl.Series) -> pl.Series:
    """An object's caveats, each led by the column that names it."""
    own = caveats.notes(orbits)
    notes = pl.select(caveats.joined(*([] if own is None else [own]), moons)).to_series()
    lead = f"`{column}`: "
    return lead + notes.str.replace_all(caveats.SEPARATOR, caveats.SEPARATOR + lead, literal=True)


def _trust(
    pair: list[Orbits], minima: Minima, distance: Floats, spread: Spread
) -> tuple[dict[str, pl.Series], list[pl.Series]]:
    """The columns `linear` and `reliable`, and the notes that they and the orbits call for."""
    owners = np.arange(len(distance))
    errors = [
        path_errors(orbits, owners, minima.days, minima.states[:, k], minima.drift[:, k])
        for k, orbits in enumerate(pair)
    ]
    lacking, gaussian, ranged = (
        np.array([test(orbits) for orbits in pair])
        for test in (_lacks_a_force, is_gaussian, access.has_family)
    )
    stated, family = gaussian | ranged, ranged[0] | ranged[1]
    guessed = np.array([own.sigma_au for own in errors]) / RELIABLE_SHARE
    mapped = spread.position_sigma_au.T / np.where(spread.linear, RELIABLE_SHARE, NOT_LINEAR_SHARE)
    # A covariance knows nothing of a missing force.
    needed = np.where(gaussian, np.maximum(mapped, np.where(lacking, guessed, 0)), guessed)
    reliable = (np.hypot(*needed) < distance) & ~family
    worse = PathErrors._make(
        np.where(needed[0] > needed[1], *both) for both in zip(*errors, strict=True)
    )
    notes = [
        note_where(gaussian.any(axis=0) & ~family & ~spread.linear, NOT_LINEAR),
        note_where(stated[0] & ~stated[1], ONE_SIDED.format("name", "other")),
        note_where(stated[1] & ~stated[0], ONE_SIDED.format("other", "name")),
        note_where(family, FAMILY_PASS),
        unreliable_notes(reliable, worse),
    ]
    for k, objects in enumerate((minima.rows, minima.other_rows)):
        moons = _moon_notes(pair[k], objects, minima.days, errors[k])
        notes.append(_own_notes(pair[k], SIDES[k][1], moons))
    linear = pl.Series(spread.linear & ~lacking.any(axis=0))
    linear = linear.scatter(np.flatnonzero(~stated.any(axis=0)), None)
    return {"linear": linear, "reliable": pl.Series(reliable)}, notes


def _passes(
    sides: tuple[Catalogue, Catalogue], minima: Minima, same: NDArray[np.bool_], within_au: float
) -> pl.DataFrame:
    rows, days, states = (minima.rows, minima.other_rows), minima.days, minima.states
    pair = [side.orbits[own] for side, own in zip(sides, rows, strict=True)]
    distance, speed = np.linalg.norm((states[:, 0] - states[:, 1]).reshape(-1, 2, 3), axis=2).T
    spread = spread_of(pair, days, states, within_au)
    trust, notes = _trust(pair, minima, distance, spread)
    columns = {
        "index": rows[0],
        "other_index": rows[1],
        "name": access.names(pair[0]),
        "other": access.names(pair[1]),
        **time_columns(days + FIRST_DATE),
        "distance_au": distance,
        "distance_km": distance * AU_KM,
        "speed_km_s": speed * KM_S_PER_AU_DAY,
    }
    # The columns depend on the whole catalogues, so that every chunk has the same.
    ranged = any(access.holds(side.orbits, FAMILY) for side in sides)
    if ranged or any(access.holds(side.orbits, "covariance") for side in sides):
        stated = ("distance_min_au", "distance_max_au", "time_sigma_s", *["probability"] * ranged)
        columns |= {name: getattr(spread, name) for name in stated} | {"linear": trust["linear"]}
    masses = (masses_of(*sides[k], rows[k], days, states[:, k]) for k in (0, 1))
    table = pl.DataFrame(columns, nan_to_null=True).hstack(deflection_table(states, *masses))
    together = ~same & (relative_sizes(states)[:, 1] < TOGETHER_SHARE)
    notes = [note_where(same, SAME_OBJECT), note_where(together, COMPANIONS), *notes]
    return table.select(
        pl.exclude("status", "note"),
        trust["reliable"].alias("reliable"),
        "status",
        caveats.joined("note", *notes),
    )
