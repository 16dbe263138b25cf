"""Tables as JSON: the answer of JPL's SBDB Query API, or an array of objects with the usual keys."""

import re

import polars as pl

from orbitgap.errors import InputError
from orbitgap.formats.orbits import orbit_table
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields, json_text
from orbitgap.formats.tables.headings import Heading, choose_headings


def recognises(source: Source) -> bool:
    head = source.head
    return bool(
        re.match(r"\s*\[\s*[{\]\[]", head)
        or (head.lstrip().startswith("{") and b'"fields"' in source.data)
    )


def _headings(source: Source, labels: list[str]) -> dict[str, Heading]:
    try:
        return choose_headings(labels)
    except InputError as error:
        raise source.error(str(error)) from None


def _query_cells(source: Source) -> tuple[pl.DataFrame, dict[str, Heading]]:
    content = json_text.parse(source)
    labels, rows = content.get("fields"), content.get("data", [])
    if not (isinstance(labels, list) and isinstance(rows, list)):
        raise source.error('expected the lists "fields" and "data" of a JPL query')
    if "Close Approach" in str(content.get("signature")):
        raise source.error("this is JPL's table of close approaches, which holds no orbits")
    headings = _headings(source, [str(label) for label in labels])
    whole = [isinstance(row, list) and len(row) == len(labels) for row in rows]
    columns = {
        name: json_text.text_column(
            [row[heading.column] if ok else None for row, ok in zip(rows, whole, strict=True)]
        )
        for name, heading in headings.items()
    }
    cells = pl.DataFrame(columns).with_row_index("record", 1)
    return fields.flag(
        cells, ~pl.Series(whole, dtype=pl.Boolean), f"it does not have the {len(labels)} fields"
    ), headings


def read(source: Source) -> pl.DataFrame:
    if source.head.lstrip().startswith("{"):
        cells, headings = _query_cells(source)
    else:
        _, first = next(json_text.records(source), (1, None))
        if not isinstance(first, dict):
            raise source.error("the JSON array holds no orbits")
        headings = _headings(source, list(first))
        cells = json_text.record_table(
            source, {name: list(first)[h.column] for name, h in headings.items()}
        )
    orbit_table.warn_if_rounded(source, cells, headings)
    return orbit_table.from_headings(cells, headings)
