"""Which encounters matter most: an impact, a chance of one, a reliable pass, an unreliable one."""

from enum import IntEnum
from typing import Any, NamedTuple

import polars as pl

from orbitgap.encounters.trust import ENDS
from orbitgap.report.findings import BODIES, CERTAIN
from orbitgap.report.one_object.investigation import Investigation
from orbitgap.risk.clones import ENCOUNTER_GAP_DAYS

MOON_WEIGHT = 0.01
"""A chance of hitting the Moon counts as this share of the same chance for the Earth."""
REMOTE = 1e-6
"""A smaller chance, so weighted, gives way to a reliable pass inside the Moon's distance."""
NEAR_PLANET_AU = 0.01
"""A pass of another planet is worth a sentence only inside this."""
Row = dict[str, Any]


class Rank(IntEnum):
    IMPACT = 0
    CHANCE = 1
    INSIDE_THE_MOON = 2
    REMOTE_CHANCE = 3
    RELIABLE = 4
    UNRELIABLE = 5


class Encounter(NamedTuple):
    rank: Rank
    body: str
    nominal: Row | None
    """The nominal orbit's row of `close_approaches`, if it has one then."""
    hit: Row | None = None
    """The row of `impact_risk`, if any orbit that fits hits then."""

    @property
    def row(self) -> Row:
        """Whichever dates the encounter."""
        return (self.nominal if self.rank == Rank.IMPACT else self.hit) or self.nominal or {}

    @property
    def chance(self) -> float:
        return self.hit["probability"] if self.hit else 0.0

    @property
    def nominal_hits(self) -> bool:
        return self.nominal is not None and self.nominal["status"] in ENDS


def _same(one: Row, other: Row) -> bool:
    apart = abs(one["time_tdb"] - other["time_tdb"])
    return bool(one["body"] == other["body"] and apart < ENCOUNTER_GAP_DAYS)


def possible_impacts(tables: list[pl.DataFrame]) -> list[Row]:
    """One row for each encounter with a hit, from the first table that has it; likeliest first."""
    rows: list[Row] = []
    for table in tables:
        hits = table.filter(pl.col("hits") > 0).rows(named=True)
        rows += [hit for hit in hits if not any(_same(hit, row) for row in rows)]
    return sorted(rows, key=lambda row: -row["probability"])


def _weight(body: str, chance: float) -> float:
    return chance * (MOON_WEIGHT if body == "moon" else 1.0)


def _end(event: Row, hits: list[Row], weighed: bool) -> Encounter:
    """The nominal orbit's hit is only a chance, if chances are known and do not bear it out."""
    hit = next((hit for hit in hits if _same(hit, event)), None)
    doubted = weighed and event["body"] in BODIES and (not hit or hit["probability"] < CERTAIN)
    return Encounter(Rank.CHANCE if doubted else Rank.IMPACT, event["body"], event, hit)


def _chance(hit: Row, events: list[Row]) -> Encounter:
    remote = _weight(hit["body"], hit["probability"]) < REMOTE
    nominal = next((event for event in events if _same(hit, event)), None)
    return Encounter(Rank.REMOTE_CHANCE if remote else Rank.CHANCE, hit["body"], nominal, hit)


def _is_notable(event: Row) -> bool:
    if event["body"] == "moon":
        return bool(event["distance_ld"] < 1)
    return bool(event["body"] == "earth" or event["distance_au"] < NEAR_PLANET_AU)


def _pass(events: list[Row]) -> Encounter:
    """Of one body's passes by distance: the closest that is reliable, or else the least uncertain."""
    event = next((event for event in events if event["reliable"]), None)
    if event is None:
        first = min(events, key=lambda event: event["time_tdb"])
        return Encounter(Rank.UNRELIABLE, first["body"], first)
    inside = event["body"] in BODIES and event["distance_ld"] < 1
    return Encounter(Rank.INSIDE_THE_MOON if inside else Rank.RELIABLE, event["body"], event)


def ranked_encounters(found: Investigation) -> list[Encounter]:
    """The nominal orbit's end, and for each body its likeliest impact and its chief pass."""
    events = found.approaches.drop_nulls("time_tdb").sort("distance_au").rows(named=True)
    hits = possible_impacts(found.tables)
    chosen = [_end(event, hits, bool(found.tables)) for event in events if event["status"] in ENDS]
    for body in BODIES:
        likeliest = next((hit for hit in hits if hit["body"] == body), None)
        if likeliest and not any(one.hit is likeliest for one in chosen):
            chosen.append(_chance(likeliest, events))
    for body in dict.fromkeys(event["body"] for event in events):
        own = [event for event in events if event["body"] == body and _is_notable(event)]
        if own and not any(one.nominal_hits and one.body == body for one in chosen):
            chief = _pass(own)
            known = any(one.nominal is chief.nominal for one in chosen)
            if not known and not (chief.rank == Rank.UNRELIABLE and _is_needless(body, chosen)):
                chosen.append(chief)
    return sorted(
        chosen, key=lambda one: (one.rank, -_weight(one.body, one.chance), one.body != "earth")
    )


def _is_needless(body: str, chosen: list[Encounter]) -> bool:
    """Whether a pass that cannot be predicted would add nothing to a body's chance of a hit."""
    return any(one.body == body for one in chosen)
