"""NASA's Near Earth Object Web Service: the answers of its lookup, browse and feed."""

import re
from typing import Any

import polars as pl

from orbitgap.formats.orbits import records
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields, json_text
from orbitgap.orbits.columns import QUALITY

_NUMBERS = {
    "q_au": "perihelion_distance",
    "a_au": "semi_major_axis",
    "e": "eccentricity",
    "i_deg": "inclination",
    "node_deg": "ascending_node_longitude",
    "peri_deg": "perihelion_argument",
    "mean_anomaly_deg": "mean_anomaly",
    "motion_deg_day": "mean_motion",
    "h_mag": "absolute_magnitude_h",
}
_TIMES = {"epoch_tdb": "epoch_osculation", "tp_tdb": "perihelion_time"}
_QUALITY = dict(
    zip(QUALITY, ("orbit_uncertainty", "data_arc_in_days", "last_observation_date"), strict=True)
)


def recognises(source: Source) -> bool:
    head = source.head.lstrip()
    if not head.startswith(("{", "[")):
        return False
    return (
        re.search(r'"(orbital_data|near_earth_objects|close_approach_data)"\s*:\s*[{\[]', head)
        is not None
    )


def _objects(content: Any) -> list[dict[str, Any]]:
    if isinstance(content, list):
        return [found for member in content for found in _objects(member)]
    listed = content.get("near_earth_objects", [content])
    if isinstance(listed, list):
        return listed
    # The feed lists an object under each day on which it passes.
    return list({found["id"]: found for day in listed.values() for found in day}.values())


def _record(found: dict[str, Any]) -> dict[str, Any]:
    orbit = found.get("orbital_data") or {}
    record = {
        name: (found | orbit).get(key) for name, key in (_NUMBERS | _TIMES | _QUALITY).items()
    }
    record["name"] = re.sub(r"^\((.*)\)$", r"\1", str(found.get("name") or "").strip())
    record["equinox"] = orbit.get("equinox")
    if not orbit:
        record["problem"] = "NeoWs gave no orbital_data; its lookup and browse answers have them"
    return record


def read(source: Source) -> pl.DataFrame:
    with json_text.expecting(source, "an answer of NeoWs"):
        found = [_record(member) for member in _objects(json_text.parse(source))]
    table = records.table_of(found, _NUMBERS, (*_TIMES, *QUALITY, "equinox")).with_row_index(
        "record", 1
    )
    for name, label in _TIMES.items():
        table = fields.read_times(table, name, label, "jd", "tdb")
    return table
