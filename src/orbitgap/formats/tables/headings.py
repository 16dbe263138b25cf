"""What the heading of a table's column means: which quantity, in which unit and time scale."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from orbitgap.errors import InputError
from orbitgap.orbits.columns import LAW, SHAPE, STATE
from orbitgap.orbits.constants import AU_KM, DAY_S

_LENGTH = {"": 1.0, "au": 1.0, "ua": 1.0, "km": 1 / AU_KM, "m": 1e-3 / AU_KM}
_ANGLE = dict.fromkeys(("", "deg", "degree", "degrees", "°"), 1.0)
_ANGLE |= dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi)
_SPEED = dict.fromkeys(("", "aud", "auday", "auperday"), 1.0) | {
    "kms": DAY_S / AU_KM,
    "ms": DAY_S / AU_KM / 1e3,
}
_PLAIN = dict.fromkeys(("", "dimensionless", "unitless", "none"), 1.0)
_THRUST = dict.fromkeys(("", "aud2", "auday2"), 1.0)
_DAYS = dict.fromkeys(("", "d", "day", "days"), 1.0)
_TIME = {
    first + second: 1.0
    for kind in ("", "jd", "mjd", "cal", "d", "days", "date", "iso", "jed")
    for scale in ("", "tdb", "tt", "utc", "et")
    for first, second in ((kind, scale), (scale, kind))
}

# For each quantity, its units and its spellings. Where a table has several, the earliest counts.
_QUANTITIES = {
    "q_au": (_LENGTH, "q periheliondist periheliondistance perihelion qr peridist"),
    "a_au": (_LENGTH, "a semimajoraxis sma semimajor"),
    "e": (_PLAIN, "e ecc eccentricity ec"),
    "i_deg": (_ANGLE, "i inc incl inclination in"),
    "node_deg": (_ANGLE, "node om raan ascendingnode longitudeofascendingnode longitudeoftheascendingnode "
                         "longnode lan ascnode"),
    "peri_deg": (_ANGLE, "peri w argperi argumentofperihelion argumentofperiapsis argp aop ap "
                         "argofperihelion perihelionargument"),
    "mean_anomaly_deg": (_ANGLE, "ma m meananomaly meananom m0"),
    "tp_tdb": (_TIME, "tp periheliontime timeofperihelion tperi periheliondate timeperi t"),
    "epoch_tdb": (_TIME, "epoch time epochofosculation"),
    "tp_remainder_days": (_DAYS, "tpremainder"),
    "h_mag": ({"": 1.0, "mag": 1.0}, "h absolutemagnitude absmag"),
    "a1": (_THRUST, "a1"),
    "a2": (_THRUST, "a2"),
    "a3": (_THRUST, "a3"),
    "dt_days": (_DAYS, "dt"),
    **{name: (_PLAIN, name.replace("_", "")) for name in LAW},
    **{name: (_LENGTH, name[0]) for name in STATE[:3]},
    **{name: (_SPEED, f"v{name[1]} {name[1]}dot") for name in STATE[3:]},
    "name": (_PLAIN, "fullname name objectname object designation objid targetname pdes des "
                     "desig provid objectid id number spkid"),
    "designations": (_PLAIN, "designations"),
    "frame": (_PLAIN, "frame"),
    "center": (_PLAIN, "center centre origin"),
    "format": (_PLAIN, "format"),
    "kind": (_PLAIN, "prefix"),
    "class": (_PLAIN, "class"),
}  # fmt: skip
_SPELLINGS = {
    spelling: (quantity, rank)
    for quantity, (_, spellings) in _QUANTITIES.items()
    for rank, spelling in enumerate(spellings.split())
}
NAMES = ("name", "second_name", "third_name", "fourth_name")
"""A table's columns of names, best first."""
TEXT = (*NAMES, "designations", "frame", "center", "format", "kind", "class")
TIMES = ("tp_tdb", "epoch_tdb")
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[/,](.+))")


class Heading(NamedTuple):
    column: int
    label: str
    unit: str
    factor: float
    """To the unit in the quantity's name. NaN if the unit is unknown."""
    rank: tuple[int, ...]

    @property
    def time_kind(self) -> str:
        return "mjd" if "mjd" in self.unit else "jd" if "jd" in self.unit else ""

    @property
    def time_scale(self) -> str:
        named = (scale for scale in ("tdb", "tt", "utc") if scale in self.unit)
        return next(named, "tdb" if self.unit in ("cal", "et") else "")


def _squeeze(text: str) -> str:
    return re.sub(r"[^\w°]|_", "", unicodedata.normalize("NFKC", text).lower())


def is_unit(text: str) -> bool:
    word = _squeeze(text)
    return bool(word) and any(word in units for units in (_LENGTH, _ANGLE, _SPEED, _TIME))


