"""One orbit typed as text: "q=0.746 e=0.191 i=3.34 node=203.9 peri=126.7"."""

import re

import polars as pl

from orbitgap.errors import InputError
from orbitgap.formats.orbits import orbit_table
from orbitgap.formats.source import Source
from orbitgap.formats.tables.headings import choose_headings, match_headings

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
        raise InputError(
            f"{unknown[0]!r} is not one of q, a, e, i, node, peri, tp, ma, epoch, h, name, frame"
        )
    return {key: value.strip().strip("'\"") for key, value in zip(keys, parts[1::2], strict=True)}


def read(source: Source) -> pl.DataFrame:
    try:
        given = read_cells(source.head)
        headings = choose_headings(list(given))
    except InputError as error:
        raise source.error(str(error)) from None
    cells = pl.DataFrame(
        {"line": [1], "name": ["orbit"]} | {k: [given[h.label]] for k, h in headings.items()}
    )
    return orbit_table.from_headings(cells, headings)
