"""The common end of every orbit reader: a table of quantities becomes `Orbits`.

The table's columns have the names of `orbits.columns`, and may include `name`, `designations`,
`missing_force`, `frame`, `center`, `comet` (whether the water-ice law applies) and `problem`.
"""

import contextlib
from collections.abc import Mapping

import numpy as np
import polars as pl

from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.headings import NAMES, TEXT, TIMES, Heading
from orbitgap.orbits import access, caveats, columns, covariance
from orbitgap.orbits.columns import LAW, LAWS, SHAPE, STATE
from orbitgap.orbits.constants import GM_SUN, KM_S_PER_AU_DAY
from orbitgap.orbits.designations import COMET_NAME
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.time import split_julian_date
from orbitgap.orbits.validation import Floats, Problems

FASTEST_KM_S = 1000.0
"""At infinity. It is twice the speed of escape from the Galaxy."""

_FRAMES = {
    "ecliptic": "ecliptic",
    "eclm": "ecliptic",
    "equatorial": "equatorial",
    "icrf": "equatorial",
}
_CENTERS = dict.fromkeys(("sun", "heliocentric", "10"), "sun")
_CENTERS |= dict.fromkeys(("barycenter", "barycentre", "barycentric", "ssb", "0"), "barycenter")
_SORCHA = dict.fromkeys(("kep", "com", "cart"), "sun")
_SORCHA |= {f"b{kind}": "barycenter" for kind in _SORCHA} | {"bcart_eq": "barycenter"}


def from_headings(
    cells: pl.DataFrame, headings: Mapping[str, Heading], decimal_comma: bool = False
) -> pl.DataFrame:
    """Convert cells, whose columns are already named for their quantities, to our units."""
    numeric = {name: heading for name, heading in headings.items() if name not in TEXT + TIMES}
    table = fields.read_numbers(
        cells, {name: h.label for name, h in numeric.items()}, decimal_comma
    )
    table = table.with_columns(
        pl.col(name) * h.factor for name, h in numeric.items() if h.factor != 1
    )
    for name in TIMES:
        if heading := headings.get(name):
            table = fields.read_times(
                table, name, heading.label, heading.time_kind, heading.time_scale, decimal_comma
            )
    table = table.with_columns(
        pl.col(name).cast(pl.String).str.strip_chars() for name in TEXT if name in headings
    )
    if "format" in headings:
        table = _choice(table.with_columns(center=pl.col("format")), "center", "FORMAT", _SORCHA)
        equatorial = pl.col("format").str.to_lowercase() == "bcart_eq"
        if "frame" not in headings:
            table = table.with_columns(frame=pl.when(equatorial).then(pl.lit("equatorial")))
    elif "center" in headings:
        table = _choice(table, "center", headings["center"].label, _CENTERS)
    if "frame" in headings:
        table = _choice(table, "frame", headings["frame"].label, _FRAMES)
    signs = dict.fromkeys(NAMES, COMET_NAME) | {
        "kind": "^[PCDX]$",
        "class": "^(JF[cC]|ETc|CTc|HTC|PAR|HYP|COM)$",
    }
    comet = [
        pl.col(name).str.contains(pattern) for name, pattern in signs.items() if name in headings
    ]
    return _merge_names(table.with_columns(comet=pl.any_horizontal(comet)) if comet else table)


def _merge_names(table: pl.DataFrame) -> pl.DataFrame:
    """A row's name is the first that it has. The others become its designations."""
    if NAMES[1] not in table.columns:
        return table
    names = [
        pl.col(name).replace("", None) for name in (*NAMES, "designations") if name in table.columns
    ]
    name = pl.coalesce(names)
    others = pl.concat_str(
        [pl.when(other != name).then(other) for other in names[1:]],
        separator=";",
        ignore_nulls=True,
    )
    return table.with_columns(name=name, designations=others.replace("", None))


def one_row(values: Mapping[str, object], labels: Mapping[str, str]) -> pl.DataFrame:
    """The table of a file that holds one orbit. `labels` names, for messages, the values that are numbers."""
    texts = {name: None if values.get(name) is None else str(values[name]) for name in labels}
    table = pl.DataFrame([dict(values) | texts], schema_overrides=dict.fromkeys(labels, pl.String))
    table = fields.read_numbers(table, labels)
    if "tp_tdb" in labels and table["tp_tdb"].is_finite().fill_null(False)[0]:
        with contextlib.suppress(ValueError, ArithmeticError):  # Then the double is all there is.
            table = table.with_columns(tp_remainder_days=split_julian_date(str(texts["tp_tdb"]))[1])
    return table


def _choice(
    table: pl.DataFrame, column: str, label: str, meanings: Mapping[str, str]
) -> pl.DataFrame:
    word = pl.col(column).str.to_lowercase()
    cause = (
        f"{label} must be one of {', '.join(meanings)}, not '" + pl.col(column).str.head(40) + "'"
    )
    table = fields.flag(table, (word != "") & ~word.is_in(list(meanings)), cause)
    return table.with_columns(word.replace_strict(meanings, default=None, return_dtype=pl.String))


