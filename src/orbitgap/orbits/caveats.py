"""What is assumed or doubtful about an orbit itself, which every result for it must repeat."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from orbitgap.orbits import access
from orbitgap.orbits.columns import LABELS
from orbitgap.orbits.family import FAMILY
from orbitgap.orbits.orbits import Orbits

NO_EPOCH = "no epoch: integrated from the perihelion time, as if the elements osculated then"
ONE_OF_MANY = (
    "one of many: the arc does not fix the orbit, so a whole family fits, and its ranges and "
    "chances depend on a prior"
)
LEFT_OUT = ", which the observations call for and the fit left out"
"""Ends a `missing_force` that is our own fit's lack, and not our model's."""
SEPARATOR = "; "
"""Between the notes of one row."""


def lacks_epoch(orbits: Orbits) -> NDArray[np.bool_]:
    """(n,): whether an integration would start from the perihelion time for want of an epoch."""
    return np.isnan(orbits.epoch_tdb) & ~np.isnan(orbits.tp_tdb)


def has_any(orbits: Orbits) -> bool:
    """Whether the orbits carry a caveat of their own. It is quick, for calls on one orbit."""
    return any(access.holds(orbits, name) for name in ("missing_force", "caveat", FAMILY))


def joined(*notes: pl.Expr | pl.Series | str) -> pl.Expr:
    """The column `note`, from those that apply to each row. Text is a column's name."""
    return (
        pl.concat_str(notes, separator=SEPARATOR, ignore_nulls=True).replace("", None).alias("note")
    )


def notes(orbits: Orbits, integrated: bool = True) -> pl.Series | None:
    """Each orbit's note, or None if there is nothing to say of any."""
    labels, parts = access.labels(orbits), []
    if "missing_force" in labels:
        force = labels["missing_force"]
        lacked = "the orbit was fitted with one that orbitgap lacks (" + force + ")"
        left_out = force.str.ends_with(LEFT_OUT).fill_null(False)
        parts.append("missing force: " + force.zip_with(left_out, lacked))
    if "caveat" in labels:
        parts.append(labels["caveat"])
    if (ranged := access.has_family(orbits)).any():
        parts.append(pl.Series([None, ONE_OF_MANY])[ranged.astype(np.uint32)])
    if integrated and (undated := lacks_epoch(orbits)).any():
        parts.append(pl.Series([None, NO_EPOCH])[undated.astype(np.uint32)])
    return pl.select(joined(*parts)).to_series() if parts else None


def annotated(
    table: pl.DataFrame,
    orbits: Orbits,
    rows: NDArray[np.int64] | pl.Series,
    integrated: bool = True,
) -> pl.DataFrame:
    """`table`, whose rows are of those of `orbits`, with the orbits' notes added to its `note`.

    A missing force also makes `linear` false. The columns are the same for any part of the orbits.
    """
    if "note" not in table.columns:
        table = table.hstack([pl.Series("note", dtype=pl.String).clear(len(table))])
    if (own := notes(orbits, integrated)) is not None:
        table = table.with_columns(joined("note", own[rows]))
    if access.holds(orbits, "missing_force"):
        lacking = access.labels(orbits)["missing_force"].is_not_null()[rows]
        linear = pl.col("linear") if "linear" in table.columns else None
        table = table.with_columns(linear=pl.when(lacking).then(False).otherwise(linear))
    return table


def stated_labels(table: pl.DataFrame) -> dict[str, pl.Series]:
    """The LABELS of a reader's table. A blank caveat is none."""
    labels = {name: table[name] for name in LABELS if name in table.columns}
    for name in labels.keys() - {"designations"}:
        labels[name] = labels[name].cast(pl.String).str.strip_chars().replace("", None)
        if labels[name].null_count() == len(table):
            del labels[name]
    return labels


def missing_force_warning(orbits: Orbits) -> str | None:
    """For a reader to give once. What our own fit left out was said then, and stays in the notes."""
    forces = access.labels(orbits).get("missing_force", pl.Series(dtype=pl.String))
    if not len(rows := (~forces.str.ends_with(LEFT_OUT)).arg_true()):
        return None
    others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return (
        f"{access.names(orbits)[rows[0]]}{others}: the orbit was fitted with a force that orbitgap "
        f"lacks ({forces[rows[0]]}), so its path will drift from the source's"
    )
