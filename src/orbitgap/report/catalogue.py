"""The page of a catalogue: what is computed, its answer in words, and its sections."""

import html
import itertools
from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from orbitgap.determination.fitting import Fit
from orbitgap.encounters.approaches import close_approaches
from orbitgap.encounters.trust import ENDS, outside_span
from orbitgap.moids.moid import moid
from orbitgap.orbits import caveats
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.photometry import diameter_range_km
from orbitgap.plots.catalogue import draw_passes
from orbitgap.report import new_object_sections, new_objects
from orbitgap.report.columns import APPROACH, FIT, MOID
from orbitgap.report.findings import (
    BODIES,
    Findings,
    Settings,
    caveat_sentences,
    closest,
    event_sentence,
    is_unfixed,
    new_figures,
    unreliable_sentences,
)
from orbitgap.report.interactive import search
from orbitgap.report.interactive.search import Entry, short_texts
from orbitgap.report.sections import MOST_ROWS, Content, Section, Table, picture_of, tables_of
from orbitgap.report.wording import NOTABLE, day_text, distance, impact_chance
from orbitgap.risk.new_objects import HORIZON_DAYS, is_new
from orbitgap.text import shortened

PAGE_BYTES = 2_800_000
"""For the sections. The rest of 3 MB is ample for the frame and the answer."""
CELL_BYTES, NUMBER_BYTES = 12, 30
"""At most so much markup is about a cell, and so much more about a number."""
SPELLED_BYTES = 3
"""What a control character gains when the page spells it out."""
MOST_MARKS = 2500
IMPACTS_NAMED = 3

_SIZE = {"least_m": ("size from (m)", ",.7g"), "most_m": ("to (m)", ",.7g")}
_FIRST = {"name": ("object", ""), "day": ("date (UTC)", "")}
_CLOCK = {"clock": ("time", "")}
_LATER = {name: shown for name, shown in APPROACH.items() if name not in ("time_utc", "body")}
_PASS = _FIRST | {"distance_ld": ("lunar distances", ",.3f")} | _SIZE | _CLOCK
_PASS |= {name: shown for name, shown in _LATER.items() if name not in _PASS}
_IMPACT = _FIRST | {"body": ("hits", "")} | _SIZE | _CLOCK
_IMPACT |= {name: APPROACH[name] for name in ("speed_km_s", "reliable", "note")}
_ORBIT = {name: MOID[name] for name in ("name", "moid_au", "hazardous", "speed_km_s")} | _SIZE
_ORBIT |= {name: shown for name, shown in MOID.items() if name not in (*_ORBIT, "other")}
_DOUBT = "A question mark follows a date that cannot be predicted reliably."


def investigate_catalogue(orbits: Orbits, settings: Settings) -> Findings:
    """Passes and MOIDs are for the Earth only, but an impact on any body has a row."""
    approaches = close_approaches(orbits, *settings.span, settings.within_au, **settings.execution)
    least, most = diameter_range_km(orbits.h_mag)
    moids = moid(orbits, **settings.execution).with_columns(
        diameter_min_km=pl.Series(least).fill_nan(None),
        diameter_max_km=pl.Series(most).fill_nan(None),
    )
    moids, approaches = (t.with_columns(short_texts(pl.col("name"))) for t in (moids, approaches))
    return Findings(moids, approaches, None, caveats.notes(orbits))


def _impacts(found: Findings) -> pl.DataFrame:
    """On any body: the Earth's first, then the Moon's; of each the reliable, and the earliest."""
    ends = found.approaches.drop_nulls("time_tdb").filter(pl.col("status").is_in(ENDS))
    elsewhere = (pl.col("body") != "earth", pl.col("body") != "moon")
    return ends.sort(*elsewhere, ~pl.col("reliable"), "time_tdb")


def _passes(found: Findings) -> pl.DataFrame:
    """Of the Earth in the span, with its impacts, closest first."""
    events = found.approaches.drop_nulls("time_tdb")
    return events.filter(~outside_span(), body="earth").sort("distance_au")


def _counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def _impact_sentences(found: Findings) -> list[str]:
    """For the Earth and Moon, in the span."""
    hits = _impacts(found).filter(~outside_span(), pl.col("body").is_in(BODIES))
    sentences = [
        event_sentence(row["name"], row) for row in hits.head(IMPACTS_NAMED).rows(named=True)
    ]
    if (more := len(hits) - IMPACTS_NAMED) > 0:
        sentences.append(
            f"{_counted(more, 'more object hits', 'more objects hit')} the Earth or Moon on the nominal orbit."
        )
    return sentences


