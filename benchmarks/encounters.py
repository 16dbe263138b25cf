"""Mutual encounters in made catalogues, beside the cost of propagating them."""

import sys

import numpy as np

import orbitgap as og
from orbitgap.compute.chunks import Workers, run_job
from orbitgap.encounters.mutual.job import mutual_job
from orbitgap.orbits.ephemeris import FIRST_DATE

import timing
from timing import process, seconds, show

EPOCH, YEAR, WITHIN_AU = 2461000.5, 365.25, 1e-4
GAUSS = 0.01720209895


def made_belt(count: int) -> og.Orbits:
    """The a, e and i of real main-belt orbits, a little blurred, with random angles."""
    real = timing.catalogue(timing.MPCORB)
    real = real[(real.a_au > 2) & (real.a_au < 3.5) & (real.q_au > 1.6)]
    rng = np.random.default_rng(0)
    picks = rng.integers(len(real), size=count)
    a, e, i = (x[picks] * rng.normal(1, 0.01, count) for x in (real.a_au, real.e, real.i_deg))
    since = rng.uniform(-np.pi, np.pi, count) * a**1.5 / GAUSS
    angles = rng.uniform(0, 360, (2, count))
    return og.Orbits(a * (1 - e), e, i, *angles, tp_tdb=EPOCH - since, epoch_tdb=EPOCH)


def search(
    orbits: og.Orbits,
    years: float,
    within_au: float = WITHIN_AU,
    threads: int = 1,
    one: bool = False,
) -> int:
    """The number of encounters: among all the orbits, or of the first `one` with the rest."""
    days = EPOCH - FIRST_DATE + np.array([0, years * YEAR])
    chosen = np.array([0]) if one else None
    job = mutual_job(lambda found: len(found.days), orbits, None, *days, within_au, chosen)
    return sum(run_job(job, Workers(threads)))


def speed() -> None:
    orbits = made_belt(300_000)
    search(orbits[:3000], 2)
    jobs = (
        lambda: og.propagate(orbits, EPOCH + 2 * YEAR, threads=1),
        lambda: search(orbits, 2),
        lambda: search(orbits, 2, one=True),
        lambda: search(orbits[:30_000], 2),
    )
    moving, whole, one, tenth = np.min(
        [[seconds(job, 1) for job in jobs] for _ in range(2)], axis=0
    )
    show("300,000 main-belt orbits over two years at 1e-4 au: CPU s", whole)
    show("  times their propagation (the goal is 3)", whole / moving, at_most=8)
    show("  times the search of 30,000", whole / tenth, at_most=20)
    show("one of them against the rest, times their propagation", one / moving, at_most=2)

    rows = []
    wide = seconds(lambda: rows.append(search(orbits[:100_000], 1, 0.05)), 1)
    show("100,000 over a year at 0.05 au: encounters", rows[0])
    show("  CPU s", wide)


def memory() -> None:
    short, long = (process(sys.executable, __file__, 30_000, years) for years in (4, 40))
    show(
        "30,000 orbits: peak memory over 40 years, times that over 4",
        long.peak_mb / short.peak_mb,
        at_most=1.2,
    )
    show("  CPU time, likewise", long.cpu_s / short.cpu_s, at_most=12)
    usage = process(sys.executable, __file__, 1_500_000, 1)
    show("1.5 million orbits over a year, on two threads: CPU s", usage.cpu_s)
    show("  elapsed s", usage.elapsed_s)
    show("  peak MB", usage.peak_mb, at_most=3000)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        search(made_belt(int(sys.argv[1])), float(sys.argv[2]), threads=2)
    else:
        speed()
        memory()
        timing.finish()
