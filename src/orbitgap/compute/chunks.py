"""Run independent chunks of work in order, on threads or Dask, with progress and a prompt Ctrl-C."""

import itertools
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from orbitgap.compute.cluster import connect
from orbitgap.settings import thread_count

QUIET_SECONDS = 0.5
"""A job that ends sooner shows no bar."""


@dataclass(frozen=True)
class Workers:
    """Where chunks run, and whether a terminal shows their progress."""

    threads: int | None = None
    progress: bool = False
    client: Any = None
    """A Dask client or a scheduler's address, to use instead of threads."""


class Execution(TypedDict, total=False):
    """The same, as the keywords of a public function."""

    threads: int | None
    progress: bool
    client: Any


class Chunk(NamedTuple):
    size: int
    """Its share of the job's total, for the progress bar."""
    arguments: tuple[Any, ...]


def spans(count: int, size: int) -> Iterator[slice]:
    """Consecutive slices that cover `count` rows. No rows give one empty slice."""
    return (slice(start, min(start + size, count)) for start in range(0, max(count, 1), size))


def even_spans(count: int, size: int) -> Iterator[slice]:
    """As `spans`, for chunks that take long: eight or more, of one size, so that threads end together.

    They do not depend on the number of threads, so a run can be resumed with another.
    """
    return spans(count, max(-(-count // (8 * -(-max(count, 1) // (8 * size)))), min(size, 32)))


class Job(NamedTuple):
    function: Callable[..., Any]
    """It is called with each chunk's arguments. Both must be fit to pickle."""
    chunks: Iterable[Chunk]
    total: int
    label: str


def run_job(job: Job, workers: Workers, skip: int = 0) -> Iterator[Any]:
    """Yield each chunk's result in order, but for the first `skip`. Only a few are held at a time."""
    threads, chunks = thread_count(workers.threads), iter(job.chunks)
    skipped = sum(chunk.size for chunk in itertools.islice(chunks, skip))
    pending: deque[tuple[int, Any]] = deque()
    with (
        _progress_bar(job.label, skipped, job.total, workers.progress) as advance,
        ExitStack() as stack,
    ):

        def oldest() -> Any:
            size, future = pending.popleft()
            result = future.result()
            advance(size)
            return result

        pool: Any = None
        if workers.client is not None:
            pool = stack.enter_context(connect(workers.client))
            threads = pool.threads
        for chunk in chunks:
            if pool is None and not workers.progress and (threads == 1 or chunk.size == job.total):
                yield job.function(*chunk.arguments)
                continue
            if pool is None:
                # The calling thread only waits, so it sees Ctrl-C at once, even while compiling.
                pool = ThreadPoolExecutor(threads, thread_name_prefix="orbitgap")
                stack.callback(pool.shutdown, wait=False, cancel_futures=True)
            pending.append((chunk.size, pool.submit(job.function, *chunk.arguments)))
            if len(pending) > 4 * threads:
                yield oldest()
        while pending:
            yield oldest()


@contextmanager
def _progress_bar(
    label: str, done: int, total: int, wanted: bool
) -> Iterator[Callable[[int], None]]:
    if not (wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=total, completed=done)
    begun = time.monotonic()

    def advance(size: int) -> None:
        bar.advance(task, size)
        if time.monotonic() - begun > QUIET_SECONDS and not bar.finished:
            bar.start()

    try:
        yield advance
    finally:
        bar.stop()
