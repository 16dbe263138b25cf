"""OrbFit's .rwo files, as NEODyS and ESA publish them: astrometry with weights and biases."""

import re

import polars as pl

from orbitgap.formats.astrometry import astrometry_table, obs80
from orbitgap.formats.astrometry.astrometry_table import PLACE, RADAR
from orbitgap.formats.orbits.programs.oef import spaced_designation
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of

_NUMBERS = {
    "sigma_ra_arcsec": ("the RMS of the right ascension", 74, 82),
    "ra_bias": ("the bias of the right ascension", 85, 93),
    "sigma_dec_arcsec": ("the RMS of the declination", 127, 135),
    "dec_bias": ("the bias of the declination", 138, 146),
}


def recognises(source: Source) -> bool:
    return re.search(r"(?m)^\s*errmod\s*=|^! Object +Obser", source.head) is not None


def read(source: Source) -> pl.DataFrame:
    """The biases of the star catalogues are taken off. OrbFit's own rejections are not followed."""
    text, note = pl.col("text"), pl.col("note")
    lines = source.lines().filter(~text.str.contains(r"^\s*(!|$|END_OF_HEADER|\w+\s*=)"))
    words = text.str.slice(34).str.extract_all(r"\S+")
    table = lines.with_columns(note=columns_of(14, 14)).select(
        "line",
        "note",
        number=pl.lit(None, pl.String),
        designation=spaced_designation(columns_of(1, 10)),
        key=columns_of(1, 10),
        time_utc=columns_of(18, 38),
        ra_deg=columns_of(51, 62),
        dec_deg=columns_of(104, 115),
        station=columns_of(181, 183),
        mode=note.replace_strict(obs80.MODES, default="UNK"),
        excuse=pl.when(text.str.contains(r"^.{17,30} \d\d:\d\d:\d\d"))
        .then(pl.lit(RADAR))
        .otherwise(note.replace_strict(obs80.EXCUSES, default=None)),
        system=pl.when(note == "v")
        .then(pl.lit("WGS84"))
        .when(note == "s")
        .then(words.list.get(-5, null_on_oob=True).replace({"1": "ICRF_KM", "2": "ICRF_AU"})),
        **{
            name: pl.when(note.is_in(["s", "v"])).then(words.list.get(k - 4, null_on_oob=True))
            for k, name in enumerate(PLACE)
        },
        **fields.cut_out(_NUMBERS),
    )
    table = fields.read_fixed(obs80.attach_second_lines(table), _NUMBERS)
    table = astrometry_table.read_time(table, obs80.DATE)
    table = astrometry_table.read_sexagesimal(table, "ra_deg", "the right ascension", 15)
    table = astrometry_table.read_sexagesimal(table, "dec_deg", "the declination", 1)
    return table.with_columns(
        (
            pl.col("ra_deg")
            - pl.col("ra_bias").fill_null(0) / 3600 / pl.col("dec_deg").radians().cos()
        )
        % 360,
        pl.col("dec_deg") - pl.col("dec_bias").fill_null(0) / 3600,
    )
