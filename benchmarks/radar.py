"""Apophis with radar, in the CPU time of ASSIST."""

import orbitgap as og

import peer_assist
import timing
from timing import seconds, show

FILES = ("astrometry/99942.obs", "radar/99942_RADAR_2005_2013.dat", "radar/99942_RADAR_2021.dat")

if __name__ == "__main__":
    paths = [timing.reference(name) for name in FILES]
    ours = seconds(
        lambda: og.fit_orbits(og.read_observations(paths), nongravitational=True, threads=1), 3
    )
    show("Apophis with radar and A2, from files to orbit: CPU seconds", ours)
    show("  in ASSIST's object-years", ours * peer_assist.years_a_second(), at_most=1500)
    timing.finish()
