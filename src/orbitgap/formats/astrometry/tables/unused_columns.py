"""Report the columns that were not used, where they could have changed the answer."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from orbitgap.formats.astrometry.tables.headings import Heading, words_of

_HARMLESS = r"(?i)^(j?2000(\.0*)?|icr[sf]\d?|fk5|astrometric|utc?|gmt|z|[+-]?0*[.:]?0*|false|no|none|nan|-+)$"
"""Values that only say what is assumed anyway."""
_TELLING = (
    r"(?i)^([bj]1[89]\d\d(\.0)?|j20[1-9]\d(\.\d+)?|fk4|jnow|apparent|of.date|tete|cirs|ecliptic"
    r"|tt|tdb|tai|(utc|gmt) ?[+-]\d.*)$"
)
"""Values that name another frame or time scale, under a heading in any language."""
_BESIDE_THE_POINT = re.compile(
    r"\b(\w*mag\w*|flux|rate|motion|res|resid\w*|pixel|pix|plate|exp\w*)\b"
)
_SUBJECTS = {
    "an equinox or frame": r"equinox|epoch|frame|radesys|radecsys|coord\w*|system|[bj]?1950|fk4",
    "apparent places": r"app|apparent|jnow|of ?date|refract\w*|aberration",
    "a time scale or zone": r"(time)?(scale|sys|zone)|tz|utc ?offset|[hb]jd|(time|clock) ?(offset|corr\w*)",
    "a unit, an uncertainty or a part of the place": r"units?|ra|dec|rms\w*|sigma\w*|err|error|unc|uncertainty|weight",
    "the observer's position": r"lon|long|longitude|lat|latitude|(obs|observer|site) ?[xyz]|cent(er|re)|origin",
    "which rows to leave out": r"reject\w*|exclude\w*|deleted|outlier",
}  # fmt: skip


def doubts(cells: pl.DataFrame, unused: Sequence[Heading]) -> Iterator[str]:
    """A message for each column that matters. `cells` has each under its index, as text."""
    for heading in unused:
        values = cells[str(heading.column)].cast(pl.String).drop_nulls().str.strip_chars()
        values = values.filter(~values.str.contains(_HARMLESS))
        words = " ".join(words_of(heading.label))
        if values.is_empty() or _BESIDE_THE_POINT.search(words):
            continue
        subjects = [s for s, pattern in _SUBJECTS.items() if re.search(rf"\b({pattern})\b", words)]
        if subjects or values.str.contains(_TELLING).all():
            yield (
                f"the column {heading.label!r} (with {values[0][:30]!r}) is not used, but may give "
                f"{subjects[0] if subjects else 'a frame or time scale'}. Places are taken as "
                "astrometric J2000, and times as UTC unless their heading says otherwise"
            )
