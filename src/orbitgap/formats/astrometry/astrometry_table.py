"""The common end of every reader of astrometry: a table of reports becomes `Observations`.

The table has `line`, `problem`, `number` and `designation` (the two names an object can have),
`time_utc` (a Julian date), `ra_deg`, `dec_deg` and `station`. It may have the OPTIONAL columns.
"""

import numpy as np
import polars as pl

from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.observing.observations import OBSERVER, Observations
from orbitgap.orbits import ephemeris
from orbitgap.orbits.time import is_date, julian_date, to_tdb
from orbitgap.solar_system.observatories import SYSTEMS, geocentric_positions, stations

STATED = ("sigma_ra_arcsec", "sigma_dec_arcsec", "correlation", "sigma_time_s")
PLACE = ("place_1", "place_2", "place_3")
OPTIONAL = dict.fromkeys((*STATED, *PLACE), pl.Float64) | dict.fromkeys(
    ("mode", "system", "excuse"), pl.String
)
"""`excuse` is why a sound row is not used, such as "radar"."""

RADAR, DELETED = "radar, which is not fitted", "marked as deleted"


def read_sexagesimal(
    table: pl.DataFrame, column: str, label: str, degrees_a_unit: float
) -> pl.DataFrame:
    """From "-12 34 56.7", or from "-12 34.9" as old observations have it."""
    parts = pl.col(column).str.extract_groups(
        r"^([+-]?) ?(\d\d?(?:\.\d*)?)(?: +(\d\d?(?:\.\d*)?))?(?: +(\d\d?(?:\.\d*)?))?$"
    )
    sign, *digits = (parts.struct[k] for k in range(4))
    whole, minutes, seconds = (part.cast(pl.Float64, strict=False) for part in digits)
    size = whole + minutes.fill_null(0) / 60 + seconds.fill_null(0) / 3600
    faulty = whole.is_null() | (minutes > 60).fill_null(False) | (seconds > 60).fill_null(False)
    table = fields.flag(table, faulty, f"{label} cannot be read from '" + pl.col(column) + "'")
    return table.with_columns(
        (pl.when(sign == "-").then(-size).otherwise(size) * degrees_a_unit).alias(column)
    )


def read_time(table: pl.DataFrame, pattern: str) -> pl.DataFrame:
    """Make `time_utc` a number. The pattern's groups are year, month, day, and perhaps h, m and s."""
    groups = (
        table["time_utc"].str.extract_groups(pattern).struct.unnest().cast(pl.Float64, strict=False)
    )
    year, month, day, *clock = (column.to_numpy() for column in groups)
    hour, minute, second = (np.nan_to_num(part) for part in clock or [0 * day] * 3)
    with np.errstate(invalid="ignore"):
        sound = is_date(year, month, day) & (hour <= 24) & (minute < 60) & (second < 61)
        dates = julian_date(year, month, day) + (hour + (minute + second / 60) / 60) / 24
    table = fields.flag(
        table,
        pl.Series(~sound),
        "the time cannot be read from '"
        + pl.col("time_utc").fill_null("").str.head(40)
        + "' as UTC",
    )
    return table.with_columns(time_utc=dates)


def _name_objects(table: pl.DataFrame) -> pl.DataFrame:
    """A row with both names gives its number to the rows that have the designation alone."""
    table = table.with_columns(pl.col("number", "designation").str.strip_chars().replace("", None))
    linked = pl.when(pl.col("designation").is_not_null()).then(
        pl.col("number").drop_nulls().first().over("designation")
    )
    unnamed = pl.when(pl.col("problem").is_null()).then(pl.lit("unnamed"))
    return table.with_columns(name=pl.coalesce("number", linked, "designation", unnamed))


def _check(table: pl.DataFrame) -> pl.DataFrame:
    station, system = pl.col("station"), pl.col("system")
    checks = {
        "the right ascension is missing, or not from 0 to 360 degrees": ~pl.col("ra_deg")
        .is_between(0, 360)
        .fill_null(False),
        "the declination is missing, or not from -90 to 90 degrees": ~pl.col("dec_deg")
        .is_between(-90, 90)
        .fill_null(False),
        f"the time is outside {ephemeris.SPAN_TEXT}": ~pl.col("time_utc").is_between(
            ephemeris.FIRST_DATE + 1, ephemeris.LAST_DATE - 1
        ),
        "an uncertainty is negative or not finite": pl.any_horizontal(
            ~pl.col(*STATED[:2], STATED[3]).is_between(0, 1e6)
        ),
        "the correlation is not from -1 to 1": ~pl.col("correlation").is_between(-1, 1),
        f"the observer's system is not one of {', '.join(SYSTEMS)}": ~system.is_in(SYSTEMS),
        "the observer's position is incomplete": system.is_not_null()
        & ~pl.all_horizontal(pl.col(PLACE).abs().lt(1e11).fill_null(False)),
    }
    for cause, faulty in checks.items():
        table = fields.flag(table, faulty, cause)
    unknown = system.is_null() & ~station.is_in(stations()["station"].implode()).fill_null(False)
    return fields.flag(
        table, unknown, "unknown observatory code '" + station.fill_null("").str.head(10) + "'"
    )


def to_observations(
    source: Source, table: pl.DataFrame, name: str | None
) -> tuple[Observations, list[str]]:
    """Also gives a message for each bad row. With `name`, all the rows are of that one object."""
    if table.is_empty():
        raise source.error("there are no observations in it")
    table = table.with_columns(
        pl.lit(None, kind).alias(key) for key, kind in OPTIONAL.items() if key not in table.columns
    )
    table = _name_objects(
        table.with_columns(
            pl.col("system", "station").str.strip_chars().str.to_uppercase().replace("", None)
        )
    )
    table = _check(table if name is None else table.with_columns(name=pl.lit(name)))
    table = table.join(stations(), "station", "left", maintain_order="left")
    adrift = pl.col("problem").is_null() & pl.col("system").is_null() & pl.col("site_1").is_null()
    table = table.with_columns(
        excuse=pl.coalesce(
            "excuse",
            pl.when(adrift).then(
                "observatory " + pl.col("station") + " moves, and no position is given"
            ),
        ),
        problem=pl.when(pl.col("excuse").is_null()).then("problem"),
    )
    reason = pl.coalesce("excuse", "problem")
    good = table.filter(reason.is_null())
    place = good.select(
        pl.when(pl.col("system").is_null()).then(f"site_{k}").otherwise(f"place_{k}")
        for k in (1, 2, 3)
    )
    dates = to_tdb(good["time_utc"].to_numpy(), "utc")
    observers = geocentric_positions(good["system"].fill_null("ITRF"), place.to_numpy(), dates)
    used = good.select(
        "name", "line", pl.Series("time_tdb", dates), "ra_deg", "dec_deg", pl.col("station").fill_null(""),
        pl.col("mode").str.strip_chars().str.to_uppercase().fill_null(""),
        # Software writes a zero where it has no uncertainty to give.
        pl.col(STATED[:2]).replace(0.0, None), *STATED[2:],
        **dict(zip(OBSERVER, map(pl.Series, observers.T), strict=True)), designation="designation",
    )  # fmt: skip
    unused = table.filter(reason.is_not_null()).select("name", "line", reason=reason)
    return Observations(used, unused), fields.fault_messages(source, table)
