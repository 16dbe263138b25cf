"""The members of an orbit's family, as orbits or as initial conditions."""

import numpy as np

from orbitgap.dynamics.initial_conditions import from_heliocentric
from orbitgap.dynamics.trajectories import InitialConditions
from orbitgap.orbits import access, columns
from orbitgap.orbits.columns import STATE, THRUST
from orbitgap.orbits.family import Family
from orbitgap.orbits.orbits import Orbits
from orbitgap.orbits.validation import Problems


def member_orbits(family: Family, name: str = "") -> Orbits:
    """One orbit for each member, with its H, at the family's date."""
    given = dict(zip(STATE, family.states.T, strict=True))
    given |= {"epoch_tdb": np.full(len(family), family.date_tdb), "h_mag": family.h_mag}
    problems = Problems()
    return access.assemble(*columns.from_states(given, problems, "ecliptic", "sun"), name, problems)


def member_conditions(family: Family) -> InitialConditions:
    """One start for each member. An arc so short shows no non-gravitational force."""
    thrust = np.tile([columns.DEFAULTS[name] for name in THRUST], (len(family), 1))
    return from_heliocentric(np.full(len(family), family.date_tdb), family.states, thrust)
