"""What the heading of a table's column means: which quantity, in which unit and time scale."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from orbitgap.errors import InputError
from orbitgap.formats.tables.heading_words import QUANTITY_OF, ideas_of, is_filler, words_of
from orbitgap.orbits.columns import LAW, QUALITY, SHAPE, STATE
from orbitgap.orbits.constants import AU_KM, DAY_S

_LENGTH = {"": 1.0, "au": 1.0, "ua": 1.0, "ae": 1.0, "km": 1 / AU_KM, "m": 1e-3 / AU_KM}
_ANGLE = dict.fromkeys(
    ("", "deg", "degree", "degrees", "°", "degres", "degrés", "grados", "gradi"), 1.0
)
_ANGLE |= dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi)
_SPEED = dict.fromkeys(("", "aud", "auday", "auperday"), 1.0) | {
    "kms": DAY_S / AU_KM,
    "ms": DAY_S / AU_KM / 1e3,
}
_PLAIN = dict.fromkeys(("", "dimensionless", "unitless", "none"), 1.0)
_THRUST = dict.fromkeys(("", "aud2", "auday2"), 1.0)
_THRUST |= {
    f"{ten}{power}{unit}": 10.0**-power
    for ten in ("1e", "10")
    for power in range(6, 16)
    for unit in _THRUST
}
_DAYS = dict.fromkeys(("", "d", "day", "days"), 1.0)
_PERIOD = _DAYS | dict.fromkeys(("y", "yr", "year", "years"), 365.25) | {"s": 1 / DAY_S}
_MOTION = {
    angle + time: factor / days
    for angle, factor in _ANGLE.items()
    for time, days in _PERIOD.items()
    if angle or not time
}
_TIME = {
    first + second: 1.0
    for kind in (
        "",
        "jd",
        "mjd",
        "cal",
        "d",
        "days",
        "date",
        "iso",
        "jed",
        "juliandate",
        "julianday",
    )
    for scale in ("", "tdb", "tt", "utc", "et")
    for first, second in ((kind, scale), (scale, kind))
}

OPTIONAL = {
    "h_mag": ({"": 1.0, "mag": 1.0}, "h absolutemagnitude absmag"),
    "condition_code": (_PLAIN, "conditioncode u uparam uparameter uncertaintyparameter orbituncertainty occ"),
    "arc_days": (_DAYS, "dataarc arc arclength arclengthtotal dataarcindays dataarcspan"),
    "last_observed_tdb": (_PLAIN, "lastobservedtdb lastobs lastobservation lastobservationdate"),
}  # fmt: skip
"""Numbers that describe a body and leave its orbit alone, so a bad one spoils no row."""
SPARE = ("motion_deg_day", "period_days", "aphelion_au")
"""These only check the elements."""
DATE_PARTS = tuple(f"{t}_tdb_{part}" for t in ("tp", "epoch") for part in ("year", "month", "day"))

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
    "epoch_tdb": (_TIME, "epoch epochofosculation time"),
    "tp_remainder_days": (_DAYS, "tpremainder"),
    "true_anomaly_deg": (_ANGLE, "trueanomaly nu ta f"),
    "motion_deg_day": (_MOTION, "n"),
    "period_days": (_PERIOD, "period per pr p"),
    "aphelion_au": (_LENGTH, "aphelion ad"),
    **dict.fromkeys(DATE_PARTS, (_PLAIN, "")),
    **OPTIONAL,
    "a1": (_THRUST, "a1"),
    "a2": (_THRUST, "a2"),
    "a3": (_THRUST, "a3"),
    "dt_days": (_DAYS, "dt"),
    **{name: (_PLAIN, name.replace("_", "")) for name in LAW},
    **{name: (_LENGTH, name[0]) for name in STATE[:3]},
    **{name: (_SPEED, f"v{name[1]} {name[1]}dot") for name in STATE[3:]},
    "name": (_PLAIN, "fullname name objectname object designation objid oid targetname pdes des "
                     "desig provid objectid id number spkid"),
    "designations": (_PLAIN, "designations"),
    "missing_force": (_PLAIN, "missingforce"),
    "caveat": (_PLAIN, "caveat"),
    "frame": (_PLAIN, "frame"),
    "center": (_PLAIN, "center centre origin origincode"),
    "equinox": (_PLAIN, "equinox"),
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
TEXT = (
    *NAMES,
    "designations",
    "frame",
    "center",
    "equinox",
    "format",
    "kind",
    "class",
    "clock",
    "missing_force",
    "caveat",
)
TIMES = ("tp_tdb", "epoch_tdb")
STATED = (-1,)
"""The rank of a column that the user named."""
WHOLE_ORBIT = 100
LONGEST_HEADING = 100
COMMON_QUANTITIES = "q, a, e, i, node, peri, tp, ma, epoch, h, name, frame"
_PHRASE_RANK = 8
"""After the usual spellings, but for the names that may only count the rows."""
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
        return "mjd" if "mjd" in self.unit else "jd" if re.search("jd|julian", self.unit) else ""

    @property
    def time_scale(self) -> str:
        named = (scale for scale in ("tdb", "tt", "utc") if scale in self.unit)
        return next(named, "tdb" if self.unit in ("cal", "et") else "")


def _squeeze(text: str) -> str:
    return re.sub(r"[^\w°]|_", "", unicodedata.normalize("NFKC", text).lower())


def is_unit(text: str) -> bool:
    word = _squeeze(text)
    return bool(word) and any(word in units for units in (_LENGTH, _ANGLE, _SPEED, _TIME))


def _heading(quantity: str, unit: str, stated: str, rank: int) -> Heading:
    """`unit` is joined to the heading's stem, and `stated` is set apart from it."""
    units = _QUANTITIES[quantity][0]
    if quantity in TIMES:
        repeated = stated == unit or (unit and stated in _DAYS)
    else:
        repeated = stated == unit or (unit and units.get(stated) == units[unit])
    unit = unit if repeated else unit + stated
    factor = 1.0 if quantity in TEXT else units.get(unit, math.nan)
    return Heading(
        0, "", unit, factor, (int(math.isnan(factor)), rank, int("cal" in unit), len(unit))
    )


