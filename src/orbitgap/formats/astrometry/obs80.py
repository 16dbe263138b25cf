"""The MPC's 80-column format of astrometry."""

import re

import polars as pl

from orbitgap.formats.astrometry import astrometry_table
from orbitgap.formats.astrometry.astrometry_table import DELETED, PLACE, RADAR
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of
from orbitgap.orbits.designations import PACKED_NUMBER, unpack

_ROW = re.compile(r"^.{15}\d{4} \d\d [ \d]\d\.[ \d]{6}[ \d+-]{2}.{43}\w{3}", re.MULTILINE)
_HEADER = r"^((COD|CON|OBS|MEA|TEL|NET|BND|COM|NUM|ACK|AC2)( |$)|#|\s*$)"
DATE = r"^(\d{4}) (\d\d) ([ \d]\d(?:\.\d*)?)$"
MODES = {
    **dict.fromkeys(("", "P", "A"), "PHO"),
    **dict.fromkeys(("C", "c", "n", "S", "V"), "CCD"),
    "B": "CMO",
    "e": "ENC",
    "T": "MER",
    "M": "MIC",
    "E": "OCC",
    "H": "HIP",
    "N": "NOR",
}
"""From note 2 to ADES's words."""
EXCUSES = {"R": RADAR, "X": DELETED, "x": DELETED, "O": "an offset from a planet"}


def recognises(source: Source) -> bool:
    return _ROW.search(source.head) is not None


def _names(field: str) -> tuple[str, str]:
    """The number and the designation in columns 1 to 12."""
    number, kind, rest = field[:5], field[4:5], field[5:]
    if not field[:4].strip():
        return "", unpack(field)
    if kind in "PDI" and field[:4].isdigit():
        is_fragment = re.fullmatch(r" *[a-z]{1,2}", rest)
        return unpack(
            field if is_fragment else number
        ), "" if is_fragment or not rest.strip() else unpack(kind + rest)
    return (
        (unpack(number), unpack(rest))
        if re.fullmatch(PACKED_NUMBER, number)
        else ("", field.strip())
    )


def attach_second_lines(table: pl.DataFrame) -> pl.DataFrame:
    """Give each S or V row the `system` and PLACE of the s or v row after it, and drop that.

    The rows have `note`, and a `key` that two lines of one record share.
    """
    note = pl.col("note")
    is_second = note.is_in(["s", "v", "r"])
    paired = (
        is_second
        & (note.str.to_uppercase() == note.shift(1))
        & (pl.col("key") == pl.col("key").shift(1))
    ).fill_null(False)
    table = fields.flag(
        table, is_second & ~paired, "this is the second line of a record whose first is missing"
    )
    table = table.with_columns(
        pl.when(paired.shift(-1)).then(pl.col("system", *PLACE).shift(-1)), paired=paired
    )
    return fields.read_numbers(
        table.filter(~pl.col("paired")), dict.fromkeys(PLACE, "the observer's position")
    )


def read(source: Source) -> pl.DataFrame:
    text, note = pl.col("text"), pl.col("note")
    lines = (
        source.lines().filter(~text.str.contains(_HEADER)).with_columns(text.str.strip_chars_end())
    )
    joined = text.str.len_chars() == 160
    lines = lines.with_columns(
        pl.when(joined)
        .then(pl.concat_list(text.str.head(80), text.str.slice(80)))
        .otherwise(pl.concat_list(text))
    ).explode("text")
    spans = (((35, 45), (35, 44)), ((47, 57), (46, 55)), ((59, 69), (57, 61)))
    table = lines.with_columns(note=columns_of(15, 15)).select(
        "line",
        "note",
        whole=text.str.len_chars() == 80,
        names=text.str.head(12),
        key=text.str.head(12) + columns_of(16, 32),
        time_utc=columns_of(16, 32),
        ra_deg=columns_of(33, 44),
        dec_deg=columns_of(45, 56),
        station=columns_of(78, 80),
        mode=note.replace_strict(MODES, default="UNK"),
        excuse=note.replace_strict(EXCUSES, default=None),
        system=pl.when(note == "v")
        .then(pl.lit("WGS84"))
        .when(note == "s")
        .then(columns_of(33, 33).replace({"1": "ICRF_KM", "2": "ICRF_AU"})),
        **{
            name: pl.when(note == "s")
            .then(columns_of(*space))
            .when(note == "v")
            .then(columns_of(*ground))
            .str.replace_all(" ", "")
            for name, (space, ground) in zip(PLACE, spans, strict=True)
        },
    )
    table = fields.flag(
        table, ~pl.col("whole"), "the line does not have the 80 columns of an observation"
    )
    table = astrometry_table.read_time(attach_second_lines(table), DATE)
    table = astrometry_table.read_sexagesimal(table, "ra_deg", "the right ascension", 15)
    table = astrometry_table.read_sexagesimal(table, "dec_deg", "the declination", 1)
    known = {field: _names(field) for field in table["names"].unique()}
    # A line that is no observation at all must not make an object of its first twelve characters.
    real = pl.col("whole") & pl.col("time_utc").is_not_nan()
    return table.with_columns(
        pl.when(real)
        .then(
            pl.col("names").replace_strict(
                {key: both[k] for key, both in known.items()}, return_dtype=pl.String
            )
        )
        .alias(column)
        for k, column in enumerate(("number", "designation"))
    ).with_columns(excuse=pl.when(real).then("excuse"))
