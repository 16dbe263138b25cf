"""Recognise a file of orbits by its content, and read it."""

import dataclasses
import os
import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from orbitgap.formats.astrometry import ades
from orbitgap.formats.astrometry.readers import holds_astrometry
from orbitgap.formats.orbits import astropy_files, orbit_file
from orbitgap.formats.orbits.general import data_frames, delimited, inline, json_table
from orbitgap.formats.orbits.jpl import horizons, jpl_elements, neows, sbdb
from orbitgap.formats.orbits.mpc import cometels, mpc_json, mpc_orb, mpcorb, mpec
from orbitgap.formats.orbits.orbit_table import to_orbits
from orbitgap.formats.orbits.programs import (
    astorb,
    cae2ho,
    find_orb_json,
    find_orb_sof,
    oef,
    xephem,
)
from orbitgap.formats.source import PathLike, Source, Stated, Use, open_source
from orbitgap.formats.tables import spreadsheet
from orbitgap.formats.tables.fields import report_faults
from orbitgap.formats.tables.headings import quantity_called
from orbitgap.orbits import access
from orbitgap.orbits.frames import is_barycentric, is_equatorial
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.precession import equinox_name
from orbitgap.orbits.signatures import Center, Frame, public

_READERS = (
    data_frames,
    astropy_files,
    orbit_file,
    horizons,
    mpc_orb,
    neows,
    find_orb_json,
    sbdb,
    oef,
    mpc_json,
    json_table,
    cae2ho,
    jpl_elements,
    astorb,
    mpcorb,
    cometels,
    find_orb_sof,
    xephem,
    mpec,
    inline,
    delimited,
)
"""Each has `recognises(source)` and `read(source)`. The most particular come first."""


def what_is_stated(
    columns: Mapping[str, str | None] | None = None,
    frame: str | None = None,
    center: str | None = None,
    equinox: str | None = None,
    strict: bool = False,
) -> Stated:
    """The arguments of `read_orbits`, checked."""
    is_equatorial(frame or "ecliptic")
    is_barycentric(center or "sun")
    named = {word: heading or "" for word, heading in (columns or {}).items()}
    for word in filter(named.get, named):
        quantity_called(word)
    return Stated(named, frame, center, equinox_name(equinox) if equinox else None, strict)


def told(source: Source, stated: Stated | None) -> Source:
    return dataclasses.replace(source, stated=stated, uses=[], doubts=[]) if stated else source


def _orbits_of(source: Source, table: pl.DataFrame) -> tuple[Orbits, list[str]]:
    used = {use.quantity for use in source.uses}
    labels = " ".join(use.column for use in source.uses if use.quantity).casefold()
    for word, heading in source.stated.columns.items():
        if heading and (quantity_called(word) not in used or heading.casefold() not in labels):
            raise source.error(f"it has no column {heading!r} that can give {word}")
    return to_orbits(source, table)


def open_file(path: PathLike, stated: Stated | None = None) -> Source:
    """The file; or of a workbook, the first sheet that holds orbits or observations."""
    source = told(open_source(path), stated)
    if not spreadsheet.is_workbook(source):
        return source
    for sheet in (told(sheet, stated) for sheet in spreadsheet.sheets(source)):
        if any(reader.recognises(sheet) for reader in (orbit_file, delimited, ades)):
            return sheet
    raise source.error("no sheet has a row of headings such as name, q, e, i, node, peri")


def open_orbits(path: PathLike, stated: Stated | None = None) -> Source:
    if isinstance(path, str) and inline.looks_inline(path) and not os.path.exists(path):
        return told(Source("the orbit as typed", path.encode(errors="replace")), stated)
    return open_file(path, stated)


def what_it_is(source: Source) -> str:
    """The start of a refusal."""
    head = source.head.lstrip()
    if head.startswith(("{", "[")) and (
        keys := list(dict.fromkeys(re.findall(r'"(\w{1,40})"\s*:', head)))
    ):
        return f"this is JSON with the keys {', '.join(keys[:6])}, which is"
    if re.search(r"(?m)^\[.+\][ \t]*\n\w+ *=", head):
        return "this is an INI file of sections and keys, such as Stellarium's, which is"
    return (
        "this is a web page, which is" if re.match("(?i)<!doctype html|<html", head) else "this is"
    )


def read_every_row(source: Source) -> tuple[Orbits, list[str]]:
    """The orbits, with the bad rows still in their places, and a message for each of those."""
    for reader in _READERS:
        if reader.recognises(source):
            table = reader.read(source)
            summary = (reader.__doc__ or "").partition("\n")[0]
            source.uses.insert(0, Use("", "format", f"{reader.__name__.split('.')[-1]}. {summary}"))
            return _orbits_of(source, table)
    if holds_astrometry(source):
        raise source.error(
            "these are observations, not orbits; `orbitgap fit` makes orbits from them"
        )
    raise source.error(
        f"{what_it_is(source)} no format of orbits that orbitgap knows. A table needs a row of headings such as "
        "name,q,e,i,node,peri,tp,epoch"
    )


@public
def read_orbits(
    path: PathLike | Any,
    *,
    strict: bool = False,
    keep_bad_rows: bool = False,
    columns: Mapping[str, str | None] | None = None,
    frame: Frame | None = None,
    center: Center | None = None,
    equinox: str | None = None,
) -> Orbits:
    """Read a file of orbits in any supported format, gzipped or not, or one orbit typed inline.

    `path` may also be a pandas, Polars or Astropy table, whose headings are read as a CSV file's.
    A bad row is left out, with an InputWarning that gives its line and the cause. With `strict`,
    or when no row is usable, InputError is raised instead. With `keep_bad_rows` it keeps its place,
    and each result for it says why there is none; use that to match two files row by row.

    `columns` names the heading for a quantity, as in {"epoch": "t_osc"}; {"date": None} ignores a
    column. `frame`, `center` and `equinox` state those of the input. An unused column that could
    change the answer gives an InputWarning, or with `strict` an InputError.
    """
    stated = what_is_stated(columns, frame, center, equinox, strict)
    if isinstance(path, str | os.PathLike):
        orbits, faults = read_every_row(open_orbits(path, stated))
    else:
        source = Source("the table", b"", stated)
        orbits, faults = _orbits_of(
            source, data_frames.read_frame(source, data_frames.as_frame(path))
        )
    report_faults(faults, len(orbits) - len(faults), strict)
    return orbits if keep_bad_rows else access.without_bad_rows(orbits)


def holds_orbits(source: Source) -> bool:
    return any(reader.recognises(source) for reader in _READERS)
