"""Two-body orbits from a few observations, with no first guess."""
