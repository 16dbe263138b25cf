"""The MPC's export format for minor planets: MPCORB.DAT, NEA.txt and their kin."""

import re

import polars as pl

from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of
from orbitgap.orbits.designations import DIGITS, unpack
from orbitgap.orbits.time import historical_julian_date, is_date, to_tdb

GAUSS_DEG_DAY = 0.9856076686
"""The mean motion at 1 au, by the Gaussian constant that the MPC uses."""

_ROW = re.compile(r"^\S.{18} [A-L]\d\d[1-9A-C][1-9A-V] [ \d]{3}\.\d.{5} [ \d]{3}\.\d", re.MULTILINE)
_NUMBERS = {
    "h_mag": ("H", 9, 14),
    "g_slope": ("G", 15, 19),
    "mean_anomaly_deg": ("M", 27, 35),
    "peri_deg": ("Peri", 38, 46),
    "node_deg": ("Node", 49, 57),
    "i_deg": ("Incl", 60, 68),
    "e": ("e", 71, 79),
    "motion": ("n", 81, 91),
    "a_au": ("a", 92, 103),
}
_GAPS = r"^.{7} .{11} .{5} .{9}  .{9}  .{9}  .{9}  .{9} .{23}"
_PACKED_DATE = re.compile(r"[A-L]\d\d[1-9A-C][1-9A-V]")


def recognises(source: Source) -> bool:
    return _ROW.search(source.head) is not None


def unpack_epoch(packed: str) -> float | None:
    """K2669 is 2026 June 9.0 TT."""
    if not _PACKED_DATE.fullmatch(packed):
        return None
    date = (100 * DIGITS.index(packed[0]) + int(packed[1:3]), *map(DIGITS.index, packed[3:]))
    return float(to_tdb(historical_julian_date(*date), "tt")) if is_date(*date) else None


def fill_names(table: pl.DataFrame) -> pl.DataFrame:
    """Where `name` is blank, unpack the column `packed`, which is then dropped."""
    blank = (table["name"].fill_null("") == "").arg_true()
    unpacked = [unpack(packed or "") for packed in table["packed"].gather(blank)]
    return table.with_columns(table["name"].scatter(blank, unpacked) if unpacked else "name").drop(
        "packed"
    )


def _read_block(lines: pl.DataFrame) -> pl.DataFrame:
    text = pl.col("text")
    table = lines.filter(text.str.contains(r"\S")).select(
        "line",
        aligned=text.str.contains(_GAPS),
        length=text.str.len_chars(),
        name=columns_of(167, 194),
        packed=columns_of(1, 7),
        epoch=columns_of(21, 25),
        condition_code=columns_of(106, 106),
        arc_days=columns_of(128, 136),
        last_observed_tdb=columns_of(195, 202),
        **fields.cut_out(_NUMBERS),
    )
    table = fields.flag(table, pl.col("length") < 103, "the line is cut short of column 103")
    table = fields.flag(
        table, ~pl.col("aligned"), "the fields are not in the columns of the MPCORB format"
    )
    table = fields.read_fixed(table, _NUMBERS)
    epochs = {packed: unpack_epoch(packed) for packed in table["epoch"].unique()}
    table = table.with_columns(
        epoch_tdb=pl.col("epoch").replace_strict(epochs, return_dtype=pl.Float64),
        # Above 1,000 au the MPC leaves a blank.
        a_au=pl.col("a_au").fill_null((GAUSS_DEG_DAY / pl.col("motion")) ** (2 / 3)),
    )
    table = fields.flag(
        table, pl.col("epoch_tdb").is_null(), "'" + pl.col("epoch") + "' is not a packed epoch"
    )
    return fill_names(table).drop("aligned", "length", "epoch", "motion")


def read(source: Source) -> pl.DataFrame:
    head = source.head
    first_row = _ROW.search(head)
    assert first_row is not None
    # The header ends in a rule. Without one, every line is meant as an orbit.
    header_lines = head.count("\n", 0, head.rfind("-" * 20, 0, first_row.start()) + 1) + (
        "-" * 20 in head[: first_row.start()]
    )
    return pl.concat(
        _read_block(block.filter(pl.col("line") > header_lines)) for block in source.blocks()
    )
