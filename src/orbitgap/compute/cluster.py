"""Chunks on a Dask cluster, behind the one method of a thread pool that `chunks` needs."""

import concurrent.futures
import functools
import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from orbitgap.errors import InputError
from orbitgap.version import VERSION, package_digest

CONNECT_SECONDS, WORKER_SECONDS = 10, 60
POLL_SECONDS = 2.0
"""How often a wait for a result looks whether anyone is left to compute it."""

_log = logging.getLogger("orbitgap")


def _checked(task: bytes) -> Callable[[], Any]:
    """The task, to be run only by this very orbitgap. A nested function travels as its code, so
    it runs on a worker that has any version or none.
    """
    ours = f"{VERSION} ({package_digest()})"

    def run() -> Any:
        import sys

        try:
            __import__("orbitgap")
            theirs = sys.modules["orbitgap"].__version__
            if version := sys.modules.get("orbitgap.version"):
                theirs += f" ({version.package_digest()})"
        except ImportError:
            theirs = "not installed"
        return (
            (None, pickle.loads(task)())
            if theirs == ours
            else (f"{theirs} there and {ours} here", None)
        )

    return run


def _wait_for_a_worker(client: Any) -> None:
    if client.nthreads():
        return
    _log.warning(f"the Dask scheduler has no worker; waiting up to {WORKER_SECONDS} s for one")
    deadline = time.monotonic() + WORKER_SECONDS
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise InputError(f"the Dask scheduler has had no worker for {WORKER_SECONDS} s")
        time.sleep(0.1)


class _Pending(NamedTuple):
    client: Any
    future: Any

    def result(self) -> Any:
        while True:
            try:
                mismatch, value = self.future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                if self.client.status != "running":
                    raise ConnectionError("the scheduler has gone") from None
                _wait_for_a_worker(self.client)
                continue
            if mismatch:
                raise InputError(
                    f"a Dask worker has another orbitgap, which is {mismatch}; "
                    "install the same one on every machine"
                )
            return value


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self.threads = max(sum(client.nthreads().values()), 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> _Pending:
        # One opaque callable, so that Dask does not walk the arguments in search of tasks.
        task = _checked(pickle.dumps(functools.partial(function, *arguments)))
        key = f"orbitgap-{uuid.uuid4().hex}"
        return _Pending(self._client, self._client.submit(task, key=key, pure=False))


@contextmanager
def connect(client: Any) -> Iterator[Cluster]:
    """`client` is a `distributed.Client`, which is left open, or a scheduler's address."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a cluster needs Dask: pip install '.[cluster]' in orbitgap's folder"
        ) from None
    with ExitStack() as stack:
        if isinstance(client, str):
            # This client is ours, and what it logs are tracebacks of what we report in one line.
            for name in (
                "distributed.client",
                "distributed.utils",
                "distributed.batched",
                "tornado.application",
            ):
                logger = logging.getLogger(name)
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
            try:
                client = stack.enter_context(
                    distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach a Dask scheduler at {client}: {error}") from None
        try:
            _wait_for_a_worker(client)
            yield Cluster(client)
        except Exception as error:
            # Once its scheduler has gone, a client fails in many ways.
            lost = (
                concurrent.futures.CancelledError,
                distributed.KilledWorker,
                distributed.comm.CommClosedError,
            )
            if client.status == "running" and not isinstance(error, lost):
                raise
            cause = (
                str(error).partition("\n")[0][:200]
                if client.status == "running"
                else "the scheduler has gone"
            )
            raise ConnectionError(0, f"the work was lost ({cause})", "the Dask cluster") from None
