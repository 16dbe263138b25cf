"""An observer at many times: where it is, how it moves, and where its zenith and the Moon are."""

from typing import NamedTuple

import numpy as np

from orbitgap.compute.algebra import cross, dot, minus, plus, scaled
from orbitgap.compute.jit import kernel
from orbitgap.compute.trigonometry import cos_sin_deg
from orbitgap.observing.observations import Floats
from orbitgap.observing.residuals import triple
from orbitgap.orbits.constants import J2000
from orbitgap.orbits.ephemeris import EARTH, MOON, SUN, barycentric_states, covers
from orbitgap.solar_system import earth
from orbitgap.solar_system.observatories import Site

SITE, ZENITH, EAST, SITE_VELOCITY, POSITION, VELOCITY, SUN_POSITION, TO_MOON = range(8)
"""The vectors of a viewpoint. The site is geocentric, POSITION is from the Sun, and VELOCITY and
SUN_POSITION are barycentric. The first four are zero at the geocentre."""
VECTORS = 8
SPIN_DEG_DAY = 360 * 1.00273781191135448
"""The rate of the Earth rotation angle."""
NODES_A_DAY = 16
"""The Earth's orientation is computed so often. An even spin from there errs by 0.2 m at most."""


class Viewpoints(NamedTuple):
    dates: Floats
    """(t,): TDB Julian dates."""
    vectors: Floats
    """(t, VECTORS, 3): in the ICRF, in au and days."""
    on_ground: bool

    def take(self, rows: slice) -> "Viewpoints":
        return Viewpoints(self.dates[rows], self.vectors[rows], self.on_ground)


def viewpoints(site: Site | None, dates: Floats) -> Viewpoints:
    """From a site, or with None from the geocentre."""
    vectors = np.zeros((len(dates), VECTORS, 3))
    if site is not None:
        nodes, nearest, days = _nodes(dates)
        at_nodes = np.array(site) @ earth.to_terrestrial(nodes)
        _spin(at_nodes, _equators(nodes)[:, 2].copy(), nearest, days, vectors)
    suns, earths, moons = (barycentric_states(body, dates) for body in (SUN, EARTH, MOON))
    _add_bodies(suns, earths, moons, vectors)
    return Viewpoints(dates, vectors, site is not None)


def to_equator_of_date(dates: Floats) -> Floats:
    """(t, 3, 3): matrices from the ICRF to the true equator and equinox."""
    nodes, nearest, days = _nodes(dates)
    before, after = (_equators(nodes + side / NODES_A_DAY)[nearest] for side in (-0.5, 0.5))
    return before + (0.5 + NODES_A_DAY * days)[:, None, None] * (after - before)


def _equators(dates: Floats) -> Floats:
    import erfa

    return erfa.pnm00b(dates, 0.0)


def _nodes(dates: Floats) -> tuple[Floats, np.ndarray, Floats]:
    """The nodes that are needed, the one nearest to each date, and the days since that."""
    dates = np.where(covers(dates), dates, J2000)
    nodes, nearest = np.unique(np.rint(dates * NODES_A_DAY) / NODES_A_DAY, return_inverse=True)
    return nodes, nearest, dates - nodes[nearest]


@kernel
def _spin(at_nodes: Floats, poles: Floats, nearest: np.ndarray, days: Floats, out: Floats) -> None:
    """Turn the site, its zenith and its east about the pole, from the nearest node."""
    for row in range(len(days)):
        pole = triple(poles, nearest[row])
        cosine, sine = cos_sin_deg(SPIN_DEG_DAY * days[row])
        for which in (SITE, ZENITH, EAST):
            vector = triple(at_nodes[nearest[row]], which)
            axial = scaled(dot(pole, vector), pole)
            turned = plus(scaled(cosine, minus(vector, axial)), scaled(sine, cross(pole, vector)))
            for axis in range(3):
                out[row, which, axis] = axial[axis] + turned[axis]
        velocity = scaled(np.radians(SPIN_DEG_DAY), cross(pole, triple(out[row], SITE)))
        for axis in range(3):
            out[row, SITE_VELOCITY, axis] = velocity[axis]


@kernel
def _add_bodies(suns: Floats, earths: Floats, moons: Floats, out: Floats) -> None:
    for row in range(len(out)):
        for axis in range(3):
            here = earths[row, axis] + out[row, SITE, axis]
            out[row, POSITION, axis] = here - suns[row, axis]
            out[row, VELOCITY, axis] = earths[row, 3 + axis] + out[row, SITE_VELOCITY, axis]
            out[row, SUN_POSITION, axis] = suns[row, axis]
            out[row, TO_MOON, axis] = moons[row, axis] - here
