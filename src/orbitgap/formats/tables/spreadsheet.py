"""Excel workbooks, whose sheets are read as CSV with a line for each row."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from orbitgap.errors import InputError
from orbitgap.formats.source import Source, expansion_limit, too_large

MOST_ROWS = 1_048_576
"""Excel's own limit."""


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise source.error("this is a zip archive, and not an xlsx workbook; unpack it first")
        if sum(member.file_size for member in archive.infolist()) > expansion_limit(
            len(source.data)
        ):
            raise too_large(source.name)
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(member):
                raise source.error("the workbook declares an XML entity, which is refused")


def _as_csv(source: Source, sheet: Any) -> bytes:
    sheet.reset_dimensions()
    rows = {}
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > MOST_ROWS:
            raise source.error(f"a sheet has over {MOST_ROWS:,} rows")
        if row and any(cell is not None and str(cell).strip() for cell in row):
            rows[number] = [
                "" if cell is None else " ".join(str(cell).splitlines()) for cell in row
            ]
    # A row stops at its last filled cell, so each is padded to the width of the headings.
    width, text = min(max(map(len, rows.values()), default=0), 1000), io.StringIO()
    writer, previous = csv.writer(text, lineterminator="\n"), 0
    for number, cells in rows.items():
        text.write("\n" * (number - previous - 1))
        writer.writerow((cells + [""] * width)[:width])
        previous = number
    return text.getvalue().encode(errors="replace")


def sheets(source: Source) -> Iterator[Source]:
    import openpyxl

    try:
        _check_archive(source)
        with warnings.catch_warnings(
            action="ignore"
        ):  # About styles and other things that are not read
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            found = [
                Source(f"{source.name}, sheet {sheet.title}", _as_csv(source, sheet))
                for sheet in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in zip, zlib, XML or openpyxl.
        raise source.error(f"the workbook is damaged or cut short ({str(error)[:80]})") from None
    return iter(found)
