"""Tables of elements or states as text: CSV and its kin, JPL's query export among them."""

import re
from collections.abc import Mapping

import polars as pl

from orbitgap.formats.orbits.general.any_table import read_table
from orbitgap.formats.source import Source
from orbitgap.formats.tables import cells
from orbitgap.formats.tables.headings import WHOLE_ORBIT, score_headings
from orbitgap.formats.tables.stated_units import with_stated_units

SAMPLE_BYTES = 1 << 18
_OTHER_AXES = re.compile(
    r"(?i)\bB ?1950|equinox\W+1950|\bFK4|\bequatorial|\bbarycent\w+|\bgeocentric"
)


def _header(source: Source) -> cells.Header | None:
    return cells.find_header(
        source, lambda labels: score_headings(labels, source.stated.columns), WHOLE_ORBIT
    )


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> pl.DataFrame:
    found = _header(source)
    assert found is not None
    header = with_stated_units(source, found)
    start = source.data[: source.data.find(b"\n", SAMPLE_BYTES) + 1 or None]

    def cut(wanted: Mapping[str, int], sample: bool) -> pl.DataFrame:
        return cells.read_cells(Source(source.name, start) if sample else source, header, wanted)

    table = read_table(source, header.labels, cut, header.line)
    title = _OTHER_AXES.search("\n".join(source.head.split("\n")[: found.line - 1]))
    if (
        title
        and not source.stated.gives_axes
        and not {"frame", "center", "equinox"} & {*table.columns}
    ):
        source.doubt(
            f"the text above the table says {title[0]!r}, but it was read as heliocentric, in the "
            "ecliptic of J2000; state which it is with --input-frame"
        )
    return table