def _interpret(index: int, label: str) -> tuple[str, Heading] | None:
    bracketed = _BRACKETED.fullmatch(label)
    stem, stated = (
        (bracketed[1], _squeeze(bracketed[2] or bracketed[3] or "")) if bracketed else (label, "")
    )
    stem = _squeeze(stem)
    for cut in range(len(stem), 0, -1):
        quantity, rank = _SPELLINGS.get(stem[:cut], ("", 0))
        units = _QUANTITIES[quantity][0] if quantity else {}
        # A unit joined to a single letter is a guess, unless something sets it apart.
        if stem[cut:] in units and (
            cut > 1 or cut == len(stem) or not label.isalnum() or len(stem) > 2
        ):
            repeated = stated == stem[cut:] or (
                quantity not in TIMES and stem[cut:] and units.get(stated) == units[stem[cut:]]
            )
            unit = stem[cut:] if repeated else stem[cut:] + stated
            factor = 1.0 if quantity in TEXT else units.get(unit, math.nan)
            coarse = int("cal" in unit)
            return quantity, Heading(
                index, label, unit, factor, (int(math.isnan(factor)), rank, coarse, len(unit))
            )
    return None


def _settle_omegas(labels: list[str]) -> list[str]:
    """Ω is the node and ω the perihelion. Spelled out, each is told by its case or by the other."""
    plain = [
        re.sub(r"^[\u03a9\u2126]", "node", re.sub(r"^\u03c9", "peri", label)) for label in labels
    ]
    omegas = [k for k, label in enumerate(plain) if re.match(r"(?i)omega(?![a-z])", label)]
    taken = {found[0] for k, label in enumerate(plain) if (found := _interpret(k, label))}
    for k in omegas:
        node = plain[k][0] == "O" if len(omegas) > 1 else "node_deg" not in taken
        if len(omegas) > 1 or not {"node_deg", "peri_deg"} <= taken:
            plain[k] = ("node" if node else "peri") + plain[k][5:]
    return plain


def _stem(label: str) -> str:
    return re.split(r"[ _(\[]", label.strip().lstrip("#!% "))[0]


def match_headings(labels: Sequence[str]) -> dict[str, list[Heading]]:
    """For each quantity that the table has, the columns that could hold it, best first."""
    labels = [label.strip().lstrip("#!%").strip() for label in labels]
    stems = set(map(_stem, labels))
    found: dict[str, list[Heading]] = {}
    for index, label in enumerate(_settle_omegas(labels)):
        aphelion = _stem(label) == "Q" and ("q" in stems or {"a", "e"} <= stems)
        if not aphelion and (meaning := _interpret(index, label)):
            found.setdefault(meaning[0], []).append(meaning[1]._replace(label=labels[index]))
    return {quantity: sorted(options, key=lambda h: h.rank) for quantity, options in found.items()}


def missing_quantities(found: dict[str, list[Heading]]) -> list[str]:
    """What the table lacks to be either elements or states, whichever it is nearer to."""
    elements = [
        name for name in SHAPE if name not in found and not (name == "q_au" and "a_au" in found)
    ]
    states = [name for name in (*STATE, "epoch_tdb") if name not in found]
    return min(elements, states, key=len)


def _check_case(found: dict[str, list[Heading]]) -> None:
    """Beside a small e, a capital is meant: Q is the aphelion, and Omega the node."""
    stems = {quantity: _stem(options[0].label) for quantity, options in found.items()}
    if stems.get("e") == "e" and stems.get("q_au") == "Q":
        raise InputError(
            "'Q' may be the aphelion distance; head the perihelion distance q, or give a"
        )
    if stems.get("e") == "e" and stems.get("peri_deg") == "Omega":
        raise InputError(
            f"{stems['node_deg']!r} and 'Omega' may each be the node; head the two node and peri"
        )


def choose_headings(labels: Sequence[str]) -> dict[str, Heading]:
    """The one column for each quantity. Raises InputError if the headings leave doubt."""
    found = match_headings(labels)
    if missing := missing_quantities(found):
        wanted = ", ".join("q or a" if name == "q_au" else name.split("_")[0] for name in missing)
        raise InputError(f"nothing gives {wanted}; an orbit needs q or a, e, i, node and peri")
    unused = (
        STATE
        if all(name in found for name in SHAPE[1:])
        else (*SHAPE, "a_au", "tp_tdb", "mean_anomaly_deg")
    )
    if unused is STATE:
        _check_case(found)
    # T is the period as often as the perihelion time, and here neither is needed.
    if {"tp_tdb", "mean_anomaly_deg", "epoch_tdb"} <= found.keys() and _stem(
        found["tp_tdb"][0].label
    ).lower() == "t":
        del found["tp_tdb"]
    # A column headed id may only count the rows, so it is no second name.
    more_names = (h for h in found.get("name", [])[1:] if _squeeze(h.label) != "id")
    chosen = dict(zip(NAMES[1:], more_names, strict=False))
    for quantity, (best, *others) in found.items():
        if quantity in unused:
            continue
        if math.isnan(best.factor):
            known = (
                "JD, MJD, TDB, TT or UTC"
                if quantity in TIMES
                else ", ".join(filter(None, _QUANTITIES[quantity][0]))
            )
            raise InputError(f"the unit of {best.label!r} is not one of: {known}")
        if others and others[0].rank == best.rank and others[0].unit == best.unit:
            raise InputError(
                f"{best.label!r} and {others[0].label!r} both give {quantity}; remove one"
            )
        chosen[quantity] = best
    return chosen
