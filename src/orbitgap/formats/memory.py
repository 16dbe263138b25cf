"""Whether a table will fit in memory. Polars ends the process when an allocation fails."""

import os
import sys
from pathlib import Path

from orbitgap.formats.source import Source

BYTES_A_ROW, BYTES_A_CELL = 200, 10
BYTES_A_USED_CELL, MOST_USED_COLUMNS = 22, 16
"""A cell that is used is copied. The peak of address space was 275 bytes a row for 5 columns and
406 for 9, which these exceed by a fifth or more."""


def _free_bytes() -> float:
    """The machine's memory, or what is left under a cap on this process's address space."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    installed = page * os.sysconf("SC_PHYS_PAGES")
    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    if cap == resource.RLIM_INFINITY:
        return installed
    usage = Path("/proc/self/statm")
    used = page * int(usage.read_text().split()[0]) if usage.exists() else 0
    return min(installed, max(cap - used, 0))


def require_room(source: Source, rows: int, columns: int) -> None:
    copies = BYTES_A_USED_CELL * min(columns, MOST_USED_COLUMNS)
    needed, free = rows * (BYTES_A_ROW + BYTES_A_CELL * columns + copies), _free_bytes()
    if needed > free:
        raise source.error(
            f"its {rows:,} rows need about {needed / 1e9:.1f} GB of memory, and this process can "
            f"have {free / 1e9:.1f} GB more; split the file, or raise the limit"
        )
