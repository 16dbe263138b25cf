"""All close pairs of a catalogue, beside distlink on every pair."""

from pathlib import Path

import numpy as np

import orbitgap as og

import timing
from timing import COMMAND, PORT_SLOWDOWN, process, seconds, show

if __name__ == "__main__":
    orbits = timing.catalogue(timing.MPCORB)
    small = seconds(lambda: og.close_pairs(orbits, within_au=1e-4, threads=1)) / (
        len(orbits) ** 2 / 2
    )
    port = timing.port_seconds(*timing.main_belt_pairs(1000))
    show("14,108 orbits at 1e-4 au: ns a pair", 1e9 * small)
    show("  times distlink-python on every pair", port / small, at_least=1000 * PORT_SLOWDOWN)

    # Ten times the orbits: the same shapes, turned at random.
    many = orbits[np.arange(10 * len(orbits)) % len(orbits)]
    many = og.Orbits(
        many.q_au, many.e, many.i_deg, *np.random.default_rng(0).uniform(0, 360, (2, len(many)))
    )
    with timing.scratch() as folder:
        many.to_table().write_parquet(Path(folder, "many.parquet"))
        usage = process(
            *COMMAND,
            "pairs",
            Path(folder, "many.parquet"),
            "--within-au",
            1e-5,
            "--threads",
            1,
            "-o",
            Path(folder, "out.parquet"),
        )
    large = usage.cpu_s / (len(many) ** 2 / 2)
    show("141,080 orbits at 1e-5 au, file to file: ns a pair", 1e9 * large)
    show("  over the cost a pair of the smaller run", large / small, at_most=1)
    show("  peak MB", usage.peak_mb, at_most=1000)
    timing.finish()
