"""Readers of orbits, one file for each format."""
