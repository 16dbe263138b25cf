import polars as pl

from orbitgap.observing.sexagesimal import sexagesimal


def test_sexagesimal_carries_and_keeps_the_sign_of_a_small_angle():
    angles = pl.DataFrame({"ra": [359.99999999, 15.0, None], "dec": [-0.5, 29.99999999, None]})
    assert angles.select(
        ra=sexagesimal(pl.col("ra"), True, 2), dec=sexagesimal(pl.col("dec"), False, 1)
    ).rows() == [
        ("00 00 00.00", "-00 30 00.0"),
        ("01 00 00.00", "+30 00 00.0"),
        (None, None),
    ]
