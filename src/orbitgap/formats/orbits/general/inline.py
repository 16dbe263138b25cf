"""One orbit typed as text: "q=0.746 e=0.191 i=3.34 node=203.9 peri=126.7"."""

import re
from collections.abc import Mapping

import polars as pl

from orbitgap.errors import InputError
from orbitgap.formats.orbits.general.any_table import read_table
from orbitgap.formats.source import Source
from orbitgap.formats.tables.headings import COMMON_QUANTITIES, match_headings

_KEY = re.compile(r"(?:^|[\s,;]+)(\w+)\s*=\s*")


def looks_inline(text: str) -> bool:
    return _KEY.match(text) is not None and "\n" not in text.strip()


def recognises(source: Source) -> bool:
    return looks_inline(source.head)


def read_cells(text: str) -> dict[str, str]:
    """Each key with its value, which may hold spaces."""
    _, *parts = _KEY.split(text.strip())
    keys = parts[::2]
    if repeated := {key for key in keys if keys.count(key) > 1}:
        raise InputError(f"{repeated.pop()} is given twice")
    known = {heading.label for options in match_headings(keys).values() for heading in options}
    if unknown := [key for key in keys if key not in known]:
        raise InputError(f"{unknown[0]!r} is not one of {COMMON_QUANTITIES}")
    return {key: value.strip().strip("'\"") for key, value in zip(keys, parts[1::2], strict=True)}


def read(source: Source) -> pl.DataFrame:
    try:
        given = read_cells(source.head)
    except InputError as error:
        raise source.error(str(error)) from None
    values = list(given.values())

    def cut(wanted: Mapping[str, int], _: bool) -> pl.DataFrame:
        cells = {name: [values[k]] for name, k in wanted.items()}
        return pl.DataFrame({"line": [1], "name": ["orbit"]} | cells)

    return read_table(source, list(given), cut)
