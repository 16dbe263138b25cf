"""The `orbitgap` command: its subcommands, its exit status, and Ctrl-C."""

import logging
import os
import signal
import socket
import sys
import threading
import warnings
from typing import Annotated, Any

import typer

from orbitgap.cli import options
from orbitgap.cli.command import Command
from orbitgap.cli.commands import (
    approach,
    census,
    convert,
    encounters,
    ephemeris,
    fetch,
    fit,
    moid,
    pairs,
    propagate,
    proximities,
    report,
    risk,
)
from orbitgap.cli.printing import say
from orbitgap.errors import FetchError, InputError, InputWarning
from orbitgap.output.files import unfinished
from orbitgap.version import VERSION

app = typer.Typer(
    help="How close do asteroids and comets come?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    moid.moid,
    proximities.proximities,
    pairs.pairs,
    census.census,
    approach.approach,
    encounters.encounters,
    propagate.propagate,
    fit.fit,
    ephemeris.ephemeris,
    risk.risk,
    report.report,
    convert.convert,
    fetch.fetch,
):
    app.command(cls=Command)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"orbitgap {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        options.flag(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Typer needs a function on which to hang --version."""


_stopping = threading.RLock()


def _stop(number: int, _: Any) -> None:
    """Leave at once. A kernel or the compiler cannot be interrupted, and neither holds anything."""
    _stopping.acquire()
    for path in list(unfinished):
        path.unlink(missing_ok=True)
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""
    os.write(2, f"{show_cursor}\norbitgap: interrupted\n".encode())
    os._exit(128 + number)


def _stop_on_signals() -> None:
    """From a thread too: Polars has system calls restarted after a signal, so a main thread that
    waits on a pipe or a terminal would never run its handler.
    """
    stops = (signal.SIGINT, signal.SIGTERM)
    for number in stops:
        signal.signal(number, _stop)
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())

    def wait() -> None:
        while (number := receiver.recv(1)[0]) not in stops:
            pass
        _stop(number, None)

    threading.Thread(target=wait, daemon=True).start()


class _Announcer(logging.Handler):
    """The library tells of compiling and resuming through its logger."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


_ANNOUNCER = _Announcer()


def run(arguments: list[str] | None = None) -> None:
    """Run one command. Always ends in SystemExit."""
    logging.getLogger("orbitgap").addHandler(_ANNOUNCER)
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            app(arguments, prog_name="orbitgap")
        except (InputError, FetchError) as error:
            say(f"error: {error}")
        except OSError as error:
            say(f"error: {error.filename or 'output'}: {error.strerror or error}")
        except MemoryError:
            say("error: there is not enough memory for this job")
        sys.exit(1)


def main() -> None:
    _stop_on_signals()
    # Nothing here uses BLAS at a size where its threads help, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    run()
