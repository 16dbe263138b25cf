"""The search for virtual impactors along the line of variations."""
