"""The search for virtual impactors along the line of variations."""

from orbitgap.risk.search.impactors import search_orbit

__all__ = ["search_orbit"]
