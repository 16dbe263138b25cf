"""OrbFit's Orbit Exchange Format, as ESA, NEODyS and AstDyS publish it: one line or many a record."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from orbitgap.formats.orbits.published_covariance import (
    ORBFIT_UNIT,
    RADIATION_AU_DAY2,
    symmetric,
    with_covariance,
)
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.orbits import columns
from orbitgap.orbits.columns import STATE
from orbitgap.orbits.constants import MJD_ZERO
from orbitgap.orbits.kepler import states_of
from orbitgap.orbits.time import to_tdb
from orbitgap.orbits.validation import Floats, Problems

_KINDS = ("KEP", "EQU", "CAR", "COM")
_THRUST = (("a1", RADIATION_AU_DAY2), ("a2", ORBFIT_UNIT))
"""The parameters of OrbFit's model for asteroids: the area-to-mass ratio, and Yarkovsky's A2."""
_SCALES = {"TDT": "tt", "TT": "tt", "TDB": "tdb", "UTC": "utc"}


def recognises(source: Source) -> bool:
    return re.search(r"(?m)^\s*format\s*=\s*'OEF", source.head) is not None


def spaced_designation(name: pl.Expr) -> pl.Expr:
    """OrbFit writes 2024 YR4 as 2024YR4."""
    return name.str.replace(r"^(\d{4})([A-Z]{2}\d*|[PT]-[L123])$", "$1 $2")


@np.errstate(all="ignore")
def _given(kind: str, values: Floats, epoch: Any) -> dict[str, Floats]:
    """Rows of six numbers as our columns."""
    a, b, c, d, e, f = values.T
    if kind == "CAR":
        return dict(zip(STATE, values.T, strict=True))
    if kind == "COM":
        return dict(zip(columns.SHAPE, values.T, strict=False)) | columns.perihelion_time(
            epoch + 0 * f, (epoch - MJD_ZERO) - f
        )
    if kind == "EQU":
        longitude, node = np.degrees(np.arctan2(b, c)), np.degrees(np.arctan2(d, e))
        b, c, d, e, f = (
            np.hypot(b, c),
            2 * np.degrees(np.arctan(np.hypot(d, e))),
            node % 360,
            (longitude - node) % 360,
            f - longitude,
        )
    return {"a_au": a, "e": b, "i_deg": c, "node_deg": d, "peri_deg": e, "mean_anomaly_deg": f}


def _states(kind: str, values: Floats, epoch: float) -> Floats:
    if kind == "CAR":
        return values
    dates = np.full(len(values), epoch)
    shape, extras = columns.from_elements(
        _given(kind, values, epoch) | {"epoch_tdb": dates}, Problems()
    )
    return states_of(np.column_stack([*shape, columns.days_since_perihelion(extras, dates)]))


def _one_line_records(source: Source, lines: pl.DataFrame, kind: str) -> pl.DataFrame:
    words = pl.col("text").str.extract_all(r"'[^']*'|\S+")
    names = ("name", "epoch_tdb", *(f"element {k}" for k in range(1, 7)), "h_mag")
    table = lines.select(
        "line", **{name: words.list.get(k, null_on_oob=True) for k, name in enumerate(names)}
    )
    table = fields.read_numbers(table, {name: name.replace("h_mag", "H") for name in names[2:]})
    table = fields.read_times(table, "epoch_tdb", "the epoch", "mjd", "tt")
    given = _given(kind, table[names[2:8]].to_numpy(), table["epoch_tdb"].to_numpy())
    if (
        "non-grav" in source.head
        and lines.select((words.list.get(10, null_on_oob=True) != "0").any()).item()
    ):
        source.warn(
            "some of these orbits were fitted with non-gravitational terms, which a one-line catalogue omits"
        )
    return table.drop(names[2:8]).with_columns(
        pl.col("name").str.strip_chars("'"), **{k: pl.Series(v) for k, v in given.items()}
    )


@dataclass
class _Record:
    line: int
    name: str
    words: dict[str, list[str]] = field(default_factory=dict)

    def numbers(self, key: str, count: int | None = None) -> list[float]:
        try:
            found = [
                float(word.upper().replace("D", "E")) for word in self.words.get(key, [])[:count]
            ]
        except ValueError:
            raise ValueError(f"a value of {key} is not a number") from None
        if count is not None and len(found) < count:
            raise ValueError(f"{key} needs {count} numbers, and has {len(found)}")
        return found


def _records(lines: pl.DataFrame) -> Iterator[_Record]:
    record = None
    for line, text in lines.iter_rows():
        key, *words = text.partition("!")[0].split() or [""]
        if record is not None and words and re.fullmatch("[A-Z]{3}", key):
            record.words.setdefault(key, []).extend(words)
            continue
        if record is not None:
            yield record
        record = _Record(line, text.strip().strip("'"))
    if record is not None:
        yield record


def _many_line_record(record: _Record) -> pl.DataFrame:
    """As a state, since the records of one file can be of different kinds."""
    kind = next((kind for kind in _KINDS if kind in record.words), None)
    if kind is None:
        raise ValueError(f"the record has no line of elements ({', '.join(_KINDS)})")
    values, scale = (
        np.array(record.numbers(kind, 6)),
        _SCALES.get([*record.words.get("MJD", []), "TDT", "TDT"][1]),
    )
    if scale is None:
        raise ValueError(f"the time scale is not one of {', '.join(_SCALES)}")
    epoch = float(to_tdb(record.numbers("MJD", 1)[0] + MJD_ZERO, scale))
    terms, solved = record.numbers("NGR"), [int(k) for k in record.words.get("LSP", [])[3:]]
    if any(terms[len(_THRUST) :]) or not set(solved) <= {1, 2}:
        raise ValueError(
            "its non-gravitational model is not that for asteroids, which alone is read"
        )
    row = {
        "line": record.line,
        "name": record.name,
        "epoch_tdb": epoch,
        "h_mag": [*record.numbers("MAG"), np.nan][0],
    }
    row |= dict(zip(STATE, _states(kind, values[None], epoch)[0], strict=True))
    table = pl.DataFrame(
        row | {name: value * unit for (name, unit), value in zip(_THRUST, terms, strict=False)}
    )
    if "COV" not in record.words:
        return table
    size = 6 + len(solved)
    matrix = symmetric(record.numbers("COV", size * (size + 1) // 2), size)
    thrust: Mapping[int, tuple[str, float]] = {
        6 + k: _THRUST[number - 1] for k, number in enumerate(solved)
    }
    return with_covariance(
        table, epoch, lambda rows: _states(kind, rows, epoch), values, matrix, thrust
    )


def _many_line_records(lines: pl.DataFrame) -> pl.DataFrame:
    tables = [
        pl.DataFrame(
            schema={"line": pl.Int64, "name": pl.String} | dict.fromkeys(STATE, pl.Float64)
        )
    ]
    for record in _records(lines):
        try:
            tables.append(_many_line_record(record))
        except ValueError as error:
            tables.append(
                pl.DataFrame({"line": record.line, "name": record.name, "problem": str(error)})
            )
    return pl.concat(tables, how="diagonal")


def read(source: Source) -> pl.DataFrame:
    header, mark, _ = source.head.partition("END_OF_HEADER")
    settings = dict(re.findall(r"(?m)^\s*(\w+)\s*=\s*'?([^'!\n]*?)\s*(?:['!]|$)", header))
    if not mark:
        raise source.error("the header has no END_OF_HEADER")
    if settings.get("refsys", "ECLM J2000").split() != ["ECLM", "J2000"]:
        raise source.error(
            f"the reference system is {settings['refsys']}, and only ECLM J2000 is read"
        )
    lines = source.lines().filter(~pl.col("text").str.contains(r"^\s*(!|$|END_OF_HEADER|\w+\s*=)"))
    if settings.get("rectype") != "1L":
        table = _many_line_records(lines)
    elif settings.get("elem") in _KINDS:
        table = _one_line_records(source, lines, settings["elem"])
    else:
        raise source.error(f"elem must be one of {', '.join(_KINDS)}")
    return table.with_columns(spaced_designation(pl.col("name")))
