"""Write the manual's simulated observations: python examples/simulate.py

They are places from orbitgap's own model, with random errors, under made-up names.
"""

from pathlib import Path

import numpy as np

import orbitgap as og

HERE = Path(__file__).parent
STATION = "G96"
ERROR_ARCSEC, ERROR_MAG = 0.3, 0.15
"""Usual for a survey telescope."""
QUARTERS = ("08:00", "08:15", "08:30", "08:45")
HEADER = """\
# SIMULATED by simulate.py. Nobody observed these positions: do not report them.
# The truth is {}.
name,obsTime,ra,dec,rmsRA,rmsDec,mag,band,stn
"""
IMPACTOR = og.Orbits(
    a_au=1.081328,
    e=0.282770,
    i_deg=3.09655,
    node_deg=339.84164,
    peri_deg=269.17177,
    mean_anomaly_deg=301.81714,
    epoch_tdb=2461099.3,
    h_mag=30.5,
)
"""Made up, to hit the Earth on 2026-02-28 at 19:13 UTC."""


def observe(
    orbit: og.Orbits, name: str, nights: list[str], hours: tuple[str, ...], seed: int
) -> list[str]:
    """A line of CSV for each hour of each night."""
    times = [f"{night}T{hour}:00Z" for night in nights for hour in hours]
    places = og.sky_positions(orbit, times, STATION)
    # NumPy keeps the stream of RandomState the same in every version.
    east, north, fainter = np.random.RandomState(seed).standard_normal((3, len(times)))
    dec = places["dec_deg"].to_numpy() + north * ERROR_ARCSEC / 3600
    ra = places["ra_deg"].to_numpy() + east * ERROR_ARCSEC / 3600 / np.cos(np.radians(dec))
    mag = places["v_mag"].to_numpy() + fainter * ERROR_MAG
    return [
        f"{name},{time},{a:.5f},{d:.5f},{ERROR_ARCSEC},{ERROR_ARCSEC},{m:.1f},V,{STATION}\n"
        for time, a, d, m in zip(times, ra, dec, mag, strict=True)
    ]


def simulated_files() -> dict[str, str]:
    """The text of each file, by its name."""
    famous = og.read_orbits(HERE / "famous.csv")
    nights = ["2024-12-27", "2024-12-28", "2024-12-31", "2025-01-06", "2025-01-20", "2025-01-30"]
    yr4 = observe(famous["2024 YR4"], "SIM0001", nights, QUARTERS, seed=0)
    nights = ["2021-02-08", "2021-02-10", "2021-02-20", "2021-03-10"]
    apophis = observe(famous["Apophis"], "SIM0002", nights, QUARTERS, seed=1)
    impactor = observe(IMPACTOR, "SIM0003", ["2026-02-28"], ("07:30", "07:45", *QUARTERS), seed=2)
    files = {
        "one_night.csv": ("2024 YR4, from famous.csv", yr4[: len(QUARTERS)]),
        "six_nights.csv": ("2024 YR4, from famous.csv", yr4),
        "two_objects.csv": ("Apophis and 2024 YR4, from famous.csv", apophis + yr4),
        "impactor.csv": ("a made-up orbit that hits the Earth", impactor),
    }
    return {name: HEADER.format(truth) + "".join(rows) for name, (truth, rows) in files.items()}


if __name__ == "__main__":
    for name, text in simulated_files().items():
        (HERE / name).write_text(text)
