"""Lowell Observatory's astorb.dat."""

import re

import polars as pl

from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of

_LAYOUT = r"^[ \d]{6} .{98} \d{8} .{10} .{10} .{10}.{10} .{10}.{13}"
_ROW = re.compile(r"(?m)^[ \d]{6} .{98} \d{8} [ \d]{3}\.\d{6} [ \d]{3}\.\d{6} ")
_NUMBERS = {
    "h_mag": ("H", 43, 47),
    "g_slope": ("G", 49, 53),
    "mean_anomaly_deg": ("the mean anomaly", 116, 125),
    "peri_deg": ("the argument of perihelion", 127, 136),
    "node_deg": ("the node", 138, 147),
    "i_deg": ("the inclination", 148, 157),
    "e": ("e", 159, 168),
    "a_au": ("a", 169, 181),
}


def recognises(source: Source) -> bool:
    return _ROW.search(source.head) is not None


def _read_block(lines: pl.DataFrame) -> pl.DataFrame:
    table = lines.filter(pl.col("text").str.contains(r"\S"))
    table = fields.flag(
        table,
        ~pl.col("text").str.contains(_LAYOUT),
        "the line is cut short, or not in the columns of astorb.dat",
    )
    table = table.select(
        "line",
        "problem",
        name=columns_of(1, 25),
        arc_days=columns_of(96, 100),
        epoch_tdb=columns_of(107, 114),
        **fields.cut_out(_NUMBERS),
    )
    return fields.read_times(
        fields.read_fixed(table, _NUMBERS), "epoch_tdb", "the epoch", scale="tt"
    )


def read(source: Source) -> pl.DataFrame:
    return pl.concat(map(_read_block, source.blocks()))
