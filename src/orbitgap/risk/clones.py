"""The chance of an impact, from Monte Carlo clones of an orbit."""

import itertools
import numbers
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orbitgap.compute.chunks import Chunk, Job, Workers, run_job, spans
from orbitgap.dynamics.events import EncounterSearch
from orbitgap.dynamics.initial_conditions import integrate
from orbitgap.dynamics.sampling import Fate
from orbitgap.dynamics.trajectories import Floats
from orbitgap.encounters.approaches import encounter_search, time_columns
from orbitgap.errors import InputError
from orbitgap.orbits import caveats, ephemeris
from orbitgap.orbits.access import invalid_status, require_orbits
from orbitgap.orbits.covariance import SIZE
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.time import Time
from orbitgap.solar_system.bodies import NAMES, body_text
from orbitgap.uncertainty.covariance_roots import (
    Uncertainty,
    displaced,
    has_covariance,
    mapped_deviations,
    most_stretched,
    own_uncertainty,
)

CHUNK_CLONES = 500
"""Each chunk has its own stream of random numbers, so changing this changes the results."""
CONFIDENCE = 0.95
ENCOUNTER_GAP_DAYS = 10.0
"""Hits that are farther apart than this belong to different encounters."""
NOMINAL_WITHIN_AU = 0.5
WIDE_SHARE = 0.02
"""Of the speed. A larger uncertainty comes from an arc too short for a Gaussian to describe."""
NO_COVARIANCE = "no covariance: the orbit has no uncertainty to draw clones from"
NO_HIT = "no hit: probability_high is the upper limit"
NOT_FOLLOWED = "not followed: no clone hit, but probability_high allows for those that were lost"

_SCHEMA = {
    "name": pl.String,
    "body": pl.String,
    "day": pl.Float64,
    **dict.fromkeys(("probability", "probability_low", "probability_high"), pl.Float64),
    **dict.fromkeys(("hits", "clones"), pl.Int64),
    "status": pl.String,
    "note": pl.String,
}


class _Outcome(NamedTuple):
    impacts: NDArray[np.void]
    lost: int
    """The clones that could not be followed."""


