"""What was doubted when astrometry was read stays with the orbit that is fitted to it."""

import polars as pl

from orbitgap.orbits import access
from orbitgap.orbits.caveats import SEPARATOR
from orbitgap.orbits.orbits import Orbits


def with_doubts_of(table: pl.DataFrame, orbit: Orbits) -> Orbits:
    """One orbit, with the `caveat` of its observations added to its own."""
    if table["caveat"].null_count() == len(table):
        return orbit
    doubts = table["caveat"].drop_nulls().unique(maintain_order=True)
    labels = dict(access.labels(orbit))
    notes = [*labels.get("caveat", []), *(f"in its astrometry, {doubt}" for doubt in doubts)]
    labels["caveat"] = pl.Series([SEPARATOR.join(filter(None, notes))])
    return access.assemble(
        access.shapes(orbit), access.arrays(orbit), labels["name"][0], labels=labels
    )
