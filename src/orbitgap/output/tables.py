"""Write tables as CSV, JSON or Parquet."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import polars as pl

from orbitgap.output.files import check_output, whole_file

SUFFIXES = (".csv", ".json", ".parquet")
BYTES_A_WRITE = 2**24
ROWS_A_WRITE = 50_000
"""Few enough that Ctrl-C is seen between writes, and that each reuses the last one's memory."""

_FORMULA = r"('*[=+\-@\t\r#!])"


def guard_text(text: pl.Expr) -> pl.Expr:
    """Put an apostrophe before text that a spreadsheet would run as a formula, or a reader skip as a comment."""
    return text.str.replace(f"^{_FORMULA}", "'${1}")


def unguard_text(text: pl.Expr) -> pl.Expr:
    return text.str.replace(f"^'{_FORMULA}", "${1}")


def _rows_a_write(table: pl.DataFrame) -> int:
    """Fewer if the rows are long, as are those that hold a family of orbits."""
    fitting = BYTES_A_WRITE * len(table) // max(int(table.estimated_size()), 1)
    return min(max(fitting, 1), ROWS_A_WRITE)


def write_csv(table: pl.DataFrame, file: IO[bytes], header: bool = True) -> None:
    """Every number is written so that it reads back exactly."""
    names = [name for name in ("name", "other", "designations", "station") if name in table.columns]
    rows = _rows_a_write(table)
    for start in range(0, max(len(table), 1), rows):
        part = table.slice(start, rows).with_columns(guard_text(pl.col(names)))
        text = io.BytesIO()  # Writing to the file, Polars would hide the kind of an OSError.
        part.write_csv(text, include_header=header and start == 0)
        file.write(text.getbuffer())


def _write_json(tables: Iterable[pl.DataFrame], file: IO[bytes]) -> None:
    """An array with one object a line."""
    before = "\n"
    file.write(b"[")
    for table in tables:
        for part in table.iter_slices(_rows_a_write(table)):
            file.write((before + part.write_ndjson().rstrip("\n").replace("\n", ",\n")).encode())
            before = ",\n"
    file.write(b"\n]\n")


def _write(tables: Iterable[pl.DataFrame], whole: pl.LazyFrame, path: Path) -> None:
    suffix = check_output(path, SUFFIXES)
    with whole_file(path) as file:
        if suffix == ".csv":
            for number, table in enumerate(tables):
                write_csv(table, file, header=number == 0)
        elif suffix == ".json":
            _write_json(tables, file)
        else:
            try:
                whole.sink_parquet(file)
            except pl.exceptions.ComputeError as error:  # How Polars reports a full disk
                raise OSError(str(error)) from None


def write_table(table: pl.DataFrame, path: Path) -> None:
    """The file's extension picks the format. The file appears whole or not at all."""
    _write([table], table.lazy(), path)


def write_parts(parts: list[Path], path: Path) -> int:
    """As `write_table`, from Parquet files that are read one at a time. Returns the number of rows."""
    whole = pl.scan_parquet(parts, glob=False, hive_partitioning=False)
    _write((pl.read_parquet(part, glob=False) for part in parts), whole, path)
    return int(whole.select(pl.len()).collect().item())
