"""The pressure of sunlight, which publishers give as an area-to-mass ratio and we hold as A1."""

import polars as pl

from orbitgap.orbits.columns import LAW, LAWS
from orbitgap.orbits.constants import A1_PER_M2_KG


def with_radiation(table: pl.DataFrame) -> pl.DataFrame:
    """Add the column `area_to_mass` (m²/kg) to A1, or else name it in `missing_force`.

    An orbit has one law, so the two can be summed only where that is the inverse square.
    """
    ratio = pl.col("area_to_mass").fill_null(0.0)
    if not table.select((ratio != 0).any()).item():
        return table.drop("area_to_mass")
    optional = dict.fromkeys(("a1", "a2", "a3", *LAW), pl.Float64())
    kinds = {**optional, "comet": pl.Boolean(), "missing_force": pl.String()}
    table = table.with_columns(
        pl.lit(None, kind).alias(name) for name, kind in kinds.items() if name not in table.columns
    )
    scale, r0, m, _, k = (
        pl.coalesce(name, pl.when("comet").then(comet).otherwise(asteroid))
        for name, comet, asteroid in zip(LAW, LAWS["comet"], LAWS["asteroid"], strict=True)
    )
    inverse_square = (m == 2) & (k == 0) & (scale * r0**2 == 1)
    no_thrust = pl.all_horizontal(pl.col("a1", "a2", "a3").fill_null(0.0) == 0)
    summed = (ratio != 0) & (inverse_square | no_thrust)
    lost = pl.when((ratio != 0) & ~summed).then(pl.lit("radiation pressure beside outgassing"))
    forces = pl.concat_str("missing_force", lost, separator=", ", ignore_nulls=True)
    return table.with_columns(
        *(
            pl.when(summed).then(value).otherwise(name).alias(name)
            for name, value in zip(LAW, LAWS["asteroid"], strict=True)
        ),
        a1=pl.when(summed).then(pl.col("a1").fill_null(0.0) + A1_PER_M2_KG * ratio).otherwise("a1"),
        missing_force=forces.replace("", None),
    ).drop("area_to_mass")
