"""Cut a search for mutual encounters into independent chunks."""

from collections.abc import Callable
from typing import Any

from orbitgap.compute.chunks import Job
from orbitgap.dynamics.trajectories import Indices
from orbitgap.encounters.mutual.minima import Minima
from orbitgap.orbits.orbits import Orbits


def mutual_job(
    finish: Callable[[Minima], Any],
    orbits: Orbits,
    others: Orbits | None,
    first_day: float,
    last_day: float,
    within_au: float,
    chosen: Indices | None = None,
) -> Job:
    """A job of one chunk or more, each of which gives `finish(its minima)`. `finish` must pickle.

    The pairs are those between the two catalogues; or with no `others`, those within `orbits`; or
    with `chosen` rows too, those of them that hold a chosen row.
    """
    raise NotImplementedError
