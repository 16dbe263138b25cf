"""What is computed for an object whose orbit is fixed."""

from typing import NamedTuple

import polars as pl

from orbitgap.encounters.approaches import close_approaches
from orbitgap.moids.moid import moid
from orbitgap.orbits.orbits import Orbits
from orbitgap.report.findings import BODIES, Settings, chances
from orbitgap.report.one_object.impactors import Search, search_for_impacts
from orbitgap.risk.clones import ENCOUNTER_GAP_DAYS
from orbitgap.solar_system.bodies import PLANETS
from orbitgap.uncertainty.covariance_roots import has_covariance


class Investigation(NamedTuple):
    moids: pl.DataFrame
    approaches: pl.DataFrame
    search: Search | None = None
    clones: pl.DataFrame | None = None
    """The rows of `impact_risk` by clones. With neither these nor a search, no chance is known."""

    @property
    def tables(self) -> list[pl.DataFrame]:
        """Of chances, the finer first."""
        searched = [] if self.search is None else [self.search.rows]
        return searched + ([] if self.clones is None else [self.clones])


def investigate(orbit: Orbits, settings: Settings) -> Investigation:
    """Clones are counted only if they are asked for, or could see something that the search does not."""
    moids = pl.concat(moid(orbit, planet) for planet in PLANETS[:-1])
    approaches = close_approaches(
        orbit, *settings.span, settings.within_au, PLANETS + BODIES, **settings.execution
    )
    if not has_covariance(orbit)[0]:
        return Investigation(moids, approaches)
    # An impact on the way to the span is the headline, so its chance is wanted too.
    ends = approaches.filter(status="impact")["time_tdb"].to_numpy()
    dates = [*settings.span, *(ends - ENCOUNTER_GAP_DAYS), *(ends + ENCOUNTER_GAP_DAYS)]
    span = (min(dates), max(dates))
    search = search_for_impacts(orbit, span, settings)
    enough = search is not None and search.rows["unresolved_probability"][0] * settings.clones < 1
    if enough and not settings.clones_are_asked:
        return Investigation(moids, approaches, search)
    return Investigation(moids, approaches, search, chances(orbit, span, settings))
