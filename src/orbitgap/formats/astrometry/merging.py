"""Join the observations of several files, which may name one object differently."""

import warnings
from collections.abc import Sequence

import polars as pl

from orbitgap.errors import InputWarning
from orbitgap.formats.astrometry.radar.echoes import without_repeats
from orbitgap.formats.one_object import is_number
from orbitgap.observing.observations import Observations
from orbitgap.orbits.constants import DAY_S

SAME_INSTANT_DAYS = 0.5 / DAY_S
"""Five decimals of a day round a time by less."""
CUT_TIME_DAYS, SAME_PLACE_DEG = 1.01e-5, 1 / 3600
"""A time cut to five decimals is off by up to the first. The place must then agree, but for a bias."""
_REPEATED = "a position that an earlier file has too"


def _common_names(parts: Sequence[Observations]) -> dict[str, str]:
    """A row with a number and a designation joins the two in every file.

    Radar alone gives no orbit, so that of one object goes with the positions of one, whatever
    they are called, unless they have two different numbers.
    """
    pairs = pl.concat(t.select("designation", "name") for p in parts for t in (p.table, p.radar))
    names = dict(pairs.filter(pl.col("designation") != pl.col("name")).unique().sort("name").rows())
    seen, heard = (
        {names.get(name, name) for table in tables for name in table["name"].unique()}
        for tables in ([p.table for p in parts], [p.radar for p in parts])
    )
    if len(seen) == len(heard - seen) == 1:
        (optical,), (radar,) = seen, heard - seen
        if not (is_number(optical) and is_number(radar)):
            _warn(
                f"the radar of {radar} is taken to be of {optical}, though no row links the names"
            )
            names = {old: optical if new == radar else new for old, new in names.items()}
            names[radar] = optical
    elif 1 < len(seen) <= len(parts) and sum(map(is_number, seen)) < 2:
        _warn(
            f"no row links the names {', '.join(sorted(seen))}, so they are taken as different "
            "objects; --name, or name= in Python, makes them one"
        )
    return names


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)


def _is_repeat(table: pl.DataFrame, earlier: pl.DataFrame) -> pl.Series:
    """Whether the same station has a position of the same object at the same instant in `earlier`."""
    keys = ("name", "station", "time_tdb", "ra_deg", "dec_deg")
    found = (
        table.select(keys)
        .with_row_index()
        .sort("time_tdb")
        .join_asof(
            earlier.select(*keys, time_tdb_right="time_tdb").sort("time_tdb"),
            on="time_tdb",
            by=keys[:2],
            strategy="nearest",
            tolerance=CUT_TIME_DAYS,
            check_sortedness=False,
        )
    )
    days, east, north = (pl.col(key) - pl.col(f"{key}_right") for key in keys[2:])
    east = ((east + 180) % 360 - 180) * pl.col("dec_deg").radians().cos()
    same = (days.abs() <= SAME_INSTANT_DAYS) | (east**2 + north**2 < SAME_PLACE_DEG**2)
    return found.sort("index").select(repeat=same.fill_null(False)).to_series()


def merged(files: Sequence[str], parts: Sequence[Observations]) -> Observations:
    """Each table gains the column `file`. What two files both have is used once."""
    if len(parts) == 1:
        return parts[0]
    names = _common_names(parts)
    tables, unused, radars = (
        [
            getattr(part, kind).with_columns(pl.col("name").replace(names), file=pl.lit(file))
            for file, part in zip(files, parts, strict=True)
        ]
        for kind in ("table", "unused", "radar")
    )
    table = tables[0]
    for more in tables[1:]:
        repeat = _is_repeat(more, table)
        unused.append(more.filter(repeat).with_columns(reason=pl.lit(_REPEATED)))
        table = pl.concat([table, more.filter(~repeat)], how="diagonal_relaxed")
    radar, repeats = without_repeats(pl.concat(radars))
    rest = pl.concat(rows.select(unused[0].columns) for rows in (*unused, repeats))
    return Observations(table, rest, radar)
