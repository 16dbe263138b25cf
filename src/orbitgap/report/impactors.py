"""What a report says of the search for virtual impactors."""

import polars as pl

from orbitgap.report.sections import Section, tables_of
from orbitgap.report.wording import percent
from orbitgap.solar_system.bodies import body_text

_SHOWN = {
    "body": ("body", ""),
    "time_utc": ("time (UTC)", ".16"),
    "probability": ("chance", ".2e"),
    "probability_low": ("from", ".1e"),
    "probability_high": ("to", ".1e"),
    "sigma": ("sigma", ".3f"),
    "speed_km_s": ("speed (km/s)", ".1f"),
    "energy_mt": ("energy (Mt)", ".3g"),
    "palermo": ("Palermo", ".2f"),
    "torino": ("Torino", "d"),
    "status": ("status", ""),
}


def _odds(chance: float) -> str:
    return percent(chance) if chance >= 0.01 else f"1 in {float(f'{1 / chance:.2g}'):,.0f}"


def _body_sentence(rows: pl.DataFrame) -> str:
    row = rows.sort("probability").row(-1, named=True)
    body = body_text(row["body"])
    if row["probability"] is None:
        return f"A search cannot tell whether it hits {body}."
    if not row["hits"]:
        return f"A search finds no way for it to hit {body}, down to a chance of {_odds(row['completeness'])}."
    sentence = f"A search for rare impacts on {body} finds "
    if len(rows) == 1:
        sentence += (
            f"one date, {row['time_utc'][:10]}, with a chance of {_odds(row['probability'])}"
        )
    else:
        sentence += (
            f"{len(rows):,} dates, with a chance of {_odds(row['probability_sum'])} in all, "
            f"the likeliest being {row['time_utc'][:10]}"
        )
    scales = [
        f"{name} {row[column]:{style}}"
        for name, column, style in (
            ("Palermo", "palermo_sum", ".1f"),
            ("Torino", "torino_max", "d"),
        )
        if row[column] is not None
    ]
    return sentence + f" ({', '.join(scales)})" * bool(scales) + "."


def search_sentences(table: pl.DataFrame | None) -> list[str]:
    if table is None:
        return []
    sentences = [_body_sentence(rows) for rows in table.partition_by("body")]
    if (share := table["unresolved_probability"][0]) > table["completeness"][0]:
        sentences.append(
            f"The search left {_odds(share)} of the possible orbits unresolved, and more could hide there."
        )
    return sentences


def search_sections(table: pl.DataFrame | None) -> list[Section]:
    if table is None:
        return []
    text = (
        "Each row with a hit is a set of orbits that fit the data and hit on that date. "
        "The range is a 95 % interval for the sampling alone, and energies rest on a size guessed from H."
    )
    likeliest = table.sort("probability", descending=True, maintain_order=True)
    return [Section("Virtual impactors", text, tables_of(likeliest, _SHOWN), [])]