def _by_spelling(stem: str, stated: str, label: str) -> tuple[str, Heading] | None:
    for cut in range(len(stem), 0, -1):
        quantity, rank = _SPELLINGS.get(stem[:cut], ("", 0))
        units = _QUANTITIES[quantity][0] if quantity else {}
        # A unit joined to a single letter is a guess, unless something sets it apart.
        if stem[cut:] in units and (
            cut > 1 or cut == len(stem) or not label.isalnum() or len(stem) > 2
        ):
            return quantity, _heading(quantity, stem[cut:], stated, rank)
    return None


def _by_phrase(words: list[str], stated: str) -> tuple[str, Heading] | None:
    """Every word must be understood, so that sigma_e is not e. The last ones may be a unit."""
    ideas: frozenset[str] = frozenset()
    for cut in range(len(words) + 1):
        quantity, unit = QUANTITY_OF.get(ideas), "".join(words[cut:])
        if quantity and unit in _QUANTITIES[quantity][0]:
            # With no word for time, only a unit such as MJD makes a time of it.
            timed = ideas & {"time", "epoch"} or re.search("jd|tdb|julian|utc", unit + stated)
            if quantity not in TIMES or (timed and (ideas or unit)):
                vague = quantity == "epoch_tdb" and "epoch" not in ideas
                rank = _PHRASE_RANK + ("packed" in ideas) + vague + (vague and "jd" not in unit)
                return quantity, _heading(quantity, unit, stated, rank)
        if cut == len(words) or (more := ideas_of(words[cut])) is None:
            break
        ideas |= more
    return None


def _stem_and_unit(label: str) -> tuple[str, str]:
    bracketed = _BRACKETED.fullmatch(label)
    return (
        (bracketed[1], _squeeze(bracketed[2] or bracketed[3] or "")) if bracketed else (label, "")
    )


@functools.lru_cache(4096)
def _interpret(label: str) -> tuple[str, Heading] | None:
    if len(label) > LONGEST_HEADING:
        return None
    stem, stated = _stem_and_unit(label)
    words = words_of(stem)
    if found := _by_spelling(_squeeze(stem), stated, label) or _by_phrase(words, stated):
        return found
    found = _by_spelling("".join(word for word in words if not is_filler(word)), stated, label)
    if found is None or found[0] in TEXT:
        return None
    return found[0], found[1]._replace(
        rank=(found[1].rank[0], 2 * _PHRASE_RANK, *found[1].rank[1:])
    )


