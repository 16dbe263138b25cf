"""The units that a heading may name, in lower case and unpunctuated, each with its factor to ours."""

import math

from orbitgap.orbits.constants import AU_KM, DAY_S, YEAR_DAYS

LENGTH = {"": 1.0, "au": 1.0, "ua": 1.0, "ae": 1.0, "km": 1 / AU_KM, "m": 1e-3 / AU_KM}
ANGLE = dict.fromkeys(
    ("", "deg", "degree", "degrees", "°", "degres", "degrés", "grados", "gradi"), 1.0
)
ANGLE |= dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi)
SPEED = dict.fromkeys(("", "aud", "auday", "auperday"), 1.0) | {
    "kms": DAY_S / AU_KM,
    "ms": DAY_S / AU_KM / 1e3,
}
PLAIN = dict.fromkeys(("", "dimensionless", "unitless", "none"), 1.0)
THRUST = dict.fromkeys(("", "aud2", "auday2"), 1.0)
THRUST |= {
    f"{ten}{power}{unit}": 10.0**-power
    for ten in ("1e", "10")
    for power in range(6, 16)
    for unit in THRUST
}
DAYS = dict.fromkeys(("", "d", "day", "days"), 1.0)
PERIOD = DAYS | dict.fromkeys(("y", "yr", "year", "years"), YEAR_DAYS) | {"s": 1 / DAY_S}
MOTION = {
    angle + time: factor / days
    for angle, factor in ANGLE.items()
    for time, days in PERIOD.items()
    if angle or not time
}
TIME = {
    first + second: 1.0
    for kind in (
        "",
        "jd",
        "mjd",
        "cal",
        "d",
        "days",
        "date",
        "iso",
        "jed",
        "juliandate",
        "julianday",
    )
    for scale in ("", "tdb", "tt", "utc", "et")
    for first, second in ((kind, scale), (scale, kind))
}
