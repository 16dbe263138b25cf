"""Whether a table will fit in memory. Polars ends the process when an allocation fails."""

import os
import sys
from pathlib import Path

from orbitgap.formats.source import Source

BYTES_A_ROW, BYTES_A_CELL = 200, 24
"""The peak while a table becomes orbits: a little above what was measured for 6 to 30 columns."""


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
    needed, free = rows * (BYTES_A_ROW + BYTES_A_CELL * columns), _free_bytes()
    if needed > free:
        raise source.error(
            f"its {rows:,} rows need about {needed / 1e9:.1f} GB of memory, and this process can "
            f"have {free / 1e9:.1f} GB more; split the file, or raise the limit"
        )