def reinterpret(heading: Heading, quantity: str) -> Heading:
    """The same column and unit as another quantity."""
    return _heading(quantity, "", heading.unit, _PHRASE_RANK)._replace(
        column=heading.column, label=heading.label
    )


def quantity_called(word: str) -> str:
    """The quantity that a user means, who may call it whatever a heading could."""
    if word in _QUANTITIES:
        return word
    if found := _interpret(word):
        return found[0]
    raise InputError(f"{word!r} is no quantity; some are {COMMON_QUANTITIES}")


def _as_stated(word: str, wanted: str, labels: Sequence[str]) -> tuple[str, Heading] | None:
    """A unit counts from the user's word, as in q_km, and else from the heading."""
    quantity = quantity_called(word)
    for form in (str, str.casefold, lambda label: _stem_and_unit(label)[0]):
        if places := [k for k, label in enumerate(labels) if form(label) == form(wanted)]:
            break
    else:
        return None
    label, own = labels[places[0]], _interpret(word)
    words, units = words_of(label), _QUANTITIES[quantity][0]
    endings = ("".join(words[k:]) for k in range(int(quantity not in TIMES), len(words)))
    unit = (
        (own and own[1].unit)
        or _stem_and_unit(label)[1]
        or next((e for e in endings if e in units), "")
    )
    return quantity, _heading(quantity, "", unit, 0)._replace(
        column=places[0], label=label, rank=STATED
    )


def _settle_omegas(labels: list[str]) -> list[str]:
    """Ω is the node and ω the perihelion. Spelled out, each is told by its case or by the other."""
    plain = [
        re.sub(r"^[\u03a9\u2126]", "node", re.sub(r"^\u03c9", "peri", label)) for label in labels
    ]
    omegas = [k for k, label in enumerate(plain) if re.match(r"(?i)omega(?![a-z])", label)]
    taken = {found[0] for label in plain if (found := _interpret(label))}
    for k in omegas:
        node = plain[k][0] == "O" if len(omegas) > 1 else "node_deg" not in taken
        if len(omegas) > 1 or not {"node_deg", "peri_deg"} <= taken:
            plain[k] = ("node" if node else "peri") + plain[k][5:]
    return plain


def _stem(label: str) -> str:
    return re.split(r"[ _(\[]", label.strip().lstrip("#!% "))[0]


def match_headings(
    labels: Sequence[str], stated: Mapping[str, str] | None = None
) -> dict[str, list[Heading]]:
    """For each quantity that the table has, the columns that could hold it, best first.

    `stated` has the user's choices: for a quantity its heading, and for a heading to ignore "".
    """
    labels = [label.strip().lstrip("#!%").strip() for label in labels]
    stems = set(map(_stem, labels))
    named = [_as_stated(word, label, labels) for word, label in (stated or {}).items() if label]
    chosen = {quantity: [heading] for quantity, heading in filter(None, named)}
    taken = {labels[options[0].column] for options in chosen.values()}
    ignored = {word.casefold() for word, label in (stated or {}).items() if not label}
    found: dict[str, list[Heading]] = {}
    for index, label in enumerate(_settle_omegas(labels)):
        if _stem(label) == "Q" and ("q" in stems or {"a", "e"} <= stems):
            label = "aphelion" + label[1:]
        free = labels[index] not in taken and labels[index].casefold() not in ignored
        if free and (meaning := _interpret(label)):
            heading = meaning[1]._replace(column=index, label=labels[index])
            found.setdefault(meaning[0], []).append(heading)
    return {name: sorted(options, key=lambda h: h.rank) for name, options in found.items()} | chosen


def score_headings(labels: list[str], stated: Mapping[str, str] | None = None) -> int:
    """A row that gives all of an orbit beats any that does not. Under three quantities is no heading."""
    found = match_headings(labels, stated)
    count = sum(
        name not in (*TEXT, *SPARE, *QUALITY, *DATE_PARTS, "true_anomaly_deg") for name in found
    )
    return 0 if count < 3 else count if missing_quantities(found) else WHOLE_ORBIT


