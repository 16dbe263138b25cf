"""What a report computes, and its answer in plain words."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from orbitgap.determination.fitting import Fit
from orbitgap.encounters.approaches import close_approaches
from orbitgap.encounters.trust import AFTER_SPAN, BEFORE_SPAN
from orbitgap.moids.moid import moid
from orbitgap.orbits import access, caveats
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.time import parse_time
from orbitgap.report.impactors import search_sentences
from orbitgap.report.wording import LIKELY, NOTABLE, day_text, distance, kilometres, percent
from orbitgap.risk.clones import ENCOUNTER_GAP_DAYS, NOT_FOLLOWED, is_too_wide
from orbitgap.risk.methods import impact_risk
from orbitgap.risk.new_objects import is_new, new_object_summary, reference_date
from orbitgap.solar_system.bodies import PLANETS, body_text
from orbitgap.uncertainty.covariance_roots import has_covariance, is_gaussian
from orbitgap.uncertainty.region import region_of

CENTURY_DAYS = 36_525.0
BODIES = ("earth", "moon")
CERTAIN = 0.99
"""The chance from which a nominal orbit's impact is the headline."""


class Settings(NamedTuple):
    source: str
    span: tuple[float, float]
    within_au: float
    clones: int
    seed: int
    execution: dict[str, Any]
    """The arguments threads, client and progress."""
    span_is_given: bool = False
    """Whether the user chose it. If not, a new object is followed for 30 days only."""


class Findings(NamedTuple):
    moids: pl.DataFrame
    approaches: pl.DataFrame
    risk: pl.DataFrame | None
    caveats: pl.Series | None
    """Each orbit's own."""
    impactors: pl.DataFrame | None = None


def default_span(
    start: str | None, stop: str | None, orbits: Orbits, fit: Fit | None
) -> tuple[float, float]:
    """To a century after today: from today, or from when one fitted or new object was observed."""
    observed = today = parse_time(datetime.date.today())
    if len(orbits) == 1 and fit is not None:
        observed = float(fit.residuals["time_tdb"].to_numpy().min())
    elif len(orbits) == 1 and is_new(orbits)[0]:
        observed = reference_date(orbits)
    first = min(today, observed) if start is None else parse_time(start)
    last = max(today, first) + CENTURY_DAYS if stop is None else parse_time(stop)
    return min(first, last), max(first, last)


def is_unfixed(orbits: Orbits) -> np.ndarray:
    """(n,): whether the orbit is only one of very many that fit, so that its digits mean nothing."""
    unfixed = access.has_family(orbits)
    for row in np.flatnonzero(is_gaussian(orbits)):
        unfixed[row] = is_too_wide(orbits[row])
    return unfixed


def new_figures(orbits: Orbits, settings: Settings) -> pl.DataFrame:
    return new_object_summary(orbits, settings.clones, settings.seed, **settings.execution)


def chances(orbit: Orbits, span: tuple[float, float], settings: Settings) -> pl.DataFrame:
    return impact_risk(orbit, *span, BODIES, settings.clones, settings.seed, **settings.execution)


def virtual_impactors(
    orbit: Orbits, span: tuple[float, float], settings: Settings
) -> pl.DataFrame | None:
    """The rows of the search, or None for an orbit that cannot be searched."""
    if access.has_family(orbit)[0] and region_of(orbit).doubt:
        return None
    table = impact_risk(
        orbit, *span, BODIES, seed=settings.seed, method="search", **settings.execution
    )
    return table if table["method"][0] == "search" else None


def investigate_object(orbits: Orbits, settings: Settings) -> Findings:
    """With every planet's MOID, the Moon, the clones and the search."""
    moids = pl.concat(moid(orbits, planet) for planet in PLANETS[:-1])
    approaches = close_approaches(
        orbits, *settings.span, settings.within_au, PLANETS + BODIES, **settings.execution
    )
    risk = impactors = None
    if has_covariance(orbits)[0]:
        # An impact on the way to the span is the headline, so the clones are counted there too.
        ends = approaches.filter(status="impact")["time_tdb"].to_numpy()
        dates = [*settings.span, *(ends - ENCOUNTER_GAP_DAYS), *(ends + ENCOUNTER_GAP_DAYS)]
        risk = chances(orbits, (min(dates), max(dates)), settings)
        impactors = virtual_impactors(orbits, (min(dates), max(dates)), settings)
    return Findings(moids, approaches, risk, caveats.notes(orbits), impactors)


