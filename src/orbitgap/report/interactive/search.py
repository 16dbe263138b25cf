"""The catalogue's search box, with a line for as many objects as the page has room for."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from orbitgap.encounters.trust import ENDS, outside_span
from orbitgap.orbits import access, caveats
from orbitgap.orbits.orbits import Orbits
from orbitgap.report.findings import Findings
from orbitgap.report.sections import Section, interactive_of
from orbitgap.report.wording import impact_chance
from orbitgap.risk.new_objects import HORIZON_DAYS
from orbitgap.solar_system.bodies import body_text

LONGEST_TEXT = 60
MOST_OBJECTS = 120_000
"""More than any page has room for."""
_ADVICE = "try another designation, or give its orbit to “orbitgap report --object NAME”."

Entry = tuple[Any, ...]
"""A name, its other designations, a remark and the MOID; then, if it passes, the date and lunar
distances of the closest pass and the number of passes."""


def short_texts(text: pl.Expr) -> pl.Expr:
    """So that no input can swell the page."""
    long = text.str.len_chars() > LONGEST_TEXT
    return pl.when(long).then(text.str.head(LONGEST_TEXT - 1) + "…").otherwise(text)


def _aliases(orbits: Orbits) -> pl.Series:
    blank = pl.repeat("", len(orbits), eager=True)
    return access.labels(orbits).get("designations", blank).fill_null("")


def new_object_entries(figures: pl.DataFrame, orbits: Orbits) -> Iterator[Entry]:
    """For objects whose orbits are not fixed, from their rows of `new_object_summary`."""
    table = figures.with_columns(aliases=_aliases(orbits)).with_columns(
        short_texts(pl.col("name", "aliases"))
    )
    for row in table.sort("impact_probability", descending=True, nulls_last=True).rows(named=True):
        chance = "not known" if row["impact_probability"] is None else impact_chance(row)
        remark = f"Its orbit is not yet known. The chance of impact in {HORIZON_DAYS:g} days is {chance}."
        yield row["name"], row["aliases"], remark, None


def _remark(row: dict[str, Any], within_au: float) -> str:
    parts = []
    if row["hit"]:
        parts.append(f"On its nominal orbit it hits {body_text(row['hit'])} on {row['hit_day']}.")
    if row["reliable"] is False:
        parts.append("That cannot be predicted reliably.")
    if row["lost"]:
        parts.append("It could not be followed through the whole span.")
    elif not row["passes"] and not row["hit"]:
        parts.append(f"No pass within {within_au:g} au in the span, on its nominal orbit.")
    if row["caveat"]:
        parts.append(f"Take care ({row['caveat']}).")
    return " ".join(parts)


def orbit_entries(orbits: Orbits, found: Findings, within_au: float) -> Iterator[Entry]:
    """Impacts first, then by the closest pass, then by the MOID."""
    events, is_end = found.approaches.sort("distance_au"), pl.col("status").is_in(ENDS)
    day = pl.col("time_utc").str.head(10).first()
    passes = (
        events.filter(~is_end, ~outside_span(), body="earth")
        .group_by("index")
        .agg(pl.col("distance_ld", "reliable").first(), day=day, passes=pl.len())
    )
    ends = (
        events.filter(is_end)
        .group_by("index")
        .agg(hit=pl.col("body").first(), hit_day=day, sure=pl.col("reliable").first())
    )
    notes = pl.lit(None, pl.String) if found.caveats is None else found.caveats
    table = (
        found.moids.select("name", "moid_au", aliases=_aliases(orbits), caveat=notes)
        .with_columns(index=np.arange(len(orbits)))
        .join(passes, "index", "left")
        .join(ends, "index", "left")
        .sort(pl.col("hit").is_null(), "distance_ld", "moid_au", "index", nulls_last=True)
        .head(MOST_OBJECTS)
    )
    lost = events.filter(pl.col("time_tdb").is_null())["index"]
    labels = pl.element().str.split(": ").list.first()
    is_named = pl.col("name").str.contains(pl.col("aliases"), literal=True)
    table = table.with_columns(
        pl.col("moid_au", "distance_ld").fill_nan(None).round_sig_figs(3),
        aliases=pl.when(is_named).then(pl.lit("")).otherwise("aliases"),
        caveat=pl.col("caveat").str.split(caveats.SEPARATOR).list.eval(labels).list.join(", "),
        reliable=pl.coalesce("sure", "reliable"),
        lost=pl.col("index").is_in(lost.implode()),
    ).with_columns(short_texts(pl.col("name", "aliases", "caveat")))
    for row in table.iter_rows(named=True):
        closest = (row["day"], row["distance_ld"], row["passes"]) if row["passes"] else ()
        yield row["name"], row["aliases"], _remark(row, within_au), row["moid_au"], *closest


def _size(value: Any) -> int:
    """In bytes, as `interactive_of` writes it in a list."""
    text = json.dumps(value, separators=(",", ":"))
    return len(text) + text.count("<") * (len(r"\u003c") - 1) + 1


def search_section(entries: Iterator[Entry], total: int, room: int) -> Section:
    """With as many of the `total` entries as fit in `room` bytes."""
    objects: list[Entry] = []
    remarks: dict[str, int] = {}
    for name, aliases, remark, *figures in entries:
        entry = (name, aliases, remarks.get(remark, len(remarks)), *figures)
        room -= _size(entry) + _size(remark) * (remark not in remarks)
        if room < 0:
            break
        remarks.setdefault(remark, len(remarks))
        objects.append(entry)
    text = "This looks through every object, and filters the tables below."
    if len(objects) < total:
        text = (
            f"This looks through only the {len(objects):,} objects that come closest, of {total:,}, "
            "and filters the tables below."
        )
    data = {"objects": objects, "remarks": list(remarks), "total": total, "advice": _ADVICE}
    return Section("Find an object", text, [], [], interactive_of("interactive/search", data))
