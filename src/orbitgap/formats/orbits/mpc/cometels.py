"""The MPC's export format for comets: CometEls.txt."""

import re

import polars as pl

from orbitgap.formats.orbits.mpc.mpcorb import fill_names
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of
from orbitgap.orbits.columns import K1_PER_MPC_SLOPE

_ROW = re.compile(
    r"^[ \d]{4}[A-Z].{7} [ \d-]{5} [ \d]\d [ \d]\d\.\d{4}[ \d]{3}\.\d{6}", re.MULTILINE
)
_GAPS = r"^.{12} .{5} .. .{7}.{10} .{9} .{9} .{9} .{9}"
_NUMBERS = {
    "q_au": ("q", 30, 39),
    "e": ("e", 41, 49),
    "peri_deg": ("Peri", 51, 59),
    "node_deg": ("Node", 61, 69),
    "i_deg": ("Incl", 71, 79),
    "m1_mag": ("the absolute magnitude", 91, 95),
    "k1_slope": ("the slope parameter", 96, 100),
}
_DATES = {
    "tp_tdb": ((14, 18), (20, 21), (23, 29)),
    "epoch_tdb": ((82, 85), (86, 87), (88, 89)),
}


def recognises(source: Source) -> bool:
    return _ROW.search(source.head) is not None


def in_our_units(table: pl.DataFrame) -> pl.DataFrame:
    table = table.with_columns(pl.col("k1_slope") * K1_PER_MPC_SLOPE)
    table = fields.read_date_parts(table, "tp_tdb", "the perihelion time", "tt")
    return fields.read_date_parts(table, "epoch_tdb", "the epoch", "tt")


def read(source: Source) -> pl.DataFrame:
    text = pl.col("text")
    table = source.lines().filter(text.str.contains(r"\S"))
    table = fields.flag(
        table,
        ~text.str.contains(_GAPS),
        "the line is cut short, or not in the columns of the CometEls format",
    )
    table = table.select(
        "line",
        "problem",
        name=columns_of(103, 158),
        packed=columns_of(1, 12),
        **fields.cut_out(_NUMBERS),
        **{
            f"{name}_{part}": columns_of(*span)
            for name, spans in _DATES.items()
            for part, span in zip(("year", "month", "day"), spans, strict=True)
        },
    )
    table = fields.read_fixed(table, _NUMBERS)
    return fill_names(in_our_units(table))
