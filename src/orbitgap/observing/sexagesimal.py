"""Right ascension and declination as an observer reads them."""

import polars as pl


def sexagesimal(degrees: pl.Expr, hours: bool, places: int) -> pl.Expr:
    """As 23 59 59.99 or -00 30 00.0, with so many decimals. It is rounded first, so no field reads 60."""
    second = 10**places
    ticks = (
        (degrees.fill_nan(None).abs() * ((240 if hours else 3600) * second)).round().cast(pl.Int64)
    )
    whole = ticks // second
    fields = (whole // 3600 % (24 if hours else 360), whole // 60 % 60, whole % 60)
    text = pl.format(
        "{}{} {} {}",
        pl.lit("") if hours else pl.when(degrees < 0).then(pl.lit("-")).otherwise(pl.lit("+")),
        *(field.cast(pl.String).str.zfill(2) for field in fields),
    )
    return text + "." + (ticks % second).cast(pl.String).str.zfill(places) if places else text
