"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from orbitgap.errors import InputError

unfinished: set[Path] = set()
"""The temporary files now being written, for a signal handler to remove."""


def check_output(path: Path, suffixes: Sequence[str]) -> str:
    """The file's extension. Raises InputError for a path that cannot work, before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    check_writable(path)
    return path.suffix.lower()


def check_writable(path: Path) -> None:
    """By trying, since permissions do not show a read-only disk or a name that is too long."""
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        if path.is_dir():
            raise InputError(f"{path}: this is a folder")
        trial = _temporary_for(path.resolve())
        trial.touch()
        trial.unlink()
    except (OSError, RuntimeError) as error:  # The second is a loop of links.
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: it cannot be written ({cause})") from None


def _temporary_for(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.getpid()}.part")


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """Write beside `path`, and move the file into place only when it is complete."""
    target = path.resolve()
    temporary = _temporary_for(target)
    unfinished.add(temporary)
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
        unfinished.discard(temporary)