def warn_if_rounded(source: Source, cells: pl.DataFrame, headings: Mapping[str, Heading]) -> None:
    """JPL's web export rounds to four digits, unless "full precision" is ticked."""
    labels = {heading.label.lower() for heading in headings.values()}
    if {"om", "w"} <= labels and labels & {"full_name", "pdes", "spkid"}:
        text = cells.select(pl.col("e", "i_deg", "node_deg", "peri_deg").cast(pl.String).head(1000))
        fine = pl.col("e").str.contains(r"\.\d{5}") | pl.any_horizontal(
            pl.exclude("e").str.contains(r"\.\d{3}")
        )
        if not text.select(fine.any()).item():
            source.warn(
                "the elements are rounded to about four digits, so distances are good to 1e-3 au at "
                "best and encounters mean little; export them from JPL with full precision"
            )


def _given(table: pl.DataFrame) -> dict[str, Floats]:
    given = {
        name: table[name].to_numpy() for name, kind in table.schema.items() if kind == pl.Float64
    }
    if "comet" in table.columns and given.keys() & {"a1", "a2", "a3"}:
        comet = table["comet"].fill_null(False).to_numpy()
        for name, value in zip(LAW, LAWS["comet"], strict=True):
            stated = given.get(name, np.full(len(table), np.nan))
            given[name] = np.where(comet & np.isnan(stated), value, stated)
    return given


def _convert(table: pl.DataFrame, problems: Problems) -> tuple[Floats, dict[str, Floats]]:
    """Convert each group of rows that share a frame and a centre."""
    convert = columns.from_states if STATE[0] in table.columns else columns.from_elements
    given = _given(table)
    if not {"frame", "center"} & set(table.columns):
        return convert(given, problems)
    keys = {"frame": "ecliptic", "center": "sun"}
    groups = table.select(
        pl.int_range(pl.len()).alias("row"),
        *(
            (pl.col(k).fill_null(v) if k in table.columns else pl.lit(v)).alias(k)
            for k, v in keys.items()
        ),
    )
    shape = np.empty((len(SHAPE), len(table)))
    extras: dict[str, Floats] = {}
    for (frame, center), group in groups.group_by("frame", "center"):
        rows, own = group["row"].to_numpy(), Problems()
        shape[:, rows], found = convert(
            {k: v[rows] for k, v in given.items()}, own, str(frame), str(center)
        )
        for name, values in found.items():
            extras.setdefault(name, np.full(len(table), columns.DEFAULTS[name]))[rows] = values
        for row, cause in own.by_row.items():
            problems.by_row.setdefault(int(rows[row]), cause)
    return shape, extras


@np.errstate(all="ignore")
def _warn_if_too_fast(source: Source, shape: Floats, problems: Problems) -> None:
    """Such a conic is possible as a curve, but is surely a mistake in the file."""
    too_fast = GM_SUN * (shape[1] - 1) / shape[0] > (FASTEST_KM_S / KM_S_PER_AU_DAY) ** 2
    too_fast[list(problems.by_row)] = False
    if too_fast.any():
        source.warn(
            f"{too_fast.sum():,} of the orbits leave the Sun at over {FASTEST_KM_S:,.0f} km/s; check "
            "the columns and their units, which are au and au/day unless a heading says otherwise"
        )


def to_orbits(source: Source, table: pl.DataFrame) -> tuple[Orbits, list[str]]:
    """Orbits for every row, the bad ones too, and a message for each of those."""
    if table.is_empty():
        raise source.error("there are no orbits in it")
    table = fields.flag(table, pl.lit(False), "")
    problems = Problems()
    earlier = table["problem"]
    problems.by_row = dict(zip(earlier.is_not_null().arg_true(), earlier.drop_nulls(), strict=True))
    shape, extras = _convert(table, problems)
    if covariance.FLAT_NAMES[0] in table.columns:
        extras |= covariance.unflatten(
            {name: table[name].to_numpy() for name in covariance.FLAT_NAMES}, problems
        )
    problems.flag(
        np.abs(shape[2]) > 180, "i = {:g} is beyond 180°; are the columns in order?", shape[2]
    )
    _warn_if_too_fast(source, shape, problems)

    names = None
    if "name" in table.columns:
        # A bare number among names would pass for an asteroid's.
        row = pl.format("row {}", pl.int_range(pl.len()))
        names = table.select(pl.when(pl.col("name") != "").then("name").otherwise(row)).to_series()
    labels = caveats.stated_labels(table)
    orbits = access.assemble(shape, extras, names, problems, labels)
    if message := caveats.missing_force_warning(orbits):
        source.warn(message)
    if not problems.by_row:
        return orbits, []
    return orbits, fields.fault_messages(
        source, table.with_columns(problem=access.labels(orbits)["problem"])
    )