def _when(event: dict[str, Any]) -> str:
    return f"{event['time_utc'][:10]} at {event['time_utc'][11:16]} UTC"


def event_sentence(name: str, event: dict[str, Any]) -> str:
    """What happens, and then what its note says of the span and of moons."""
    sentence = _fact(name, event) if event["reliable"] else _possibility(name, event)
    for note in (event["note"] or "").split(caveats.SEPARATOR):
        if note in (BEFORE_SPAN, AFTER_SPAN):
            sentence += f" That is {note.split(':')[0]}."
        elif note.startswith("unmodelled moons"):
            sentence += f" Take care ({note})."
    return sentence


def _possibility(name: str, event: dict[str, Any]) -> str:
    body, day = body_text(event["body"]), event["time_utc"][:10]
    if event["status"] == "impact" and event.get("chance", 0) >= CERTAIN:
        return f"{_fact(name, event)[:-1]}, though the time and place are uncertain."
    if event["status"] in ("impact", "fell into the Sun"):
        return f"{_fact(name, event)[:-1]}, but the orbit is too uncertain to be sure of that."
    if event.get("linear"):  # Then its range says how little is known.
        return f"{_fact(name, event)[:-1]}, so that distance is very uncertain."
    return (
        f"{name} may pass {body} around {day}, but that cannot be predicted: "
        f"the nominal {distance(event['distance_au'])} is very uncertain."
    )


def _fact(name: str, event: dict[str, Any]) -> str:
    if event["status"] in ("impact", "fell into the Sun"):
        place = ""
        if (north := event["latitude_deg"]) is not None:
            east = event["longitude_deg"]
            place = f", 100 km above {abs(north):.1f}° {'NS'[north < 0]}, {abs(east):.1f}° {'EW'[east < 0]}"
        return (
            f"On its nominal orbit, {name} hits {body_text(event['body'])} "
            f"on {_when(event)}{place}, at {event['speed_km_s']:.1f} km/s."
        )
    centre = f"the centre of {body_text(event['body'])}"
    sentence = f"{name} passes {distance(event['distance_au'])} from {centre} on {_when(event)}"
    if event.get("linear"):
        sentence += f", give or take {kilometres(event['distance_max_au'] - event['distance_au'], 2)} (3 sigma)"
    return sentence + (
        ", though the error of that is not well known." if event.get("linear") is False else "."
    )


def closest(events: pl.DataFrame) -> pl.DataFrame:
    """Of rows in order of distance, the first reliable one, and then any that may be closer."""
    return pl.concat(
        [events.filter("reliable").head(1), events.head(1).filter(~pl.col("reliable"))]
    )


def _risk_sentences(risk: pl.DataFrame | None, span: tuple[float, float]) -> list[str]:
    if risk is None:
        return ["The orbit comes with no uncertainty, so no chance of impact is given."]
    sentences = []
    for body in BODIES:
        row = risk.filter(body=body).sort("hits").row(-1, named=True)
        if row["hits"]:
            others = len(risk.filter(body=body)) - 1
            outside = not span[0] <= row["time_tdb"] <= span[1]
            sentences.append(
                f"The chance that it hits {body_text(body)} on {row['time_utc'][:10]} is {percent(row['probability'])} "
                f"(from {percent(row['probability_low'])} to {percent(row['probability_high'])})"
                + (
                    f", and a few clones hit on {others} other {'date' if others == 1 else 'dates'}."
                    if others
                    else "."
                )
                + " That date is outside the span." * outside
            )
        elif row["status"] == NOT_FOLLOWED:
            sentences.append(
                f"The chance that it hits {body_text(body)} in this span is not known."
            )
        else:
            sentences.append(
                f"None of {row['clones']:,} clones hits {body_text(body)}, "
                f"so that chance is below {percent(row['probability_high'])}."
            )
    return sentences + [f"Note that {note}." for note in risk["note"].drop_nulls()[:1]]


