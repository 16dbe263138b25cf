"""The few figures that stand under the headline."""

from orbitgap.encounters.approaches import close_approaches
from orbitgap.encounters.trust import ENDS
from orbitgap.orbits.classes import CLASS_NAMES
from orbitgap.orbits.constants import AU_KM, LUNAR_DISTANCE_KM, YEAR_DAYS
from orbitgap.orbits.orbits import Orbits
from orbitgap.report.findings import BODIES, Settings
from orbitgap.report.one_object.elements import Description
from orbitgap.report.one_object.investigation import Investigation
from orbitgap.report.one_object.ranking import Encounter, Rank, Row, possible_impacts
from orbitgap.report.sections import KeyFigure
from orbitgap.report.wording import (
    NOTABLE,
    chance_text,
    distance_span,
    impact_chance,
    kilometres,
    odds,
    size_span,
    two_digits,
    when,
)
from orbitgap.risk.new_objects import HORIZON_DAYS
from orbitgap.solar_system.bodies import body_text

FAR_AU = 100.0
TIMED_S = 3600.0
"""A pass whose time is less well known is given only its day."""


def _scale(au: float) -> str:
    moons = au * AU_KM / LUNAR_DISTANCE_KM
    return f"{au:.3g} au" if moons > 100 else f"{two_digits(moons)} LD"


def _chance(found: Investigation, body: str) -> KeyFigure:
    label = f"Chance of hitting {body_text(body)}"
    if not found.tables:
        return KeyFigure(label, "not known", "the orbit has no uncertainty")
    if hits := [hit for hit in possible_impacts(found.tables) if hit["body"] == body]:
        day = hits[0]["time_utc"][:10]
        detail = (
            f"on {day}" if len(hits) == 1 else f"in all, on {len(hits):,} dates; likeliest {day}"
        )
        return KeyFigure(label, odds(min(sum(hit["probability"] for hit in hits), 1.0)), detail)
    limit = min(
        table.filter(body=body)["probability_high"].fill_null(1.0)[0] for table in found.tables
    )
    if limit > 0.5:
        return KeyFigure(label, "not known", "too few orbits could be followed")
    return KeyFigure(label, "none found", f"down to {odds(limit)}")


def _far_pass(orbit: Orbits, settings: Settings) -> Row | None:
    """The closest of the Earth, for an object that stays outside the limit."""
    passes = close_approaches(orbit, *settings.span, FAR_AU).filter(status="ok")
    return passes.sort("distance_au").row(0, named=True) if len(passes) else None


def _distance(
    orbit: Orbits, found: Investigation, ranked: list[Encounter], settings: Settings
) -> KeyFigure:
    """Of the first encounter that the nominal orbit has, but for a doubtful one far from home."""
    worthy = [one for one in ranked if one.rank != Rank.UNRELIABLE or one.body in BODIES]
    event = next((one.nominal for one in worthy if one.nominal), None)
    if event is None and found.approaches["time_tdb"].null_count():
        return KeyFigure("Closest pass", "not known", "it cannot be followed")
    if (event := event or _far_pass(orbit, settings)) is None:
        return KeyFigure("Pass of the Earth", "none", "no least distance in the span")
    body, time = body_text(event["body"]), event["time_utc"][:16].replace("T", " ")
    if event["status"] in ENDS:
        return KeyFigure(
            f"Nominal orbit hits {body}",
            time[:10],
            f"{time[11:]} UTC, at {event['speed_km_s']:.1f} km/s",
        )
    au = event["distance_au"]
    if not event["reliable"]:
        return KeyFigure(
            f"Nominal pass of {body}", kilometres(au, 2), f"{time[:10]}, very uncertain"
        )
    timed = au <= settings.within_au and (event.get("time_sigma_s") or 0) < TIMED_S
    date = f"{time} UTC" if timed else time[:10]
    return KeyFigure(f"Pass of {body}", kilometres(au), f"{_scale(au)}, {date}")


def _period(orbit: Orbits, days: float | None) -> str:
    if days is None:
        return "an open orbit" if orbit.e[0] >= 1 else "period poorly known"
    years = days / YEAR_DAYS
    return f"period {years:.3g} years" if years < 1000 else f"period {two_digits(years)} years"


def object_figures(
    orbit: Orbits,
    found: Investigation,
    ranked: list[Encounter],
    description: Description,
    settings: Settings,
) -> list[KeyFigure]:
    figures = [_distance(orbit, found, ranked, settings), _chance(found, "earth")]
    if moon := next((one for one in ranked if one.body == "moon" and one.hit), None):
        figures.insert(1 if moon is ranked[0] else 2, _chance(found, "moon"))
    if ranked and ranked[0].rank == Rank.CHANCE:
        figures[:2] = figures[1::-1]
    earth = found.moids.filter(other="earth").row(0, named=True)
    hazard = ", potentially hazardous" * bool(earth["hazardous"])
    moid = f"{two_digits(earth['moid_au'])} au"
    figures.append(KeyFigure("MOID with the Earth", moid, kilometres(earth["moid_au"], 2) + hazard))
    if description.size:
        figures.append(
            KeyFigure("Diameter", description.size, f"guessed from H = {orbit.h_mag[0]:.1f}")
        )
    name, *others = dict.fromkeys(CLASS_NAMES[code] for code in description.classes)
    detail = "uncertain; " * bool(others) + _period(orbit, description.period_days)
    return [*figures, KeyFigure("Orbit", name, detail)]


def family_figures(row: Row) -> list[KeyFigure]:
    """From a row of `new_object_summary`."""
    figures = [
        KeyFigure(
            "Chance of hitting the Earth", impact_chance(row), f"within {HORIZON_DAYS:g} days"
        ),
        KeyFigure(
            "Distance from the Earth",
            distance_span(row["distance_low_au"], row["distance_high_au"]),
            f"{when(row['time_tdb'], ' ')} UTC",
        ),
        KeyFigure(
            "Chance that it is near-Earth",
            chance_text(row["neo_probability"], NOTABLE),
            "perihelion inside 1.3 au",
        ),
    ]
    if row["h_mag"] is not None:
        size = size_span(row["diameter_low_km"], row["diameter_high_km"])
        figures.append(KeyFigure("Diameter", size, "guessed from its brightness"))
    return figures
