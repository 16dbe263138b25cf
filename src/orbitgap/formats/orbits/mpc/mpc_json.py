"""The MPC's JSON catalogues: mpcorb_extended.json and its parts, and cometels.json."""

import polars as pl

from orbitgap.formats.orbits.mpc import cometels
from orbitgap.formats.orbits.mpc.mpcorb import GAUSS_DEG_DAY, fill_names
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields, json_text

_ANGLES = {"e": "e", "i_deg": "i", "node_deg": "Node", "peri_deg": "Peri"}
_ASTEROID = _ANGLES | {
    "a_au": "a",
    "motion": "n",
    "mean_anomaly_deg": "M",
    "h_mag": "H",
    "g_slope": "G",
}
_ASTEROID_TEXT = {
    "number": "Number",
    "title": "Name",
    "designations": "Principal_desig",
    "epoch_tdb": "Epoch",
    "condition_code": "U",
    "arc_days": "Arc_length",
    "arc_years": "Arc_years",
    "last_observed_tdb": "Last_obs",
}
_COMET = _ANGLES | {"q_au": "Perihelion_dist", "m1_mag": "H", "k1_slope": "G"}
_COMET_TEXT = {
    "name": "Designation_and_name",
    "packed": "Provisional_packed_desig",
    **{f"tp_tdb_{part}": f"{part.title()}_of_perihelion" for part in ("year", "month", "day")},
    **{f"epoch_tdb_{part}": f"Epoch_{part}" for part in ("year", "month", "day")},
}


def recognises(source: Source) -> bool:
    head = source.head
    return head.lstrip().startswith("[") and (
        '"Principal_desig"' in head or '"Year_of_perihelion"' in head
    )


def read(source: Source) -> pl.DataFrame:
    if '"Year_of_perihelion"' in source.head:
        table = json_text.record_table(source, _COMET | _COMET_TEXT)
        return fill_names(cometels.in_our_units(fields.read_numbers(table, _COMET)))
    table = fields.read_numbers(
        json_text.record_table(source, _ASTEROID | _ASTEROID_TEXT), _ASTEROID
    )
    table = fields.read_times(table, "epoch_tdb", "Epoch", "jd", "tt")
    return table.with_columns(
        name=pl.concat_str(
            "number", pl.coalesce("title", "designations"), separator=" ", ignore_nulls=True
        ),
        a_au=pl.col("a_au").fill_null((GAUSS_DEG_DAY / pl.col("motion")) ** (2 / 3)),
        arc_days=pl.coalesce("arc_days", "arc_years"),
    ).drop("motion", "arc_years")
