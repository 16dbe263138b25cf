"""JPL's element files: ELEMENTS.NUMBR, ELEMENTS.UNNUM and ELEMENTS.COMET.

The rule of dashes under the headings gives the columns, which JPL has widened over the years.
"""

import re

import polars as pl

from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of

_HEADER = re.compile(
    r"(?m)^( *(?:Num +Name|Designation) +Epoch +[aq] +e +i +w +Node +(?:M +H|Tp).*)\n([- ]+)$"
)
_NUMBERS = {
    "a": "a_au",
    "q": "q_au",
    "e": "e",
    "i": "i_deg",
    "w": "peri_deg",
    "Node": "node_deg",
    "M": "mean_anomaly_deg",
    "H": "h_mag",
    "G": "g_slope",
}
UNKNOWN_H = 99.0


def recognises(source: Source) -> bool:
    return _HEADER.search(source.head) is not None


def _read_perihelion(table: pl.DataFrame) -> pl.DataFrame:
    """From YYYYMMDD.ddddd, where a minus belongs to the year."""
    parts = pl.col("Tp").str.extract_groups(r"^(-?\d+)(\d\d)(\d\d\.\d*)$").struct
    table = fields.flag(table, parts[0].is_null(), "Tp is not a date: '" + pl.col("Tp") + "'")
    table = table.with_columns(tp_tdb_year=parts[0], tp_tdb_month=parts[1], tp_tdb_day=parts[2])
    return fields.read_date_parts(table, "tp_tdb", "Tp", "tdb")


def read(source: Source) -> pl.DataFrame:
    header = _HEADER.search(source.head)
    assert header is not None
    labels, spans = (
        header[1].partition("Epoch")[2].split(),
        [dashes.span() for dashes in re.finditer("-+", header[2])],
    )
    naming = len(spans) - len(labels) - 1
    if naming < 1:
        raise source.error("the rule under the headings does not match them")
    numbers = {
        label: span
        for label, span in zip(["Epoch", *labels], spans[naming:], strict=True)
        if label in (*_NUMBERS, "Epoch", "Tp")
    }
    text, first_line = pl.col("text"), source.head.count("\n", 0, header.end()) + 2
    table = source.lines().filter(pl.col("line") >= first_line, text.str.contains(r"\S"))
    gaps = pl.concat_str(text.str.slice(end, 1) for _, end in numbers.values())
    table = fields.flag(
        table,
        text.str.len_chars() < max(end for _, end in numbers.values()),
        "the line is cut short",
    )
    table = fields.flag(
        table, gaps.str.contains(r"\S"), "the fields are not in the columns of the headings"
    )
    table = table.select(
        "line", "problem", name=columns_of(1, spans[naming - 1][1]),
        **{_NUMBERS.get(label, label): columns_of(start + 1, end) for label, (start, end) in numbers.items()},
    ).rename({"Epoch": "epoch_tdb"})  # fmt: skip
    table = fields.read_numbers(
        table, {name: label for label, name in _NUMBERS.items() if label in numbers}
    )
    table = fields.read_times(table, "epoch_tdb", "Epoch", "mjd", "tdb")
    return (
        _read_perihelion(table)
        if "Tp" in numbers
        else table.with_columns(
            pl.when(pl.col("h_mag") != UNKNOWN_H).then(pl.col("^(h_mag|g_slope)$"))
        )
    )