def caveat_sentences(notes: pl.Series | None) -> list[str]:
    if notes is None:
        return []
    # A family's own note is left out, since its answer says as much.
    others = notes.str.replace(caveats.ONE_OF_MANY, "", literal=True).str.strip_chars(
        caveats.SEPARATOR
    )
    counts = others.replace("", None).drop_nulls().value_counts(sort=True).head(3)
    several = len(notes) > 1
    return [
        f"Take care{f' with {count:,} of them' * several} ({note})."
        for note, count in counts.iter_rows()
    ]


def unreliable_sentences(events: pl.DataFrame) -> list[str]:
    doubtful = events.filter(~pl.col("reliable"))
    if doubtful.is_empty() or len(events) == 1:
        return []
    return [
        f"Of the {len(events):,} approaches, {len(doubtful):,} cannot be predicted reliably, "
        f"the first in {doubtful.sort('time_tdb')['time_utc'][0][:4]}."
    ]


def _chance(risk: pl.DataFrame | None, body: str) -> float:
    return 0.0 if risk is None else min(float(risk.filter(body=body)["probability"].sum()), 1.0)


def _doubtful_headline(name: str, findings: Findings, ends: pl.DataFrame, poor: bool) -> list[str]:
    """What must come before the nominal orbit's hit or miss, if the data do not bear that out."""
    if findings.risk is None:
        return []
    for body in BODIES:
        chance, hits = (
            _chance(findings.risk, body),
            body in ends["body"],
        )
        if chance < CERTAIN if hits else chance >= (NOTABLE if body == "earth" else LIKELY):
            odds = f": the chance is {percent(chance)}" if chance else ", but that is unlikely"
            return [f"{name} may hit {body_text(body)}{odds}."]
    sure = ends["body"].is_in(BODIES).any()
    return [f"The orbit of {name} is not yet well known."] if poor and not sure else []


def object_answer(name: str, fit: Fit | None, findings: Findings, settings: Settings) -> list[str]:
    """The first sentence is the headline."""
    events = findings.approaches.drop_nulls("time_tdb").sort("distance_au")
    span = f"{day_text(settings.span[0])} and {day_text(settings.span[1])}"
    ends = events.filter(pl.col("status").is_in(["impact", "fell into the Sun"]))
    passes = events.filter(~pl.col("body").is_in(ends["body"].implode()))
    chosen = pl.concat(
        [
            ends,
            closest(passes.filter(body="earth")),
            closest(passes.filter(pl.col("distance_ld") < 1, body="moon")),
        ]
    )
    sentences = [
        event_sentence(
            name if k == 0 else "it" if row["status"] == "impact" else "It",
            row | {"chance": _chance(findings.risk, row["body"])},
        )
        for k, row in enumerate(chosen.iter_rows(named=True))
    ]
    stopped = findings.approaches.filter(pl.col("time_tdb").is_null())["status"]
    if not stopped.is_empty():
        sentences.append(f"{name} cannot be followed through the whole span ({stopped[0]}).")
    elif ends.is_empty() and "earth" not in chosen["body"]:
        sentences.append(
            f"On its nominal orbit, {name} does not come within "
            f"{distance(settings.within_au)} of the Earth between {span}."
        )
    elif ends.is_empty() and events["reliable"].all():
        sentences[0] += f" That is its closest between {span}."
    elif ends.is_empty() and chosen["reliable"][0]:
        sentences[0] += f" That is its closest between {span}, of those that can be predicted."
    sentences += unreliable_sentences(events)
    verdict = {} if fit is None else fit.summary.filter(name=name).row(0, named=True)
    doubt = verdict["reason"] if verdict.get("status") == "poorly determined" else None
    if doubt:
        sentences.insert(
            1,
            f"But its orbit is poorly determined ({doubt}), so all of this may change with more observations.",
        )
    sentences[1:1] = caveat_sentences(findings.caveats)
    sentences[:0] = _doubtful_headline(name, findings, ends, bool(doubt))
    earth = findings.moids.filter(other="earth").row(0, named=True)
    hazard = {True: ", and it is large enough to be classed as potentially hazardous"}.get(
        earth["hazardous"], ""
    )
    return [
        *sentences,
        *_risk_sentences(findings.risk, settings.span),
        *search_sentences(findings.impactors),
        f"At its epoch, its orbit comes within {distance(earth['moid_au'])} of the Earth's{hazard}.",
    ]
