"""Tables of elements or states as text: CSV and its kin, JPL's query export among them."""

import polars as pl

from orbitgap.errors import InputError
from orbitgap.formats.orbits import orbit_table
from orbitgap.formats.source import Source
from orbitgap.formats.tables import cells
from orbitgap.formats.tables.headings import (
    NAMES,
    TEXT,
    choose_headings,
    match_headings,
    missing_quantities,
)
from orbitgap.formats.tables.stated_units import with_stated_units
from orbitgap.output.tables import unguard_text


def score_headings(labels: list[str]) -> int:
    """A row that gives all of an orbit beats any that does not. Under three quantities is no heading."""
    found = match_headings(labels)
    count = sum(quantity not in TEXT for quantity in found)
    return 0 if count < 3 else count if missing_quantities(found) else 100


def recognises(source: Source) -> bool:
    return cells.find_header(source, score_headings) is not None


def read(source: Source) -> pl.DataFrame:
    header = cells.find_header(source, score_headings)
    assert header is not None
    header = with_stated_units(source, header)
    try:
        headings = choose_headings(header.labels)
    except InputError as error:
        raise source.error(str(error), header.line) from None
    table = cells.read_cells(
        source, header, {name: heading.column for name, heading in headings.items()}
    )
    table = table.with_columns(
        unguard_text(pl.col(name)) for name in (*NAMES, "designations") if name in headings
    )
    decimal_comma = cells.has_decimal_commas(table, [name for name in headings if name not in TEXT])
    if not decimal_comma:
        orbit_table.warn_if_rounded(source, table, headings)
    return orbit_table.from_headings(table, headings, decimal_comma)
