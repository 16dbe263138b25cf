"""What is assumed or doubtful about an orbit itself, which every result for it must repeat."""

import polars as pl

from orbitgap.orbits import access
from orbitgap.orbits.orbits import Orbits


def missing_force_warning(orbits: Orbits) -> str | None:
    """For a reader to give once."""
    forces = access.labels(orbits).get("missing_force", pl.Series())
    if not len(rows := forces.is_not_null().arg_true()):
        return None
    others = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    return (
        f"{access.names(orbits)[rows[0]]}{others}: the orbit was fitted with a force that orbitgap "
        f"lacks ({forces[rows[0]]}), so its path will drift from the source's"
    )
