"""The page of a catalogue: what is computed, its answer in words, and its sections."""

import numpy as np
import polars as pl

from orbitgap.determination.fitting import Fit
from orbitgap.encounters.approaches import close_approaches
from orbitgap.encounters.trust import outside_span
from orbitgap.moids.moid import moid
from orbitgap.orbits import caveats
from orbitgap.orbits.orbits import Orbits
from orbitgap.report import new_object_sections, new_objects
from orbitgap.report.columns import APPROACH, FIT, MOID
from orbitgap.report.findings import (
    Findings,
    Settings,
    caveat_sentences,
    closest,
    event_sentence,
    is_unfixed,
    new_figures,
    unreliable_sentences,
)
from orbitgap.report.sections import MOST_ROWS, Content, Section, tables_of
from orbitgap.report.wording import day_text, distance
from orbitgap.risk.new_objects import is_new


def investigate_catalogue(orbits: Orbits, settings: Settings) -> Findings:
    """For the Earth only."""
    approaches = close_approaches(orbits, *settings.span, settings.within_au, **settings.execution)
    return Findings(moid(orbits, **settings.execution), approaches, None, caveats.notes(orbits))


def catalogue_answer(findings: Findings, settings: Settings, some_unfixed: bool) -> list[str]:
    moids, events = findings.moids, findings.approaches.drop_nulls("time_tdb").sort("distance_au")
    outside, events = events.filter(outside_span()), events.filter(~outside_span())
    counted = (
        f"{len(moids):,} object{'s' * (len(moids) != 1)}" + " with known orbits" * some_unfixed
    )
    sentences = [
        f"Of {counted}, {events['index'].n_unique():,} "
        f"come within {distance(settings.within_au)} of the Earth "
        f"between {day_text(settings.span[0])} and {day_text(settings.span[1])}, in {len(events):,} approaches."
    ]
    sentences += [event_sentence(row["name"], row) for row in closest(events).iter_rows(named=True)]
    sentences += unreliable_sentences(events)
    if ended := outside["index"].n_unique():
        sentences.append(f"Not counted: {ended:,} whose paths end in an impact outside the span.")
    sentences.append(
        f"The orbits of {np.sum(moids['moid_au'].to_numpy() <= 0.05):,} come within 0.05 au of the Earth's, and "
        f"{moids['hazardous'].sum():,} of those are known to be "
        "large enough to be classed as potentially hazardous."
    )
    if lost := findings.approaches.filter(pl.col("time_tdb").is_null())["index"].n_unique():
        sentences.append(
            f"{lost:,} could not be followed through the whole span; `orbitgap approach` gives the reasons."
        )
    sentences += caveat_sentences(findings.caveats)
    if "distance_min_au" not in events.columns:
        sentences.append(
            "These orbits come with no uncertainties. "
            "For an object seen only briefly, a distant encounter means little."
        )
    return sentences


def _catalogue_sections(found: Findings) -> list[Section]:
    def cut(table: pl.DataFrame) -> str:
        return (
            f"The closest {MOST_ROWS} of {len(table):,}. " * (len(table) > MOST_ROWS)
            + "Select a heading to sort."
        )

    events = found.approaches.drop_nulls("time_tdb").sort("distance_au")
    outside, events = events.filter(outside_span()), events.filter(~outside_span())
    sections = [
        Section(
            "The closest encounters",
            cut(events) if len(events) else "There is none.",
            tables_of(events, APPROACH),
            [],
        ),
        Section(
            "The closest orbits",
            cut(found.moids),
            tables_of(found.moids.sort("moid_au"), MOID),
            [],
        ),
    ]
    if len(outside):
        text = "These paths end between their epochs and the span."
        sections.insert(
            1, Section("Impacts outside the span", text, tables_of(outside, APPROACH), [])
        )
    return sections


def catalogue_content(orbits: Orbits, /, fit: Fit | None, settings: Settings) -> Content:
    """An orbit that is not fixed is listed among the new objects only."""
    answer, sections, unfixed = [], [], is_unfixed(orbits)
    if (new := is_new(orbits) | unfixed).any():
        figures = new_figures(orbits[new], settings)
        answer += new_objects.catalogue_sentences(figures, orbits[new])
        sections.append(new_object_sections.catalogue(figures))
    if not unfixed.all():
        found = investigate_catalogue(orbits[~unfixed], settings)
        answer += catalogue_answer(found, settings, bool(unfixed.any()))
        sections += _catalogue_sections(found)
    if fit is not None:
        sections.append(Section("The fits", "", tables_of(fit.summary, FIT), []))
        if failed := len(fit.summary) - len(fit.orbits):
            answer.append(f"No orbit was found for {failed:,} more; the table of fits says why.")
    return Content(answer, sections, settings.span, bool((is_new(orbits) & ~unfixed).any()))
