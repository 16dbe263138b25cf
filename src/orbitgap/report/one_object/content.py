"""The answer and the sections of one object's page, in their order."""

import math

import polars as pl

from orbitgap.determination.fitting import Fit
from orbitgap.orbits import caveats
from orbitgap.orbits.orbits import Orbits
from orbitgap.plots.fit import draw_residuals
from orbitgap.report import new_object_sections, new_objects
from orbitgap.report.columns import FIT
from orbitgap.report.findings import CERTAIN, Settings, caveat_sentences, chances, new_figures
from orbitgap.report.one_object import encounters, impactors
from orbitgap.report.one_object.answer import object_answer
from orbitgap.report.one_object.elements import describe, orbit_section
from orbitgap.report.one_object.investigation import investigate
from orbitgap.report.one_object.key_figures import family_figures, object_figures
from orbitgap.report.one_object.nights import nights_sections
from orbitgap.report.one_object.ranking import Rank, ranked_encounters
from orbitgap.report.sections import Content, Section, picture_of, tables_of
from orbitgap.report.viewer import viewer_sections
from orbitgap.risk.new_objects import HORIZON_DAYS, is_new
from orbitgap.text import count_of

_RISK = {
    "body": ("body", ""),
    "time_utc": ("time (UTC)", ".16"),
    "probability": ("chance", ".2%"),
    "probability_low": ("from", ".3%"),
    "probability_high": ("to", ".3%"),
    "hits": ("hits", ","),
    "clones": ("clones", ","),
    "status": ("status", ""),
}


def _observation_sections(fit: Fit | None, text: str) -> list[Section]:
    if fit is None:
        return []
    picture = picture_of(
        "Observed minus computed positions.",
        lambda figure: draw_residuals(figure, fit.residuals, fit.radar_residuals),
        True,
    )
    return [Section("The observations", text, tables_of(fit.summary, FIT), [picture])]


def _failure_sentences(fit: Fit | None) -> list[str]:
    if fit is None or len(fit.summary) == 1:
        return []
    others = count_of(len(fit.summary) - 1, "other object")
    return [f"No orbit was found for {others} in the observations; their table says why."]


def _clone_sections(risk: pl.DataFrame | None) -> list[Section]:
    if risk is None:
        return []
    text = (
        "Orbits that fit the data are followed one by one, and their hits counted. "
        "The range is a 95 % interval for the sampling alone. A b-plane has a draw of its own."
    )
    return [Section("The chance of impact", text, tables_of(risk, _RISK), [])]


def unfixed_content(orbit: Orbits, /, fit: Fit | None, settings: Settings) -> Content:
    """No one orbit stands for the object, so there are no elements, passes or b-plane."""
    row = new_figures(orbit, settings).row(0, named=True)
    answer, sections, figures, span = new_objects.family_answer(row), [], [], settings.span
    if row["status"] == "ok":
        figures = family_figures(row)
        sections.append(
            new_object_sections.where_to_look(orbit, fit, row["time_tdb"], settings.observer)
        )
        sections.append(new_object_sections.ranges(row))
        if settings.span_is_given:
            risk = chances(orbit, span, settings)
            answer.append(new_objects.span_sentence(risk, span))
            sections += _clone_sections(risk)
        search = impactors.search_for_impacts(orbit, span, settings)
        answer += impactors.search_sentences(search) if settings.search else [impactors.SKIPPED]
        sections += impactors.search_sections(orbit, search) + viewer_sections(orbit, None, span)
        if search is None and not settings.span_is_given:
            span = (row["time_tdb"], row["time_tdb"] + HORIZON_DAYS)
    text = "The residuals are those of one plausible orbit. Many others fit as well."
    cautions = caveat_sentences(caveats.notes(orbit))
    return Content(
        [answer[0], *cautions, *answer[1:], *_failure_sentences(fit)],
        sections + _observation_sections(fit, text),
        span,
        False,
        figures,
        len(cautions),
    )


def fixed_content(orbit: Orbits, /, fit: Fit | None, settings: Settings) -> Content:
    found, description = investigate(orbit, settings), describe(orbit)
    ranked = ranked_encounters(found)
    lead, rest = object_answer(orbit, fit, found, ranked, settings)
    urgent, nights = [], nights_sections(orbit, settings.observer)
    if (
        is_new(orbit)[0]
        and (row := new_figures(orbit, settings).row(0, named=True))["status"] == "ok"
    ):
        if row["impact_probability"] < CERTAIN:  # Else the headline has said it.
            rest.append(new_objects.impact_sentence(row))
        rest += new_objects.figure_sentences(row)
        end = next((one.row["time_tdb"] for one in ranked if one.rank == Rank.IMPACT), math.inf)
        urgent = [
            new_object_sections.where_to_look(orbit, fit, row["time_tdb"], settings.observer, end)
        ]
    featured = encounters.featured_sections(orbit, found, ranked, settings)
    threatens = bool(ranked) and ranked[0].rank <= Rank.CHANCE
    sections = [
        *(featured + urgent if threatens else urgent + featured),
        *impactors.search_sections(orbit, found.search),
        *_clone_sections(found.clones),
        *viewer_sections(
            orbit, next((one.nominal for one in ranked if one.nominal), None), settings.span
        ),
        encounters.approaches_section(orbit, found.approaches, settings),
        orbit_section(orbit, description),
        encounters.moids_section(found.moids),
        *nights,
        *_observation_sections(fit, "How well the orbit fits them."),
    ]
    return Content(
        [*lead, *rest, *_failure_sentences(fit)],
        sections,
        settings.span,
        found.clones is not None,
        object_figures(orbit, found, ranked, description, settings),
        len(lead) - 1,
    )
