"""Systematic ranging: a weighted family of orbits for an arc that does not fix one."""
