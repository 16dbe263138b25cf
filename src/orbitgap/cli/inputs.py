"""Read what a command's arguments name."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
import typer
from numpy.typing import NDArray

from orbitgap.cli.printing import count_of, say
from orbitgap.errors import InputError
from orbitgap.formats.astrometry.reading import read_every_observation
from orbitgap.formats.reading import (
    open_file,
    open_orbits,
    read_every_row,
)
from orbitgap.formats.source import Source
from orbitgap.formats.tables.fields import report_faults
from orbitgap.observing.observations import Observations
from orbitgap.orbits import access
from orbitgap.orbits.designations import find_rows
from orbitgap.orbits.orbits import Orbits
from orbitgap.solar_system.bodies import PLANETS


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


def load_orbits(file: str | Source, objects: Sequence[str] | None, strict: bool) -> Orbits:
    return access.without_bad_rows(
        _every_row(open_orbits(file) if isinstance(file, str) else file, objects, strict)
    )


def load_observations(
    file: str | Source, objects: Sequence[str] | None, strict: bool, name: str | None = None
) -> Observations:
    source = open_file(file) if isinstance(file, str) else file
    observations, faults = read_every_observation(source, name, strict=strict)
    announce_faults(faults, len(observations), strict)
    if objects:
        known = observations.table.group_by("name").agg(
            designations=pl.col("designation").unique().str.join(";")
        )
        labels = pl.DataFrame({"name": observations.names}).join(known, "name", "left").to_dict()
        wanted = pl.col("name").is_in(labels["name"][_rows_of(source, labels, objects)].implode())
        observations = Observations(
            observations.table.filter(wanted), observations.unused.filter(wanted)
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


def load_pairs(
    file: str, to: str, objects: Sequence[str] | None, strict: bool
) -> tuple[Orbits, Orbits | str]:
    """Both sides of a comparison. Row by row, a bad row keeps its place so that the rest match."""
    if to.lower() in PLANETS:
        return load_orbits(file, objects, strict), to.lower()
    if to.isalpha() and not os.path.exists(to):
        raise typer.BadParameter(
            f"{to!r} is no file, nor one of {', '.join(PLANETS)}", param_hint="--to"
        )
    first, second = (
        _every_row(open_orbits(file), objects, strict),
        _every_row(open_orbits(to), None, strict),
    )
    if len(first) == len(second):
        return first, second
    if 1 not in (len(first), len(second)):
        raise InputError(
            f"{file} has {len(first):,} orbits and {to} has {len(second):,}, so they do not match row by row; "
            "`orbitgap pairs` compares every orbit with every other"
        )
    return access.without_bad_rows(first), access.without_bad_rows(second)
