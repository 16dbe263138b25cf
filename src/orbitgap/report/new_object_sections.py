"""The sections of a page that only new objects have."""

import math
from typing import Any

import polars as pl

from orbitgap.determination.fitting import Fit
from orbitgap.observing.regions import SHARE_SIGMAS, aim_points
from orbitgap.orbits.orbits import Orbits
from orbitgap.plots.cloud import draw_cloud
from orbitgap.report import new_objects
from orbitgap.report.columns import PLACE, with_sexagesimal
from orbitgap.report.sections import MOST_ROWS, Section, picture_of, tables_of
from orbitgap.report.wording import percent
from orbitgap.risk.new_objects import HORIZON_DAYS, RANGE_SHARE

_RANGES = {
    "quantity": ("", ""),
    "low": ("from", ".3g"),
    "median": ("median", ".3g"),
    "high": ("to", ".3g"),
}
_CATALOGUE = {
    "name": ("object", ""),
    "time_utc": ("as of (UTC)", ".16"),
    "impact_probability": (f"impact in {HORIZON_DAYS:g} days", ".2g"),
    "impact_probability_high": ("at most", ".2g"),
    "neo_probability": ("near-Earth", ".0%"),
    "distance_low_au": ("distance from (au)", ".2g"),
    "distance_high_au": ("to", ".2g"),
    "diameter_low_km": ("size from (km)", ".2g"),
    "diameter_high_km": ("to", ".2g"),
    "moid_low_au": ("MOID from (au)", ".2g"),
    "moid_high_au": ("to", ".2g"),
    "status": ("status", ""),
}
_RANGE_TEXT = f"Each range holds {percent(RANGE_SHARE)} of the probability."


def where_to_look(
    orbit: Orbits, fit: Fit | None, date_tdb: float, site: str | None, end_tdb: float = math.inf
) -> Section:
    observer, places = new_objects.where_to_look(orbit, fit, date_tdb, site, end_tdb)
    cloud = picture_of(
        "Each dot is an orbit that fits the observations, and a larger dot a likelier one. "
        "The cross is the place in the table.",
        lambda figure: draw_cloud(figure, orbit, places["time_tdb"].to_numpy(), observer),
        True,
        rows=1.5,
        narrow_height=7.4,
    )
    where = (
        "From the geocentre; for a near object, the place from your site may be degrees away."
        if observer == "500"
        else f"From {observer}."
        if site
        else f"From station {observer}, which saw it last."
    )
    reach = pl.coalesce("^region_major_arcsec$", pl.col("ellipse_major_arcsec") * SHARE_SIGMAS)
    shown = (
        with_sexagesimal(aim_points(places))
        .drop("distance_au", "linear", strict=False)
        .with_columns(reach_arcmin=reach / 60)
    )
    return Section(
        "Where to look",
        f"{where} Places are astrometric. “orbitgap ephemeris” gives other sites and times.",
        tables_of(shown, PLACE),
        [cloud],
    )


def ranges(row: dict[str, Any]) -> Section:
    """From one row of `new_object_summary`."""
    rows = [
        (label, *(row.get(f"{quantity}{end}_{unit}") for end in ("_low", "", "_high")))
        for label, quantity, unit in (
            ("distance from the Earth (au)", "distance", "au"),
            ("absolute magnitude H", "h", "mag"),
            ("diameter (km)", "diameter", "km"),
            ("MOID with the Earth (au)", "moid", "au"),
        )
    ]
    table = pl.DataFrame(rows, list(_RANGES), orient="row").drop_nulls("low")
    text = (
        f"{_RANGE_TEXT} The diameter also allows for a bright or a dark surface. With this many "
        "orbits, a cautious upper limit on the chance of impact is "
        f"{percent(row['impact_probability_high'])}."
    )
    return Section("What it may be", text, tables_of(table, _RANGES), [])


def catalogue(figures: pl.DataFrame) -> Section:
    urgent = figures.sort("impact_probability", "neo_probability", descending=True, nulls_last=True)
    cut = f"The {MOST_ROWS} most urgent of {len(figures):,}. " * (len(figures) > MOST_ROWS)
    text = f"{cut}{_RANGE_TEXT} “At most” allows for the sampling. Select a heading to sort."
    return Section("New objects", text, tables_of(urgent, _CATALOGUE), [])
