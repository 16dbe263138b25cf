"""The IAU's Astrometry Data Exchange Standard, as XML, PSV or CSV."""

import re
from typing import Any
from xml.parsers import expat

import polars as pl

from orbitgap.formats.astrometry import astrometry_table
from orbitgap.formats.astrometry.astrometry_table import DELETED, PLACE, RADAR, STATED
from orbitgap.formats.source import Source
from orbitgap.formats.tables import cells, fields

_NUMBERS = {
    "ra_deg": "ra",
    "dec_deg": "dec",
    **dict(zip(STATED, ("rmsRA", "rmsDec", "rmsCorr", "rmsTime"), strict=True)),
    **dict(zip(PLACE, ("pos1", "pos2", "pos3"), strict=True)),
    **{name: name for name in ("raStar", "decStar", "deltaRA", "deltaDec", "dist", "pa")},
}
_TEXT = {
    "number": "permID",
    "time_utc": "obsTime",
    "station": "stn",
    "system": "sys",
    **{
        name: name
        for name in ("provID", "artSat", "trkSub", "mode", "ctr", "trx", "obsCenter", "deprecated")
    },
}
_COLUMNS = {label.lower(): name for name, label in (_NUMBERS | _TEXT).items()}
_TIME = r"^\s*(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d*)?))?(?:Z|\+00:?00)?\s*$"
_RECORDS = {"optical", "offset", "occultation", "radar"}
DEEPEST_XML = 32


def _wanted(labels: list[str]) -> dict[str, int]:
    keys = (label.strip().lstrip("#").strip().lower() for label in labels)
    return {_COLUMNS[key]: index for index, key in enumerate(keys) if key in _COLUMNS}


def _score(labels: list[str]) -> int:
    wanted = _wanted(labels)
    return int("time_utc" in wanted and len(wanted) > 2)


def _is_xml(source: Source) -> bool:
    return (
        source.head.lstrip().startswith("<")
        and re.search(r"<ades\b|<!DOCTYPE ades|<!ENTITY", source.head) is not None
    )


def recognises(source: Source) -> bool:
    return _is_xml(source) or cells.find_header(source, _score) is not None


def _xml_cells(source: Source) -> pl.DataFrame:
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    columns: dict[str, list[Any]] = {name: [] for name in ("line", *_COLUMNS.values())}
    path: list[str] = []

    def begin(tag: str, _: object) -> None:
        path.append(tag)
        if len(path) > DEEPEST_XML:
            raise source.error(
                f"the XML is nested beyond the limit of {DEEPEST_XML} levels",
                parser.CurrentLineNumber,
            )
        if tag in _RECORDS:
            for name, column in columns.items():
                column.append(parser.CurrentLineNumber if name == "line" else None)

    def content(text: str) -> None:
        if len(path) > 1 and path[-2] in _RECORDS and (name := _COLUMNS.get(path[-1].lower())):
            columns[name][-1] = (columns[name][-1] or "") + text

    def entity(*_: object) -> None:
        raise source.error(
            "the XML declares an entity, which ADES never needs and which is refused",
            parser.CurrentLineNumber,
        )

    parser.StartElementHandler, parser.EndElementHandler = begin, lambda _: path.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = content, entity
    try:
        parser.Parse(source.data.lstrip(), True)
    except expat.ExpatError as error:
        raise source.error(
            f"the XML is damaged or cut short ({expat.ErrorString(error.code)})", error.lineno
        ) from None
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String) | {"line": pl.UInt32})


def _text_cells(source: Source) -> pl.DataFrame:
    """PSV may have many blocks, each with its own context lines and headings."""
    first = cells.find_header(source, _score)
    assert first is not None
    lines = source.lines().filter(pl.col("line") >= first.line)
    headers = [first]
    for line, text in lines[1:].filter(pl.col("text").str.contains("(?i)obstime")).iter_rows():
        if _score(labels := cells.split_labels(text, first.delimiter)):
            headers.append(cells.Header(line, first.delimiter, labels, text))
    parts, ends = [], [*(header.line for header in headers[1:]), first.line + len(lines)]
    for header, end in zip(headers, ends, strict=True):
        wanted = _wanted(header.labels)
        if not (
            {"ra_deg", "dec_deg", "station"} <= wanted.keys()
            or wanted.keys() & {"raStar", "trx", "obsCenter"}
        ):
            raise source.error("ADES needs the columns obsTime, ra, dec and stn", header.line)
        parts.append(
            cells.split_cells(
                lines[header.line - first.line + 1 : end - first.line], header, wanted
            )
        )
    return pl.concat(parts, how="diagonal")


def read(source: Source) -> pl.DataFrame:
    table = _xml_cells(source) if _is_xml(source) else _text_cells(source)
    table = table.with_columns(
        pl.lit(None, pl.String).alias(name)
        for name in _COLUMNS.values()
        if name not in table.columns
    )
    table = table.with_columns(
        pl.col(*_TEXT).str.strip_chars().replace(["", "None", "NaN", "nan"], None)
    )
    table = fields.read_numbers(table, _NUMBERS, cells.has_decimal_commas(table, list(_NUMBERS)))
    table = astrometry_table.read_time(table, _TIME)
    elsewhere = pl.col("system").is_not_null() & ~pl.col("ctr").is_in(["399", "399.0"])
    table = fields.flag(
        table, elsewhere, "the observer's position is not from the Earth's centre (ctr 399)"
    )
    # An occultation gives the star's place and the object's offset from it, in arcseconds.
    east = pl.coalesce("deltaRA", pl.col("dist") * pl.col("pa").radians().sin())
    north = pl.coalesce("deltaDec", pl.col("dist") * pl.col("pa").radians().cos())
    excuses = {"trx": RADAR, "deprecated": DELETED, "obsCenter": "an offset from a planet"}
    return table.with_columns(
        pl.coalesce(
            "ra_deg", (pl.col("raStar") + east / 3600 / pl.col("decStar").radians().cos()) % 360
        ),
        pl.coalesce("dec_deg", pl.col("decStar") + north / 3600),
        designation=pl.coalesce("provID", "artSat", "trkSub"),
        excuse=pl.coalesce(
            pl.when(pl.col(name).is_not_null()).then(pl.lit(text)) for name, text in excuses.items()
        ),
    )
