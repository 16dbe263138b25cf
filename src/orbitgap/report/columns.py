"""The columns that more than one page shows: each with its heading and format."""

import polars as pl

from orbitgap.observing.sexagesimal import sexagesimal

FIT = {
    "name": ("object", ""),
    "status": ("status", ""),
    "rms_arcsec": ("rms (″)", ".2f"),
    "used": ("used", ","),
    "rejected": ("rejected", ","),
    "arc_days": ("arc (days)", ",.2f"),
    "reason": ("reason", ""),
}
MOID = {
    "name": ("object", ""),
    "other": ("planet", ""),
    "moid_au": ("MOID (au)", ".7f"),
    "moid_sigma_au": ("sigma (au)", ".1e"),
    "linear": ("linear", ""),
    "speed_km_s": ("speed (km/s)", ".2f"),
    "hazardous": ("potentially hazardous", ""),
    "status": ("status", ""),
}
APPROACH = {
    "name": ("object", ""),
    "time_utc": ("time (UTC)", ".16"),
    "body": ("body", ""),
    "distance_au": ("distance (au)", ".7f"),
    "distance_ld": ("lunar distances", ".2f"),
    "distance_min_au": ("least, 3σ (au)", ".7f"),
    "distance_max_au": ("greatest, 3σ (au)", ".7f"),
    "time_sigma_s": ("time σ (s)", ",.1f"),
    "linear": ("linear", ""),
    "speed_km_s": ("speed (km/s)", ".2f"),
    "reliable": ("reliable", ""),
    "status": ("status", ""),
    "note": ("note", ""),
}
PLACE = {
    "time_utc": ("time (UTC)", ".16"),
    "ra": ("RA", ""),
    "dec": ("Dec", ""),
    "v_mag": ("V", ".1f"),
    "error_arcsec": ("3σ (″)", ",.9g"),
    "reach_arcmin": ("99 % within (′)", ",.2f"),
    "rate_arcsec_minute": ("rate (″/min)", ",.2f"),
    "motion_angle_deg": ("towards (°)", ".0f"),
    "distance_au": ("distance (au)", ".4g"),
    "elongation_deg": ("elongation (°)", ".0f"),
    "altitude_deg": ("altitude (°)", ".0f"),
    "sun_altitude_deg": ("Sun's altitude (°)", ".0f"),
    "linear": ("linear", ""),
    "status": ("status", ""),
}


def with_sexagesimal(places: pl.DataFrame) -> pl.DataFrame:
    """Rows of `sky_positions`, with the columns of PLACE that an observer reads."""
    return places.with_columns(
        ra=sexagesimal(pl.col("ra_deg"), hours=True, places=1),
        dec=sexagesimal(pl.col("dec_deg"), hours=False, places=0),
        rate_arcsec_minute=pl.col("rate_arcsec_hour") / 60,
    )
