"""The Sun, the planets, Pluto and the Moon."""

from typing import NamedTuple

import numpy as np

from orbitgap.errors import InputError
from orbitgap.orbits.constants import GM_SUN


class Body(NamedTuple):
    name: str
    gm: float
    """DE440's, in au³/day². From Mars outward, that of the planet with its moons."""
    radius_km: float
    """Equatorial, from the IAU's working group on cartographic coordinates (2015)."""


BODIES = (
    Body("sun", GM_SUN, 695_700.0),
    Body("mercury", 4.9125001948893182e-11, 2440.53),
    Body("venus", 7.2434523326441187e-10, 6051.8),
    Body("earth", 8.8876924467071022e-10, 6378.1366),
    Body("mars", 9.5495488297258119e-11, 3396.19),
    Body("jupiter", 2.8253458252257917e-07, 71_492.0),
    Body("saturn", 8.4597059933762903e-08, 60_268.0),
    Body("uranus", 1.2920265649682399e-08, 25_559.0),
    Body("neptune", 1.5243573478851939e-08, 24_764.0),
    Body("pluto", 2.1750964648933581e-12, 1188.3),
    Body("moon", 1.0931894624024351e-11, 1737.4),
)
"""In the order of the body numbers of `orbits.ephemeris`."""
NAMES = tuple(body.name for body in BODIES)
GM = np.array([body.gm for body in BODIES])
PLANETS = NAMES[1:10]
BARYCENTRE = "earth-moon"
"""The Earth-Moon barycentre, which has an orbit but is no body. Its number follows theirs."""
TARGETS = (*PLANETS, BARYCENTRE)
"""What an orbit can be compared with by name."""
_BARYCENTRE_ALIASES = ("emb", "earth-moon-barycenter", "earth-moon-barycentre")


def target_name(text: str) -> str | None:
    """The one of TARGETS that is meant, if any."""
    key = "-".join(text.lower().replace("_", " ").split())
    return BARYCENTRE if key in _BARYCENTRE_ALIASES else key if key in TARGETS else None


def body_number(name: str, allowed: tuple[str, ...]) -> int:
    key = str(name).strip().lower()
    if key not in allowed:
        raise InputError(f"{name!r} is not one of {', '.join(allowed)}")
    return (*NAMES, BARYCENTRE).index(key)


def body_text(body: str) -> str:
    return f"the {body.title()}" if body in ("sun", "earth", "moon") else body.title()
