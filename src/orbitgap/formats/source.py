"""The one place where input is opened, decompressed and decoded."""

import codecs
import gzip
import io
import os
import sys
import warnings
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orbitgap.compute.forking import refuse_if_forked
from orbitgap.errors import InputError, InputWarning

MOST_BYTES = 4 << 30
"""After decompression. The largest orbit catalogue, mpcorb_extended.json, is about 1 GB."""
MOST_EXPANSION, FREE_EXPANSION_BYTES = 200, 32 << 20
"""Catalogues compress under 10-fold. Beyond the first 32 MiB, 200-fold is refused."""
LONGEST_LINE = 1 << 20
"""In bytes, for formats that are made of lines."""
BLOCK_BYTES = 4 << 20
HEAD_BYTES = 1 << 16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FITS_MARK = b"SIMPLE  ="
_BINARY = (b"PAR1", b"PK\x03\x04", FITS_MARK)
"""Parquet, xlsx and FITS, which are passed on as they are."""

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Stated:
    """What the user says of an input, which overrules what it seems to be."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """For a quantity its heading, and for a heading to ignore, no text."""
    frame: str | None = None
    center: str | None = None
    equinox: str | None = None
    strict: bool = False

    @property
    def ignored(self) -> list[str]:
        return [heading for heading, use in self.columns.items() if not use]

    @property
    def gives_axes(self) -> bool:
        return bool(self.frame or self.center or self.equinox)


class Use(NamedTuple):
    """What a reader made of one column. `quantity` is empty if it was left out."""

    column: str
    quantity: str
    reading: str


@dataclass(frozen=True)
class Source:
    """An input's name for messages, and its content: UTF-8 with plain line feeds, if it is text."""

    name: str
    data: bytes
    stated: Stated = field(default_factory=Stated, compare=False)
    uses: list[Use] = field(default_factory=list, compare=False)
    """Readers add to this, for `convert --explain`."""
    doubts: list[str] = field(default_factory=list, compare=False)
    """Those that hold for every row, without their remedies. Each orbit keeps them as its caveat."""

    def __post_init__(self) -> None:
        refuse_if_forked()

    @property
    def head(self) -> str:
        """Enough of the start to recognise the format."""
        return self.data[:HEAD_BYTES].decode(errors="ignore")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", InputWarning, stacklevel=4)

    def doubt(self, message: str, *, every_row: bool = True) -> None:
        """A warning that the answer could be wrong, which is fatal if the user is strict.

        A remedy follows the message's first semicolon.
        """
        if self.stated.strict:
            raise self.error(message)
        self.warn(message)
        if every_row:
            self.doubts.append(message.partition("; ")[0])

    def refuse_named_columns(self) -> None:
        if self.stated.columns:
            raise self.error("this format has fixed columns and no headings, so none can be named")

    def blocks(self) -> Iterator[pl.DataFrame]:
        """The columns `line` (from 1) and `text`, a few megabytes at a time."""
        start, number = 0, 1
        while start < len(self.data):
            end = self.data.find(b"\n", start + BLOCK_BYTES) + 1 or len(self.data)
            stop = end - (self.data[end - 1] == ord("\n"))
            text = pl.Series("text", [str(memoryview(self.data)[start:stop], "utf-8")])
            block = text.str.split("\n").explode().to_frame().with_row_index("line", number)
            if len(long := block.filter(pl.col("text").str.len_bytes() > LONGEST_LINE)):
                raise self.error(
                    f"the line is longer than the limit of {LONGEST_LINE:,} bytes", long[0, 0]
                )
            yield block
            start, number = end, number + len(block)

    def lines(self) -> pl.DataFrame:
        return pl.concat(self.blocks())


def open_source(path: PathLike) -> Source:
    """Read a file, or standard input for "-"."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with open(
            sys.stdin.fileno() if path == "-" else Path(path).expanduser(),
            "rb",
            closefd=path != "-",
        ) as file:
            if os.fstat(file.fileno()).st_size > MOST_BYTES:
                raise too_large(name)
            data = file.read() if Path(path).is_file() else _read_limited(name, file, MOST_BYTES)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None
    return source_of(name, data)


def source_of(name: str, data: bytes) -> Source:
    if data.startswith(b"\x1f\x8b"):
        limit = expansion_limit(len(data))
        try:
            data = _read_limited(name, gzip.GzipFile(fileobj=io.BytesIO(data)), limit)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name}: the gzip file is damaged or cut short ({error})") from None
    if not data.startswith(_BINARY):
        data = _as_utf8(name, data)
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.removesuffix(b"\x1a")  # The end-of-file mark of DOS
    if not data or data.isspace():
        raise InputError(f"{name}: the file is empty")
    return Source(name, data)


def expansion_limit(compressed_bytes: int) -> int:
    return min(MOST_BYTES, FREE_EXPANSION_BYTES + MOST_EXPANSION * compressed_bytes)


def too_large(name: str) -> InputError:
    return InputError(
        f"{name}: the content is over the limit of {MOST_BYTES >> 30} GiB, "
        f"or of {MOST_EXPANSION} times the compressed size"
    )


def _read_limited(name: str, file: io.BufferedIOBase, limit: int) -> bytes:
    content = io.BytesIO()
    while block := file.read(BLOCK_BYTES):
        if content.tell() + len(block) > limit:
            raise too_large(name)
        content.write(block)
    return content.getvalue()


def _as_utf8(name: str, data: bytes) -> bytes:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:200]
    if encoding is None and 3 * start.count(0) > len(start) > 3:
        odd, even = start[1::2].count(0), start[::2].count(0)
        encoding = "utf-16-le" if odd > 9 * even else "utf-16-be" if even > 9 * odd else None
    if encoding is not None:
        try:
            return data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"{name}: the UTF-16 or UTF-32 text is damaged ({error})") from None
    if 0 in data[:HEAD_BYTES].rstrip(b"\0") or data[:1] == b"\0":
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(
            f"{name}: this is not text, nor gzip, Parquet or xlsx (line {line} holds a NUL byte)"
        )
    if data.isascii():
        return data
    data = data.replace(codecs.BOM_UTF8, b"")
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = (
            "is not UTF-8, so it was read as Windows-1252; if a name looks wrong, save it as UTF-8"
        )
        warnings.warn(f"{name}, line {line}: the text {message}", InputWarning, stacklevel=5)
        return b"".join(map(_line_as_utf8, data.splitlines(keepends=True)))
    return data


def _line_as_utf8(line: bytes) -> bytes:
    try:
        return line.decode().encode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace").encode()