def catalogue_answer(findings: Findings, settings: Settings, some_unfixed: bool) -> list[str]:
    """Any impact on the Earth or Moon comes first."""
    moids, events, impacts = findings.moids, _passes(findings), _impacts(findings)
    known = (" with a known orbit", " with known orbits") if some_unfixed else ("", "")
    sentences = [
        *_impact_sentences(findings),
        f"Of {_counted(len(moids), 'object' + known[0], 'objects' + known[1])}, "
        f"{_counted(events['index'].n_unique(), 'comes', 'come')} "
        f"within {distance(settings.within_au)} of the Earth "
        f"between {day_text(settings.span[0])} and {day_text(settings.span[1])}"
        + f", in {_counted(len(events), 'approach', 'approaches')}" * bool(len(events))
        + ".",
    ]
    misses = closest(events.filter(~pl.col("status").is_in(ENDS)))
    sentences += [event_sentence(row["name"], row) for row in misses.iter_rows(named=True)]
    sentences += unreliable_sentences(events)
    if others := impacts.filter(~outside_span(), ~pl.col("body").is_in(BODIES))["index"].n_unique():
        sentences.append(
            f"{_counted(others, 'nominal path ends', 'nominal paths end')} on another planet or the Sun."
        )
    if ended := impacts.filter(outside_span())["index"].n_unique():
        sentences.append(
            f"Not counted: {_counted(ended, 'whose path ends', 'whose paths end')} in an impact outside the span."
        )
    near = int(np.sum(moids["moid_au"].to_numpy() <= 0.05))
    sentences.append(
        f"{_counted(near, 'orbit comes', 'orbits come')} within 0.05 au of the Earth's"
        + (
            f", and {_counted(int(moids['hazardous'].sum()), 'object is', 'objects are')} "
            "known to be large enough as well to be classed as potentially hazardous."
            if near
            else "."
        )
    )
    if lost := findings.approaches.filter(pl.col("time_tdb").is_null())["index"].n_unique():
        sentences.append(
            f"{lost:,} could not be followed through the whole span; `orbitgap approach` says why."
        )
    sentences += caveat_sentences(findings.caveats)
    if "distance_min_au" not in events.columns:
        sentences.append(
            "These orbits come with no uncertainties. "
            "For an object seen only briefly, a distant encounter means little."
        )
    else:
        sentences.append(
            "These passes are of nominal orbits. For the chance of impact, use `orbitgap risk`."
        )
    return sentences


def _tables(table: pl.DataFrame, shown: Mapping[str, tuple[str, str]]) -> list[Table]:
    """With sizes in metres, and the date apart from the time so that it fits a phone."""
    table = table.head(MOST_ROWS).with_columns(
        least_m=(1000 * pl.col("diameter_min_km")).round_sig_figs(2),
        most_m=(1000 * pl.col("diameter_max_km")).round_sig_figs(2),
    )
    if "time_utc" in table.columns:
        doubt = pl.when("reliable").then(pl.lit("")).otherwise(pl.lit("?"))
        time = pl.col("time_utc").str
        table = table.with_columns(day=time.head(10) + doubt, clock=time.slice(11, 5))
    return tables_of(table, shown)


def _cut(table: pl.DataFrame, which: str = "closest", most: int = MOST_ROWS) -> str:
    return f"Only the {which} {most:,} of {len(table):,} are shown. " * (len(table) > most)


def _impact_sections(title: str, text: str, impacts: pl.DataFrame) -> list[Section]:
    if impacts.is_empty():
        return []
    text = _cut(impacts, "first") + text + f" {_DOUBT}" * (not impacts["reliable"].all())
    return [Section(title, text, _tables(impacts, _IMPACT), [])]


def _leading_sections(found: Findings, span: tuple[float, float]) -> list[Section]:
    impacts, events = _impacts(found).filter(~outside_span()), _passes(found)
    sections = _impact_sections("Impacts", "Where a nominal path ends.", impacts)
    if len(events):
        picture = picture_of(
            "Each mark is a pass, sized by a diameter that is guessed from H.",
            lambda figure: draw_passes(figure.subplots(), events.head(MOST_MARKS), span),
            True,
            rows=1.15,
        )
        text = _cut(events, most=MOST_MARKS) + "The lower a mark, the closer the pass."
        sections.append(Section("Distance against date", text, [], [picture]))
    return sections


