"""The parts of a page: sections, with their tables and pictures."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import polars as pl
from matplotlib.figure import Figure

from orbitgap.orbits.caveats import SEPARATOR
from orbitgap.plots.figures import drawing

MOST_ROWS = 500


class Table(NamedTuple):
    headings: list[tuple[str, bool]]
    """Each with whether its column is numeric."""
    rows: list[list[tuple[str, Any]]]
    """Each cell's text, and its number for sorting or None."""


class Picture(NamedTuple):
    uri: str
    caption: str
    wide: bool


class Section(NamedTuple):
    title: str
    text: str
    tables: list[Table]
    pictures: list[Picture]


def _cell(value: Any, name: str, style: str) -> tuple[str, Any]:
    if value is None or value != value:
        return "", None
    if isinstance(value, bool):
        return "yes" if value else "no", None
    if isinstance(value, str):
        text = (
            value.title()
            if name in ("body", "other")
            else value.split(": ")[0]
            if name == "status"
            else ", ".join(note.split(": ")[0] for note in value.split(SEPARATOR))
            if name == "note"
            else value
        )
        return format(text.replace("T", " ") if name.endswith("time_utc") else text, style), None
    return format(value, style), value


def tables_of(table: pl.DataFrame, shown: Mapping[str, tuple[str, str]]) -> list[Table]:
    """None or one. Columns that are absent or empty are left out."""
    names = [
        name for name in shown if name in table.columns and table[name].null_count() < len(table)
    ]
    rows = [
        [_cell(row[name], name, shown[name][1]) for name in names]
        for row in table.head(MOST_ROWS).iter_rows(named=True)
    ]
    return (
        [Table([(shown[name][0], table[name].dtype.is_numeric()) for name in names], rows)]
        if rows
        else []
    )


def picture_of(
    caption: str, draw: Callable[[Figure], object], wide: bool = False, rows: float = 1
) -> Picture:
    content = io.BytesIO()
    with drawing(content, "svg", *((8.0, 3.6 * rows) if wide else (4.2, 4.4))) as figure:
        draw(figure)
    return Picture(
        f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}", caption, wide
    )
