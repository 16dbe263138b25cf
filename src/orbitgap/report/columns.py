"""The columns that more than one page shows: each with its heading and format."""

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
