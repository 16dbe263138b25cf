"""The Earth's figure and rotation."""

import numpy as np
from numpy.typing import NDArray

from orbitgap.compute.algebra import Vector, dot
from orbitgap.compute.jit import inlined
from orbitgap.compute.lanes import Lanes, sqrt
from orbitgap.orbits.constants import AU_KM, J2000
from orbitgap.orbits.ephemeris import FIRST_DATE
from orbitgap.orbits.time import tdb_to_utc

EQUATORIAL_KM, POLAR_KM = 6378.137, 6356.752314
"""WGS 84."""
_ARCSECOND = np.pi / 648_000


@inlined
def pole(day: float) -> Vector:
    """The mean pole of date in the ICRF. Nutation, which moves it by 10″, is left out."""
    centuries = (day + (FIRST_DATE - J2000)) / 36_525
    x = _ARCSECOND * centuries * (2004.191898 - centuries * (0.4297829 + 0.19861834 * centuries))
    y = _ARCSECOND * centuries * (-0.025896 - centuries * 22.4072747)
    return x, y, sqrt(1.0 - x * x - y * y)


@inlined
def height_ratio(position: Vector, day: float, altitude_km: float) -> Lanes:
    """Above 1 outside the ellipsoid that is raised by `altitude_km`, and below 1 inside it."""
    north = dot(position, pole(day))
    across, along = AU_KM / (EQUATORIAL_KM + altitude_km), AU_KM / (POLAR_KM + altitude_km)
    return sqrt(
        (dot(position, position) - north * north) * (across * across)
        + north * north * (along * along)
    )


def to_terrestrial(date_tdb: NDArray[np.float64]) -> NDArray[np.float64]:
    """Matrices from the ICRF to the rotating Earth. UT1 is taken as UTC, which costs up to 400 m."""
    import erfa

    return erfa.c2t00b(date_tdb, 0.0, tdb_to_utc(date_tdb), 0.0, 0.0, 0.0)


def latitude_longitude(
    position_au: NDArray[np.float64], date_tdb: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Two rows: geodetic latitude, and longitude east from -180° to 180°."""
    import erfa

    fixed = np.einsum("nij,nj->ni", to_terrestrial(date_tdb), position_au)
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, fixed * (1000 * AU_KM))
    return np.degrees([latitude, longitude])
