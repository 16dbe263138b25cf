"""The sections on encounters: those that matter most, then every approach and MOID."""

from functools import partial

import polars as pl
from matplotlib.figure import Figure

from orbitgap.encounters.trust import outside_span
from orbitgap.orbits.orbits import Orbits
from orbitgap.plots.approach import draw_flyby, draw_timeline
from orbitgap.plots.clones import View, draw_clones, views
from orbitgap.report.columns import APPROACH, MOID
from orbitgap.report.findings import Settings
from orbitgap.report.one_object.investigation import Investigation
from orbitgap.report.one_object.ranking import Encounter, Rank
from orbitgap.report.sections import MOST_ROWS, Picture, Section, picture_of, tables_of
from orbitgap.report.wording import distance, odds
from orbitgap.risk.clone_passes import ClonePasses, clone_passes
from orbitgap.solar_system.bodies import NAMES, body_text
from orbitgap.text import count_of

MOST_FEATURED = 2
MOST_DRAWN = 1000
"""More clones would only overlap in the picture."""
_B_PLANE = (
    " The b-plane shows where each incoming path aims, seen along it. "
    "Each clone is an orbit that fits the data."
)
_CLOSE_UPS = {
    "body": "Close up. A path within the shaded disc is bent into a hit.",
    "cloud": "The same clones, close up.",
}


def _draw(passes: ClonePasses, view: View, title: str, figure: Figure) -> None:
    draw_clones(figure.subplots(), passes, view, title)


def _b_planes(
    orbit: Orbits, found: Investigation, one: Encounter, settings: Settings
) -> list[Picture]:
    if not found.tables or one.body == "sun":
        return []
    count = min(settings.clones, MOST_DRAWN)
    searched = None if found.search is None else found.search.survey.result
    body, date = NAMES.index(one.body), one.row["time_tdb"]
    passes = clone_passes(orbit, body, date, count, settings.seed, settings.within_au, searched)
    if passes is None:
        return []
    hits = int(passes.hits.sum())
    title = f"The b-plane of {body_text(one.body)}, {one.row['time_utc'][:10]}"
    caption = f"{count_of(count, 'clone')} on the b-plane, with {count_of(hits, 'hit') if hits else 'no hit'}."
    if absent := count - len(passes.places):
        caption += f" Not shown, for making no such pass: {absent:,}."
    return [
        picture_of(_CLOSE_UPS.get(kind, caption), partial(_draw, passes, view, title))
        for kind, view in views(passes).items()
    ]


def _featured_text(one: Encounter) -> str:
    text = []
    if one.hit:
        low, high = (odds(one.hit[end]) for end in ("probability_low", "probability_high"))
        text.append(
            f"The chance of impact is {odds(one.chance)} (from {low} to {high}, for the sampling alone)."
        )
    if one.nominal and one.nominal_hits:
        text.append(f"The nominal orbit hits at {one.nominal['speed_km_s']:.1f} km/s.")
    elif one.nominal:
        doubt = "" if one.nominal["reliable"] else ", but the true pass may be quite different"
        text.append(
            f"The nominal orbit passes {distance(one.nominal['distance_au'])} from the centre, "
            f"at {one.nominal['speed_km_s']:.1f} km/s{doubt}."
        )
    return " ".join(text)


def _featured(orbit: Orbits, found: Investigation, one: Encounter, settings: Settings) -> Section:
    planes, pictures = _b_planes(orbit, found, one, settings), []
    if one.nominal and (one.nominal["reliable"] or one.rank == Rank.IMPACT):
        row = found.approaches.filter(body=one.body, time_tdb=one.nominal["time_tdb"])
        caption = "The nominal path, in the plane of the motion."
        pictures.append(
            picture_of(caption, lambda figure: draw_flyby(figure.subplots(), orbit, row, "full"))
        )
    kind = (
        "Impact on"
        if one.rank == Rank.IMPACT
        else "Possible impact on"
        if one.hit or one.nominal_hits
        else "Pass of"
    )
    title = f"{kind} {body_text(one.body)}, {one.row['time_utc'][:10]}"
    pictures = planes + pictures if one.hit and one.rank != Rank.IMPACT else pictures + planes
    return Section(title, _featured_text(one) + _B_PLANE * bool(planes), [], pictures)


def featured_sections(
    orbit: Orbits, found: Investigation, ranked: list[Encounter], settings: Settings
) -> list[Section]:
    """The first encounter, and the next if it is more than a pass that cannot be predicted."""
    chosen = [one for one in ranked[1:MOST_FEATURED] if one.rank != Rank.UNRELIABLE]
    sections = [_featured(orbit, found, one, settings) for one in ranked[:1] + chosen]
    return [section for section in sections if section.pictures]


def approaches_section(orbit: Orbits, events: pl.DataFrame, settings: Settings) -> Section:
    pictures = []
    if not events["status"].str.contains("^no timing|the epoch is not").any():
        home = events.filter(~outside_span(), body="earth")
        pictures.append(
            picture_of(
                "The nominal orbit's distance from the Earth.",
                lambda figure: draw_timeline(
                    figure.subplots(), orbit, home, settings.span, ["earth"], "full"
                ),
                True,
                narrow_height=3.4,
            )
        )
    text = f"Every least distance to a planet or the Moon within {settings.within_au:g} au, from its centre."
    if events.is_empty():
        text += " There is none."
    elif "linear" in events.columns:
        text += " Where “linear” is no, the three-sigma range cannot be trusted."
    if not events["reliable"].all():
        text += " Where “reliable” is no, the pass may be quite different, or not happen."
    if len(events) > MOST_ROWS:
        text += f" These are the closest {MOST_ROWS} of {len(events):,}."
        events = events.sort("distance_au").head(MOST_ROWS).sort("time_tdb")
    return Section("Close approaches", text, tables_of(events.drop("name"), APPROACH), pictures)


def moids_section(moids: pl.DataFrame) -> Section:
    text = "The MOID is the least distance between two orbits, wherever the bodies are on them."
    return Section("How close the orbits come", text, tables_of(moids.drop("name"), MOID), [])
