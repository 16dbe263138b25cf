"""A clear error where Polars would deadlock: in a process forked after its threads had started."""

import functools
import os
import sys
import time
from pathlib import Path

_IMPORTED_IN = os.getpid()
THREAD_START_SECONDS = 2.0
"""A new thread takes its name only once it runs."""


def _is_polars_thread(thread: Path) -> bool:
    try:
        return (thread / "comm").read_text().startswith("polars-")
    except OSError:  # It has ended.
        return False


@functools.cache
def _polars_has_its_threads(process: int) -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    if process == _IMPORTED_IN and not (multiprocessing and multiprocessing.parent_process()):
        return True
    if not (threads := Path("/proc/self/task")).is_dir():
        return process == _IMPORTED_IN
    import polars as pl

    pl.thread_pool_size()  # This starts the threads, unless Polars believes that they are there.
    deadline = time.monotonic() + THREAD_START_SECONDS
    while not any(map(_is_polars_thread, threads.iterdir())):
        if len(list(threads.iterdir())) == 1 or time.monotonic() > deadline:
            return False
        time.sleep(0.001)
    return True


def refuse_if_forked() -> None:
    if not _polars_has_its_threads(os.getpid()):
        raise RuntimeError(
            "orbitgap cannot run in a process that was forked after Polars had been used, because "
            'Polars would deadlock. Use spawn: multiprocessing.get_context("spawn"). Or give all '
            "the orbits to one call, which uses every core"
        )
