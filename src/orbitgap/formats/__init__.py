"""Files of orbits and observations: recognising, reading and writing them."""
