"""The search for virtual impactors beside the agencies, a million clones, and the cost of clones."""

import resource
import time
import warnings

import numpy as np
import polars as pl

import orbitgap as og
from orbitgap.encounters.approaches import encounter_search
from orbitgap.orbits.ephemeris import FIRST_DATE
from orbitgap.orbits.time import calendar_text
from orbitgap.risk.search import search_orbit

import timing
from timing import catalogue, seconds, show

START, STOP = "2026-01-01", "2126-01-01"
ESA_1979_XB_DAY = 2_400_000.5 + 72_344.902 - FIRST_DATE
AGENCY_SUM_1979_XB = 7.9e-7
"""Between ESA's 7.3e-7 and JPL's 8.5e-7, of May 2026."""
TIMED_CLONES = 1000
MILLION_CLONES = (
    # The file, the factor on its sigmas, the span, and the hits by date of
    # `og.impact_risk(orbit, *span, clones=1_000_000)`, which takes 5 to 10 CPU minutes.
    ("orbits/jpl/99942_phys.json", 1000, (START, "2052-01-01"),
     {"2036-04-13": 113, "2037-04-13": 15, "2044-04-13": 1}),
    ("orbits/jpl/2024YR4_phys.json", 20, (START, "2056-01-01"),
     {"2032-12-22": 12_185, "2039-12-23": 2, "2047-12-22": 2}),
    ("risk/2018VP1.eq0", 1, ("2019-01-01", "2042-01-01"),
     {"2020-11-02": 5427, "2039-11-03": 2}),
)  # fmt: skip


def search(orbit: og.Orbits, start: str, stop: str) -> dict:
    """The impactors on the Earth by date."""
    found = search_orbit(orbit, encounter_search(start, stop, 0.0, ["earth"], 100.0)).impactors
    days = np.array([one.day for one in found]) + FIRST_DATE
    return {text[:10]: one for text, one in zip(calendar_text(days), found, strict=True)}


def century(name: str, orbit: og.Orbits) -> dict:
    """The same for a century, with its cost as a number of clones."""
    og.impact_risk(orbit, START, STOP, clones=1, threads=1)
    begun = time.process_time()
    found = search(orbit, START, STOP)
    cost = time.process_time() - begun
    # A family has members in place of clones, so the rate is taken from the rows.
    rows = []
    taken = seconds(
        lambda: rows.append(og.impact_risk(orbit, START, STOP, clones=TIMED_CLONES, threads=1)), 1
    )
    show(f"{name}: CPU s", cost)
    show("  as clones", cost / taken * rows[0]["clones"][0], at_most=30_000)
    return found


def between(label: str, value: float, low: float, high: float) -> None:
    show(label, value, at_least=low)
    show("  and", value, at_most=high)


def chance(found: dict, date: str = "") -> float:
    return sum(one.probability for key, one in found.items() if key.startswith(date))


def fitted(name: str) -> og.Orbits:
    with warnings.catch_warnings(action="ignore", category=og.InputWarning):
        return og.fit_orbits(og.read_observations(timing.reference(name))).orbits


def against_the_agencies() -> None:
    found = century("1979 XB", fitted("risk/1979XB.rwo"))
    between("  2056-12-12", chance(found, "2056-12-12"), 1e-7, 6e-7)
    if first := found.get("2056-12-12"):
        show("  hours from ESA's time", 24 * abs(first.day - ESA_1979_XB_DAY), at_most=1)
    show("  2113-12-14", chance(found, "2113-12-14"), at_least=1e-7)
    between("  sum", chance(found), AGENCY_SUM_1979_XB / 3, AGENCY_SUM_1979_XB * 3)
    found = century("2000 SG344", catalogue("risk/2000SG344_neodys.ke1"))
    between("  2071-09-16", chance(found, "2071-09-16"), 0.7e-3, 1.3e-3)
    found = century("2005 TM173", fitted("astrometry/2005TM173.obs"))
    between("  sum", chance(found), 2e-8, 5e-6)
    found = century("Apophis", catalogue("orbits/jpl/99942_phys.json"))
    show("  impactors", len(found), at_most=0)


def against_a_million_clones() -> None:
    for name, times, span, hits in MILLION_CLONES:
        table = catalogue(name).to_table().with_columns(pl.col("^cov_.*$") * times**2)
        found = search(og.Orbits.from_table(table), *span)
        ratio = chance(found) * 1e6 / sum(hits.values())
        between(f"{name}, sigmas times {times}: sum over the clones'", ratio, 0.7, 1.3)
        for date, count in hits.items():
            if count >= 15:
                between(f"  {date}", chance(found, date) * 1e6 / count, 0.5, 2)


if __name__ == "__main__":
    against_a_million_clones()
    against_the_agencies()
    show("peak MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, at_most=1000)
    timing.finish()
