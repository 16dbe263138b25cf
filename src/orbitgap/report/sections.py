"""The parts of a page: sections, with their tables and pictures."""

import base64
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import polars as pl
from matplotlib.figure import Figure

from orbitgap.orbits.caveats import SEPARATOR
from orbitgap.plots.figures import drawing
from orbitgap.text import shortened

MOST_ROWS = 500
LONGEST_CELL, LONGEST_TEXT = 240, 2000
LARGEST_SVG_BYTES = 150_000
"""A drawing of very many points is sent as pixels."""
_UNSEEN = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u202a-\\u202e\\u2066-\\u2069]")
"""Control characters, and those that turn the direction of the text after them."""
_FOLDER = Path(__file__).parent


class Table(NamedTuple):
    headings: list[tuple[str, bool]]
    """Each with whether its column is numeric."""
    rows: list[list[tuple[str, Any]]]
    """Each cell's text, and its number for sorting or None."""
    sortable: bool = True


class Picture(NamedTuple):
    uri: str
    caption: str
    phone_uri: str = ""
    """Only a wide picture has one."""


class Interactive(NamedTuple):
    markup: str
    """HTML, which may hold a style element."""
    script: str
    data: str
    """JSON, which is safe inside a script element."""


class Section(NamedTuple):
    title: str
    text: str
    tables: list[Table]
    pictures: list[Picture]
    interactive: Interactive | None = None
    """It stands between the text and the tables."""


class KeyFigure(NamedTuple):
    """A tile under the headline. On a phone the first two are on the first screen."""

    label: str
    value: str
    detail: str = ""


class Content(NamedTuple):
    answer: list[str]
    """The first sentence is the headline."""
    sections: list[Section]
    span: tuple[float, float]
    has_clones: bool
    key_figures: Sequence[KeyFigure] = ()
    cautions: int = 0
    """How many sentences after the headline must stand beside it, above the key figures."""


def _visible(value: Any) -> Any:
    """Text from a file is shown whole up to a limit, with its control characters spelled out."""
    if type(value) is not str:  # Markup is a subclass.
        return value
    return shortened(_UNSEEN.sub(lambda match: ascii(match[0])[1:-1], value), LONGEST_TEXT)


def rendered(template: str, **values: Any) -> str:
    """A template under this folder, with every value escaped."""
    loader = jinja2.FileSystemLoader(_FOLDER)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, finalize=_visible
    )
    return environment.get_template(template).render(**values)


def interactive_of(name: str, data: Any, **values: Any) -> Interactive:
    """From the template `name`.html, given `values`, and the script `name`.js, under this folder.

    The script is the body of a function of `root`, the element that holds the markup, and of
    `data`, which must be JSON with no NaN. It runs once the whole page is there.
    """
    text = json.dumps(data, allow_nan=False, separators=(",", ":"))
    script = (_FOLDER / f"{name}.js").read_text("utf-8")
    return Interactive(rendered(f"{name}.html", **values), script, text.replace("<", r"\u003c"))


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
        text = shortened(text, LONGEST_CELL)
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


def _uri(draw: Callable[[Figure], object], width: float, height: float) -> str:
    for kind, media in (("svg", "svg+xml"), ("png", "png")):
        content = io.BytesIO()
        with drawing(content, kind, width, height) as figure:
            draw(figure)
        uri = f"data:image/{media};base64,{base64.b64encode(content.getvalue()).decode()}"
        if content.tell() <= LARGEST_SVG_BYTES:
            break
    return uri


def picture_of(
    caption: str,
    draw: Callable[[Figure], object],
    wide: bool = False,
    rows: float = 1,
    narrow_height: float = 4.4,
) -> Picture:
    """A wide one is drawn again for a phone, so many inches high."""
    narrow = _uri(draw, 4.2, narrow_height)
    return (
        Picture(_uri(draw, 8.0, 3.6 * rows), caption, narrow) if wide else Picture(narrow, caption)
    )