def missing_quantities(found: dict[str, list[Heading]]) -> list[str]:
    """What the table lacks to be either elements or states, whichever it is nearer to."""
    elements = [
        name for name in SHAPE if name not in found and not (name == "q_au" and "a_au" in found)
    ]
    states = [name for name in (*STATE, "epoch_tdb") if name not in found]
    return min(elements, states, key=len)


def _check_case(found: dict[str, list[Heading]]) -> None:
    """Beside a small e, a capital is meant: Q is the aphelion, and Omega the node."""
    stems = {
        quantity: _stem(options[0].label)
        for quantity, options in found.items()
        if options[0].rank != STATED
    }
    if stems.get("e") == "e" and stems.get("q_au") == "Q":
        raise InputError(
            "'Q' may be the aphelion distance; head the perihelion distance q, or give a"
        )
    if stems.get("e") == "e" and stems.get("peri_deg") == "Omega":
        raise InputError(
            f"{stems['node_deg']!r} and 'Omega' may each be the node; head the two node and peri"
        )


def choose_headings(
    found: dict[str, list[Heading]] | Sequence[str], labels: Sequence[str] = ()
) -> dict[str, Heading]:
    """The one column for each quantity, from the labels or their matches. InputError if in doubt."""
    if not isinstance(found, dict):
        labels = found
        found = match_headings(labels)
    if missing := missing_quantities(found):
        wanted = ", ".join("q or a" if name == "q_au" else name.split("_")[0] for name in missing)
        known_columns = {heading.column for options in found.values() for heading in options}
        unknown = [repr(label[:40]) for k, label in enumerate(labels) if k not in known_columns]
        hint = (
            f". Not understood: {', '.join(unknown[:12])}; name one with --column QUANTITY=HEADING"
        )
        raise InputError(
            f"nothing gives {wanted}; an orbit needs q or a, e, i, node and peri{hint * bool(unknown)}"
        )
    elements = all(name in found for name in SHAPE[1:]) and bool(found.keys() & {"q_au", "a_au"})
    unused = {*SHAPE, *SPARE, "a_au", "tp_tdb", "mean_anomaly_deg", "true_anomaly_deg"}
    optional = {*OPTIONAL, *SPARE, "name", "kind", "class"}
    timed = found.keys() & {"tp_tdb", "tp_tdb_year", "mean_anomaly_deg", "true_anomaly_deg"}
    if elements and (timed or not found.keys() >= {*STATE, "epoch_tdb"}):
        unused = set() if found.keys() >= {*STATE} else {*STATE}
        optional |= {*STATE, "true_anomaly_deg", *(["a_au"] if "q_au" in found else [])}
    for time in TIMES:
        parts = {part for part in DATE_PARTS if part.startswith(time)}
        if time in found or not parts <= found.keys():
            unused |= parts
    if elements:
        _check_case(found)
    # T is the period as often as the perihelion time, and here neither is needed.
    if (
        {"tp_tdb", "mean_anomaly_deg", "epoch_tdb"} <= found.keys()
        and _stem(found["tp_tdb"][0].label).lower() == "t"
        and found["tp_tdb"][0].rank != STATED
        and not re.match("(?i)t_p", found["tp_tdb"][0].label)
    ):
        del found["tp_tdb"]
    # A column headed id may only count the rows, so it is no second name.
    more_names = (h for h in found.get("name", [])[1:] if _squeeze(h.label) != "id")
    chosen = dict(zip(NAMES[1:], more_names, strict=False))
    for quantity, (best, *others) in found.items():
        if quantity in unused or (quantity in optional and math.isnan(best.factor)):
            continue
        if math.isnan(best.factor):
            known = (
                "JD, MJD, TDB, TT or UTC"
                if quantity in TIMES
                else ", ".join([*filter(None, _QUANTITIES[quantity][0])][:8])
            )
            raise InputError(f"the unit of {best.label!r} is not one of: {known}")
        tied = others and others[0].rank == best.rank and others[0].unit == best.unit
        if tied and quantity not in optional:
            raise InputError(
                f"{best.label!r} and {others[0].label!r} both give {quantity}; remove one, or choose with --column"
            )
        chosen[quantity] = best
    return chosen
