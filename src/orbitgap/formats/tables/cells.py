"""Split delimited text into cells, whatever the delimiter, and find its row of headings."""

import csv
import itertools
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import polars as pl

from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""
_DELIMITERS = (",", ";", "\t", "|", SPACES)
MOST_TITLE_LINES = 1000
MOST_LINES_IN_A_CELL = 8
_QUOTED = r'"(?:[^"]|"")*"'


class Header(NamedTuple):
    line: int
    delimiter: str
    labels: list[str]
    text: str


def split_labels(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        words = re.findall(rf"{_QUOTED}|[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?", text.lstrip("#!% "))
        return [word.strip('"') for word in words]
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def find_header(
    source: Source, score: Callable[[list[str]], int], enough: float = math.inf
) -> Header | None:
    """The line and delimiter whose labels score highest, the first of equals; None if all score 0.

    The search ends at a line that scores `enough`.
    """
    best, found = 0, None
    for number, text in enumerate(source.head.split("\n")[:MOST_TITLE_LINES], 1):
        if 2 * sum(map(str.isdigit, text)) > len(text):
            continue
        for delimiter in _DELIMITERS:
            # Tabs that pad a table for the eye, rather than separate cells, count as spaces.
            if delimiter in text.replace("\t", SPACES if delimiter == SPACES else "\t"):
                labels = split_labels(text, delimiter)
                if delimiter == "\t" and "" in split_labels(text.strip(), delimiter):
                    continue
                if (points := score(labels)) > best:
                    best, found = points, Header(number, delimiter, labels, text)
        if best >= enough:
            break
    return found


def _cell_pattern(delimiter: str) -> str:
    stop = re.escape(delimiter) if delimiter != "\t" else r"\t"
    return rf"(?: *{_QUOTED} *|[^{stop}]*){stop}"


def _join_broken_cells(lines: pl.DataFrame, delimiter: str) -> pl.DataFrame:
    """Rejoin the lines of a quoted cell that holds line breaks. A stray quote joins nothing."""
    odd = lines.with_row_index("row").filter(
        pl.col("text").str.count_matches('"', literal=True) % 2 == 1
    )
    if len(odd) < 2 or delimiter == SPACES:
        return lines
    stop = re.escape(delimiter)
    whole = re.compile(rf'(?:(?:{_QUOTED}|[^"\n{stop}]*){stop})+')
    text, done = lines["text"], -1
    joined: dict[int, str] = {}
    for first, last in itertools.pairwise(odd["row"]):
        if first > done and last - first < MOST_LINES_IN_A_CELL:
            record = "\n".join(text[first : last + 1])
            if whole.fullmatch(record + delimiter):
                joined |= {first: record} | dict.fromkeys(range(first + 1, last + 1), "")
                done = last
    return (
        lines.with_columns(text.clone().scatter(list(joined), list(joined.values())))
        if joined
        else lines
    )


def _split(lines: pl.DataFrame, delimiter: str) -> tuple[pl.Expr, bool]:
    text, quotes = pl.col("text"), lines["text"].str.contains('"', literal=True).any()
    if delimiter == SPACES:
        return text.str.extract_all(rf"{_QUOTED}|\S+"), quotes
    if not quotes:
        return text.str.split(delimiter), False
    # The pattern is slow, and needed only where a quote opens and a delimiter comes before it closes.
    stop = re.escape(delimiter) if delimiter != "\t" else r"\t"
    plain = text.str.contains(rf'^[^"]*(?:"[^"{stop}]*"[^"]*)*$')
    cells = (pl.when(~plain).then(text) + delimiter).str.extract_all(_cell_pattern(delimiter))
    parted = cells.list.eval(pl.element().str.strip_suffix(delimiter))
    if lines.select(plain.all()).item():
        return text.str.split(delimiter), True
    return pl.when(plain).then(text.str.split(delimiter)).otherwise(parted), True


def _unquote(cell: pl.Expr) -> pl.Expr:
    inner = cell.str.extract(r'(?s)^\s*"(.*)"\s*$').str.replace_all('""', '"', literal=True)
    return pl.coalesce(inner, cell)


def split_cells(lines: pl.DataFrame, header: Header, wanted: Mapping[str, int]) -> pl.DataFrame:
    """The wanted columns of some lines, as text, with `line` and `problem`.

    Blank rows, comments and repeats of the header are passed over.
    """
    width = len(header.labels)
    least = max(k for k, label in enumerate(header.labels) if label.strip()) + 1
    text, cells, count = pl.col("text"), pl.col("cells"), pl.col("count")
    lines = _join_broken_cells(lines, header.delimiter)
    lines = lines.filter(~text.str.contains(r'^[\s,;|"=:-]*$') & (text != header.text))
    split, quotes = _split(lines, header.delimiter)
    table = lines.with_columns(cells=split).with_columns(count=cells.list.len())
    # A comment is no row, but a full row may begin with a name such as "#1".
    table = table.filter(
        ~text.str.contains(r"^\s*[#!]") | (count >= least) & ~text.str.contains(r"^\s*[#!](\s|#)")
    )
    excess = pl.lit(False)
    if (table["count"] > width).any():
        excess = cells.list.slice(width).list.join("").str.contains(r'[^\s"]')
    cause = pl.format(f"the row has {{}} cells, but the heading has {width}", "count")
    table = fields.flag(table, (count < least) | excess, cause)
    picked = {name: cells.list.get(index, null_on_oob=True) for name, index in wanted.items()}
    return table.select(
        "line", "problem", **{k: _unquote(v) if quotes else v for k, v in picked.items()}
    )


def read_cells(source: Source, header: Header, wanted: Mapping[str, int]) -> pl.DataFrame:
    """`split_cells` of all the lines below the header."""
    return pl.concat(
        split_cells(block.filter(pl.col("line") > header.line), header, wanted)
        for block in source.blocks()
    )


def has_decimal_commas(cells: pl.DataFrame, columns: list[str]) -> bool:
    """Whether commas outnumber points. In a file with points, "1,234" is an error, not a guess."""
    sample = cells.head(10_000).select(pl.col(columns).cast(pl.String))

    def count(mark: str) -> int:
        return int(
            sample.select(pl.sum_horizontal(pl.all().str.contains(rf"\d{mark}\d").sum())).item()
        )

    return count(",") > count(r"\.")
