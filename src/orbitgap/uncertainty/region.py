"""The orbits that the observations allow, as a smooth image of standard normal draws."""

from dataclasses import dataclass

import numpy as np

from orbitgap.dynamics.trajectories import Floats, InitialConditions
from orbitgap.orbits.covariance import SIZE
from orbitgap.orbits.orbits import Orbits
from orbitgap.uncertainty.covariance_roots import Uncertainty, displaced, own_uncertainty


@dataclass(frozen=True)
class Region:
    """One object's uncertainty. A draw gives the same orbit in any batch."""

    uncertainty: Uncertainty
    doubt: str | None = None
    """Why the map cannot stand for the orbit's family, whose members must then be used."""

    @property
    def dimensions(self) -> int:
        return int(self.uncertainty.covariance_roots[0].any(axis=1).sum())

    def initial(self, draws: Floats) -> InitialConditions:
        """The start of the orbit at each row of `draws`, (m, dimensions), in sigmas."""
        full = np.zeros((len(draws), SIZE))
        full[:, self.uncertainty.covariance_roots[0].any(axis=1)] = draws
        return displaced(self.uncertainty, 0, full)


def region_of(orbit: Orbits) -> Region:
    """The region of one orbit, which must have a covariance."""
    return Region(own_uncertainty(orbit))
