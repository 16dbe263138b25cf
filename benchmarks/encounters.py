"""Mutual encounters in made catalogues, beside the cost of propagating them."""

from pathlib import Path

import numpy as np

import orbitgap as og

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


def search(orbits: og.Orbits, years: float, within_au: float = WITHIN_AU, one: bool = False) -> int:
    """The number of encounters: among all the orbits, or of the first `one` with the rest."""
    objects = orbits.name[0] if one else None
    span = EPOCH, EPOCH + years * YEAR
    return len(og.mutual_encounters(orbits, *span, None, within_au, objects=objects, threads=1))


def command(path: Path, years: float, threads: int) -> timing.Usage:
    """`orbitgap encounters`, from a file to a file."""
    span = "--from", EPOCH, "--until", EPOCH + years * YEAR, "--within-au", WITHIN_AU
    rest = "--threads", threads, "-o", path.with_name("encounters.csv")
    return process(*timing.COMMAND, "encounters", path, *span, *rest)


def write_belt(count: int, path: Path) -> None:
    columns = "name", "q_au", "e", "i_deg", "node_deg", "peri_deg", "tp_tdb", "epoch_tdb"
    made_belt(count).to_table().select(columns).write_csv(path)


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


def memory(path: Path) -> None:
    write_belt(30_000, path)
    short, long = (command(path, years, 2) for years in (4, 40))
    show(
        "30,000 orbits: peak memory over 40 years, times that over 4",
        long.peak_mb / short.peak_mb,
        at_most=1.2,
    )
    show("  CPU time, likewise", long.cpu_s / short.cpu_s, at_most=12)
    write_belt(1_500_000, path)
    for threads in (2, 8):
        usage = command(path, 1, threads)
        show(f"1.5 million orbits over a year, on {threads} threads: CPU s", usage.cpu_s)
        show("  elapsed s", usage.elapsed_s)
        show("  peak MB", usage.peak_mb, at_most=3000)


if __name__ == "__main__":
    speed()
    with timing.scratch() as folder:
        memory(Path(folder) / "belt.csv")
    timing.finish()
