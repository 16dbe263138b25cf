"""Read what a command's arguments name."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
import typer
from numpy.typing import NDArray

from orbitgap.cli.printing import count_of, printable, say
from orbitgap.errors import InputError
from orbitgap.formats.astrometry.merging import merged
from orbitgap.formats.astrometry.reading import read_every_observation
from orbitgap.formats.reading import (
    open_file,
    open_orbits,
    read_every_row,
    told,
    what_is_stated,
)
from orbitgap.formats.source import Source, Stated, Use
from orbitgap.formats.tables.fields import report_faults
from orbitgap.observing.observations import Observations
from orbitgap.orbits import access
from orbitgap.orbits.designations import find_rows
from orbitgap.orbits.orbits import Orbits
from orbitgap.solar_system.bodies import PLANETS, TARGETS, target_name

_AXIS_WORDS = {
    **{word: ("frame", word) for word in ("ecliptic", "equatorial")},
    **dict.fromkeys(("sun", "heliocentric"), ("center", "sun")),
    **dict.fromkeys(("barycenter", "barycentre", "barycentric"), ("center", "barycenter")),
}
_EXPLAINED = ("tp_tdb", "epoch_tdb", "h_mag", "a1", "a2", "a3")


def stated_by(columns: Sequence[str] | None, input_frame: str | None) -> Stated:
    """From --column and --input-frame."""
    named = named_columns(columns)
    axes: dict[str, str] = {}
    for word in re.findall(r"[^\s,]+", (input_frame or "").lower()):
        kind, value = _AXIS_WORDS.get(word, ("equinox", word))
        if axes.setdefault(kind, value) != value or (kind == "equinox" and not word[-1].isdigit()):
            raise typer.BadParameter(
                f"{word!r} does not fit; give ecliptic or equatorial, sun or barycenter, and an "
                "equinox such as B1950",
                param_hint="--input-frame",
            )
    try:
        return what_is_stated(named, axes.get("frame"), axes.get("center"), axes.get("equinox"))
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def _open(file: str | Source, strict: bool, stated: Stated | None = None) -> Source:
    stated = dataclasses.replace(stated or Stated(), strict=strict)
    return open_orbits(file, stated) if isinstance(file, str) else told(file, stated)


def explain_reading(file: str, strict: bool, stated: Stated) -> None:
    """Print how the file is read; or as much as was settled, if it is refused."""
    source = _open(file, strict, stated)
    try:
        orbits, faults = read_every_row(source)
        if not any(use.column for use in source.uses):
            known = [name for name in _EXPLAINED if np.any(np.nan_to_num(getattr(orbits, name)))]
            source.uses.append(
                Use(
                    "",
                    "columns",
                    f"as the format defines them; beside the shape: {', '.join(known)}",
                )
            )
        source.uses.append(
            Use("", "rows", f"{len(orbits) - len(faults):,} read, {len(faults):,} bad")
        )
    finally:
        width = max((len(use.column) for use in source.uses), default=0)
        for column, quantity, reading in source.uses:
            line = (
                f"{column:<{width}}  {quantity or '-':<17} {reading}"
                if column
                else f"{quantity}: {reading}"
            )
            if column or quantity:
                print(printable(line.rstrip()))
    announce_faults(faults, len(orbits) - len(faults), strict)


def announce_faults(faults: list[str], usable: int, strict: bool) -> None:
    """List every bad row. Raises InputError if they are fatal."""
    if strict or not usable:
        for message in faults[1:20]:
            say(f"error: {message}")
        report_faults(faults, usable, strict)
    for message in faults:
        say(f"warning: {message}")


def _rows_of(
    source: Source, labels: Mapping[str, pl.Series], objects: Sequence[str]
) -> NDArray[np.int64]:
    try:
        return np.concatenate([find_rows(labels, name) for name in objects])
    except InputError as error:
        raise source.error(str(error)) from None


def _every_row(source: Source, objects: Sequence[str] | None, strict: bool) -> Orbits:
    orbits, faults = read_every_row(source)
    if objects:
        rows = _rows_of(source, access.labels(orbits), objects)
        if not strict:
            faults = [
                m
                for row, m in zip(np.flatnonzero(~access.usable(orbits)), faults, strict=True)
                if row in rows
            ]
        orbits = orbits[rows]
    announce_faults(faults, int(access.usable(orbits).sum()), strict)
    return orbits


def load_orbits(
    file: str | Source, objects: Sequence[str] | None, strict: bool, stated: Stated | None = None
) -> Orbits:
    return access.without_bad_rows(_every_row(_open(file, strict, stated), objects, strict))


def named_columns(columns: Sequence[str] | None) -> dict[str, str | None]:
    """From --column: for a quantity its heading, and for a heading to ignore, None."""
    named: dict[str, str | None] = {}
    for text in columns or []:
        word, _, heading = (part.strip() for part in text.partition("="))
        if not (word and heading):
            raise typer.BadParameter(f"{text!r} is not QUANTITY=HEADING", param_hint="--column")
        if named.get(word, heading) != heading:
            raise typer.BadParameter(
                f"{word} has one column, not both {named[word]!r} and {heading!r}",
                param_hint="--column",
            )
        named |= {heading: None} if word == "ignore" else {word: heading}
    return named


def load_observations(
    file: str | Source | list[str],
    objects: Sequence[str] | None,
    strict: bool,
    name: str | None = None,
    columns: Sequence[str] | None = None,
) -> Observations:
    files = file if isinstance(file, list) else [file]
    sources = [open_file(each) if isinstance(each, str) else each for each in files]
    read = [read_every_observation(s, name, named_columns(columns), strict) for s in sources]
    usable = sum(len(part) + len(part.radar) for part, _ in read)
    announce_faults([fault for _, faults in read for fault in faults], usable, strict)
    source, observations = sources[0], merged([s.name for s in sources], [p for p, _ in read])
    if objects:
        known = observations.table.group_by("name").agg(
            designations=pl.col("designation").unique().str.join(";")
        )
        labels = pl.DataFrame({"name": observations.names}).join(known, "name", "left").to_dict()
        wanted = pl.col("name").is_in(labels["name"][_rows_of(source, labels, objects)].implode())
        observations = Observations(
            observations.table.filter(wanted),
            observations.unused.filter(wanted),
            observations.radar.filter(wanted),
        )
    reasons = observations.unused.group_by("reason", maintain_order=True).len()
    if len(reasons):
        shown = "; ".join(f"{count:,}: {reason}" for reason, count in reasons.head(5).iter_rows())
        say(
            f"{count_of(len(observations.unused), 'row')} unused ({shown}{'; ...' * (len(reasons) > 5)})"
        )
    return observations


def require_one(count: int, option: str) -> None:
    if count != 1:
        raise typer.BadParameter(
            f"this needs one object, not {count:,}; pick it with --object", param_hint=option
        )


def named_targets(given: Sequence[str] | None) -> list[str]:
    """From repeats of --to. Commas part only planets, as an orbit or a file's name may hold them too."""
    targets: list[str] = []
    for text in given or ["earth"]:
        words = [word.strip() for word in text.split(",")]
        if not all(word.replace("-", "").replace(" ", "").isalpha() for word in words) or (
            os.path.exists(text) and not os.path.isdir(text)
        ):
            words = [text]
        for word in words:
            whole = word.lower() == "all" and not os.path.isfile(word)
            targets += PLANETS if whole else [target_name(word) or word]
    return list(dict.fromkeys(targets))


def load_pairs(
    file: str,
    targets: Sequence[str],
    objects: Sequence[str] | None,
    strict: bool,
    stated: Stated | None = None,
) -> list[tuple[Orbits, Orbits | str]]:
    """Both sides of a comparison with each target."""
    for to in targets:
        if not target_name(to) and to.replace("-", "").isalpha() and not os.path.exists(to):
            raise typer.BadParameter(
                f"{to!r} is no file, nor one of {', '.join(TARGETS)}", param_hint="--to"
            )
    first = _every_row(_open(file, strict, stated), objects, strict)
    return [_sides(file, first, to, strict) for to in targets]


def _sides(file: str, first: Orbits, to: str, strict: bool) -> tuple[Orbits, Orbits | str]:
    """Row by row, a bad row keeps its place so that the rest match."""
    if target := target_name(to):
        return access.without_bad_rows(first), target
    second = _every_row(_open(to, strict), None, strict)
    if len(first) == len(second):
        return first, second
    if 1 not in (len(first), len(second)):
        raise InputError(
            f"{file} has {len(first):,} orbits and {to} has {len(second):,}, so they do not match row by row; "
            "`orbitgap pairs` compares every orbit with every other"
        )
    return access.without_bad_rows(first), access.without_bad_rows(second)
