"""Tell an asteroid's H and G from a comet's parameters, which many files give the same names."""

import polars as pl

from orbitgap.formats.source import Source
from orbitgap.orbits.columns import K1_PER_MPC_SLOPE, PHOTOMETRY

JPL_NAMES = dict(zip(PHOTOMETRY, ("H", "G", "M1", "K1"), strict=True))
LARGEST_G = 1.5
"""Measured values of G lie from about -0.3 to 1, and comets' slopes are 2 or more."""


def as_comets(table: pl.DataFrame, comet: pl.Expr, k1_per_slope: float) -> pl.DataFrame:
    """In the rows of `comet`, what was read as H and G is the total magnitude and its slope."""
    comet = comet.fill_null(False)
    table = table.with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in PHOTOMETRY if name not in table.columns
    )
    return table.with_columns(
        pl.when(~comet).then(pl.col("h_mag", "g_slope")),
        m1_mag=pl.coalesce("m1_mag", pl.when(comet).then("h_mag")),
        k1_slope=pl.coalesce("k1_slope", pl.when(comet).then(pl.col("g_slope") * k1_per_slope)),
    )


def with_mpc_comets(table: pl.DataFrame) -> pl.DataFrame:
    """A table that was made from the MPC's list of comets keeps its headings H and G."""
    if not {"comet", "h_mag", "g_slope"} <= set(table.columns):
        return table
    comet = pl.col("comet") & (pl.col("g_slope").fill_nan(None) > LARGEST_G)
    if not table.select(comet.any()).item():
        return table
    return as_comets(table, comet, K1_PER_MPC_SLOPE)


def without_impossible_slopes(source: Source, table: pl.DataFrame) -> pl.DataFrame:
    if "g_slope" not in table.columns:
        return table
    impossible = table["g_slope"].fill_nan(None).abs() > LARGEST_G
    if not impossible.any():
        return table
    source.warn(
        f"G = {table['g_slope'].filter(impossible)[0]:g} is no slope parameter of an asteroid; "
        f"it was left blank in {impossible.sum():,} of the rows"
    )
    return table.with_columns(pl.when(~impossible).then("g_slope"))