def impact_risk(
    orbits: Orbits,
    start: Time,
    stop: Time,
    bodies: str | Sequence[str] = ("earth",),
    clones: int = 10_000,
    seed: int = 0,
    *,
    altitude_km: float = 100.0,
    threads: int | None = None,
    client: Any = None,
    progress: bool = False,
) -> pl.DataFrame:
    """The chance that each object hits each body between two times, with a 95 % interval.

    There is a row for each encounter at which clones hit. A body that none hits gets one row, at
    the nominal orbit's closest approach, whose `probability_high` is the upper limit. A clone
    that cannot be followed never counts as a miss. The same
    seed gives the same result on any threads or cluster.
    """
    require_orbits(orbits, "the first argument")
    search = encounter_search(start, stop, 0.0, bodies, altitude_km)
    if not (_is_whole(clones, 1) and _is_whole(seed, 0)):
        raise InputError(
            f"clones must be a whole number from 1, and seed from 0, not {clones} and {seed}"
        )
    clones, seed, known = int(clones), int(seed), has_covariance(orbits)

    def chunks() -> Iterator[Chunk]:
        for row in np.flatnonzero(known):
            uncertainty = own_uncertainty(orbits[row])
            axis = _stretched_axis(uncertainty, search)
            for span in spans(clones, CHUNK_CLONES):
                yield Chunk(span.stop - span.start, (uncertainty, axis, search, seed, span, clones))

    outcomes = run_job(
        Job(_integrate_clones, chunks(), clones * int(known.sum()), "Clones"),
        Workers(threads, progress, client),
    )
    rows: list[dict[str, Any]] = []
    for row, (name, invalid) in enumerate(zip(orbits.name, invalid_status(orbits, 0), strict=True)):
        if known[row]:
            own = list(itertools.islice(outcomes, -(-clones // CHUNK_CLONES)))
            rows += (
                {**found, "index": row} for found in _object_rows(orbits[row], search, own, clones)
            )
        else:
            rows.append({"name": name, "status": invalid or NO_COVARIANCE, "index": row})
    next(outcomes, None)  # Lets the job close its threads and its progress bar.
    table = pl.DataFrame(rows, _SCHEMA | {"index": pl.Int64})
    table = caveats.annotated(table.drop("index"), orbits, table["index"], integrated=False)
    times = pl.DataFrame(time_columns(table["day"].to_numpy() + ephemeris.FIRST_DATE))
    return table.select(
        "name",
        "body",
        *times.select(pl.when(table["day"].is_not_null()).then(pl.all())),
        pl.exclude("name", "body", "day"),
    )


def _is_whole(number: Any, least: int) -> bool:
    return isinstance(number, numbers.Real) and float(number) >= least and number % 1 == 0


def _stretched_axis(uncertainty: Uncertainty, search: EncounterSearch) -> Floats:
    """The direction, in sigmas, that moves the nominal path most during the span."""
    days = np.linspace(search.first_day, search.last_day, 16)
    trajectories = integrate(
        uncertainty.initial,
        search,
        (np.zeros(len(days), dtype=np.int64), days),
        parameters=uncertainty.parameters,
    )
    transition = np.concatenate([trajectories.transition, trajectories.event_transition])
    return most_stretched(mapped_deviations(uncertainty.covariance_roots[0], transition))


def _integrate_clones(
    uncertainty: Uncertainty,
    axis: Floats,
    search: EncounterSearch,
    seed: int,
    span: slice,
    clones: int,
) -> _Outcome:
    """Each clone has its own equally likely slice along the axis, which takes out most of the noise."""
    from scipy.special import ndtri

    generator, strata = np.random.default_rng((seed, span.start)), np.arange(span.start, span.stop)
    draws = generator.standard_normal((len(strata), SIZE))
    along = ndtri(np.clip((strata + generator.random(len(strata))) / clones, 1e-16, 1 - 1e-16))
    draws += np.outer(along - np.einsum("dk,k->d", draws, axis), axis)
    trajectories = integrate(displaced(uncertainty, 0, draws), search._replace(bodies=0))
    return _Outcome(
        trajectories.events, int(np.any(trajectories.fates > Fate.IMPACT, axis=1).sum())
    )


def interval(hits: int, clones: int) -> tuple[float, float]:
    """Clopper and Pearson's, which holds for few hits too."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(hits, clones - hits + 1, tail) if hits else 0.0
    return float(low), float(
        betaincinv(hits + 1, clones - hits, 1 - tail) if hits < clones else 1.0
    )


def _encounters(days: Floats) -> list[Floats]:
    """No hits give one empty group."""
    days = np.sort(days)
    return np.split(days, 1 + np.flatnonzero(np.diff(days) > ENCOUNTER_GAP_DAYS))


def _notes(
    uncertainty: Uncertainty,
    search: EncounterSearch,
    uncounted: NDArray[np.void],
    lost: int,
    clones: int,
) -> str | None:
    notes = []
    if lost:
        notes.append(
            f"{lost:,} of {clones:,} clones could not be followed to the end, "
            f"which may be outside {ephemeris.SPAN_TEXT}"
        )
    when = np.select(
        [uncounted["day"] < search.first_day, uncounted["day"] > search.last_day],
        [" before the span", " after the span"],
        "",
    )
    for (body, words), count in sorted(Counter(zip(uncounted["body"], when, strict=True)).items()):
        notes.append(f"{count:,} of {clones:,} clones hit {body_text(NAMES[body])}{words}")
    if np.linalg.norm(uncertainty.covariance_roots[0, :, 3:6]) > WIDE_SHARE * np.linalg.norm(
        uncertainty.initial.states[0, 3:]
    ):
        notes.append(
            "the orbit is poorly determined, so a Gaussian describes its errors only roughly"
        )
    return "; ".join(notes) or None


def _chance(hits: int, lost: int, clones: int) -> dict[str, Any]:
    low, high = interval(hits, clones)
    status = "all hit" if hits == clones else "some hit" if hits else NO_HIT
    if lost and not hits:
        high, status = interval(lost, clones)[1], NOT_FOLLOWED
    return {
        "probability": hits / clones if lost < clones else None,
        "probability_low": low,
        "probability_high": high,
        "hits": hits,
        "status": status,
    }


def _object_rows(
    orbit: Orbits, search: EncounterSearch, outcomes: list[_Outcome], clones: int
) -> Iterator[dict[str, Any]]:
    impacts = np.concatenate([outcome.impacts for outcome in outcomes])
    lost = sum(outcome.lost for outcome in outcomes)
    counted = (
        (impacts["day"] >= search.first_day)
        & (impacts["day"] <= search.last_day)
        & (search.bodies >> impacts["body"] & 1 > 0)
    )
    uncertainty = own_uncertainty(orbit)
    nominal = integrate(uncertainty.initial, search._replace(within_au=NOMINAL_WITHIN_AU)).events
    nominal = nominal[(nominal["day"] >= search.first_day) & (nominal["day"] <= search.last_day)]
    note = _notes(uncertainty, search, impacts[~counted], lost, clones)
    for body in (body for body in range(len(NAMES)) if search.bodies >> body & 1):
        passes = nominal[nominal["body"] == body]
        closest = passes["day"][np.argsort(np.linalg.norm(passes["relative"][:, :3], axis=1))[:1]]
        for days in _encounters(impacts["day"][counted & (impacts["body"] == body)]):
            times = days if len(days) else closest
            yield _chance(len(days), lost, clones) | {
                "name": orbit.name[0],
                "body": NAMES[body],
                "day": np.median(times) if len(times) else None,
                "clones": clones,
                "note": note,
            }
