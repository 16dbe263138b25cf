"""For formats that are read one orbit at a time, into dictionaries of text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from orbitgap.formats.tables import fields, json_text

PLANETOCENTRIC = (
    "the elements are about {}, and only those about the Sun or the barycentre are read"
)
OTHER_FRAME = "the elements are referred to {}, and not to the ecliptic or the equator"


def table_of(
    records: Sequence[Mapping[str, Any]], numbers: Mapping[str, str], texts: Iterable[str]
) -> pl.DataFrame:
    """A row for each record. `numbers` gives those columns their names in messages."""
    names = dict.fromkeys(("name", "problem", *numbers, *texts))
    table = pl.DataFrame(
        {name: json_text.text_column([record.get(name) for record in records]) for name in names}
    )
    return fields.read_numbers(table, numbers)