def _table_sections(found: Findings) -> list[Section]:
    events, listed = _passes(found), "There is none."
    if len(events):
        listed = (
            f"{_cut(events)}Distances are from the Earth's centre. Sizes are guessed from H, for a "
            "bright and a dark surface. "
            + f"{_DOUBT} " * (not events["reliable"].all())
            + "Select a heading to sort."
        )
    orbits = found.moids.sort(pl.col("moid_au").fill_nan(None), nulls_last=True)
    text = f"{_cut(orbits)}The MOID is the least distance between an orbit and the Earth's."
    return [
        Section("The closest encounters", listed, _tables(events, _PASS), []),
        Section("The closest orbits", text, _tables(orbits, _ORBIT), []),
        *_impact_sections(
            "Impacts outside the span",
            "These paths end between their epochs and the span.",
            _impacts(found).filter(outside_span()),
        ),
    ]


def _with_short_cells(section: Section) -> Section:
    """A note or reason comes from the input, and may be of any length."""
    most = 2 * search.LONGEST_TEXT
    tables = [
        table._replace(
            rows=[[(shortened(text, most), number) for text, number in row] for row in table.rows]
        )
        for table in section.tables
    ]
    return section._replace(tables=tables)


def _bytes_of(section: Section) -> int:
    cells = (cell for table in section.tables for row in table.rows for cell in row)
    return sum(len(picture.uri) for picture in section.pictures) + sum(
        CELL_BYTES
        + len(html.escape(text).encode(errors="replace"))
        + SPELLED_BYTES * sum(not letter.isprintable() for letter in text)
        + (0 if number is None else NUMBER_BYTES + len(str(number)))
        for text, number in cells
    )


def _new_object_headline(figures: pl.DataFrame) -> list[str]:
    risky = figures.filter(pl.col("impact_probability") >= NOTABLE)
    return [
        f"{row['name']} may hit the Earth within {HORIZON_DAYS:g} days of {row['time_utc'][:10]}: "
        f"the chance is {impact_chance(row)}."
        for row in risky.top_k(1, by="impact_probability").iter_rows(named=True)
    ]


def catalogue_content(orbits: Orbits, /, fit: Fit | None, settings: Settings) -> Content:
    """An orbit that is not fixed is listed among the new objects only."""
    unfixed, total = is_unfixed(orbits), len(orbits)
    headline: list[str] = []
    answer: list[str] = []
    above: list[Section] = []
    below: list[Section] = []
    entries: list[Iterator[Entry]] = []
    if (new := is_new(orbits) | unfixed).any():
        figures = new_figures(orbits[new], settings).with_columns(short_texts(pl.col("name")))
        headline = _new_object_headline(figures)
        answer += new_objects.catalogue_sentences(figures, orbits[new])
        below.append(new_object_sections.catalogue(figures))
        entries.append(search.new_object_entries(figures.filter(unfixed[new]), orbits[unfixed]))
    if not unfixed.all():
        fixed = orbits[~unfixed]
        found = investigate_catalogue(fixed, settings)
        sentences = catalogue_answer(found, settings, bool(unfixed.any()))
        impacts = len(_impact_sentences(found))
        headline, answer = headline + sentences[:impacts], answer + sentences[impacts:]
        above, below = _leading_sections(found, settings.span), below + _table_sections(found)
        entries.append(search.orbit_entries(fixed, found, settings.within_au))
    if fit is not None:
        is_fitted = pl.col("name").is_in(pl.Series(orbits.name, dtype=pl.String).implode())
        fits = fit.summary.sort(is_fitted, maintain_order=True)
        failed = fits.filter(~is_fitted).select(short_texts(pl.col("name")))["name"]
        fits = fits.with_columns(short_texts(pl.col("name")))
        below.append(Section("The fits", _cut(fits, "first"), tables_of(fits, FIT), []))
        if len(failed):
            answer.append(
                f"No orbit was found for {len(failed):,} more; the table of fits says why."
            )
            entries.append((name, "", "No orbit was found for it.", None) for name in failed)
            total += len(failed)
    above, below = ([_with_short_cells(section) for section in part] for part in (above, below))
    room = PAGE_BYTES - sum(map(_bytes_of, above + below))
    sections = [*above, search.search_section(itertools.chain(*entries), total, room), *below]
    has_clones = bool((is_new(orbits) & ~unfixed).any())
    return Content(headline + answer, sections, settings.span, has_clones)
