"""The MOID of real orbits: at their epoch, with its uncertainty, and over time."""
