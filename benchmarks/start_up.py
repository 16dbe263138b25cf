"""Commands on one orbit, once compiled, beside a Python that only imports Numba and Polars."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import timing
from timing import COMMAND, ROOT, show

ROUNDS = 5
ORBITS = {
    "typed": "a=0.9224 e=0.191 i=3.34 node=203.9 peri=126.7 M=90 epoch=2461000.5",
    "2024 YR4": str(ROOT / "examples" / "2024YR4.csv"),
}
OPTIONS = {
    "moid": (),
    "proximities": (),
    "convert": (),
    "propagate": ("--at", "2030-01-01"),
    "approach": ("--from", "2026", "--until", "2036"),
    "ephemeris": ("--observer", "568", "--from", "2026", "--until", "+7d"),
}
IMPORT = (sys.executable, "-c", "import numba, polars")


def elapsed(command: tuple[str, ...], source: Path, terminal: bool) -> float:
    reader, writer = os.openpty() if terminal else os.pipe()
    environment = os.environ | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": "1"}
    start, printed = time.perf_counter(), b""
    child = subprocess.Popen(command, stdout=writer, stderr=writer, env=environment)
    os.close(writer)
    try:
        while text := os.read(reader, 65536):
            printed += text
    except OSError:  # That is how a terminal ends.
        pass
    os.close(reader)
    if child.wait():
        sys.exit(printed.decode())
    return time.perf_counter() - start


def compare(source: Path, jobs: dict[str, tuple[tuple[str, ...], bool]], rounds: int) -> None:
    """Each run is set against the import just before it, since a machine's speed drifts."""
    imports = []
    for label, (arguments, terminal) in jobs.items():
        ratios = []
        for _ in range(rounds):  # The median leaves out a run that compiled.
            imports.append(elapsed(IMPORT, source, False))
            ratios.append(elapsed((*COMMAND, *arguments), source, terminal) / imports[-1])
        show(f"  {label}, over the import", median(ratios), at_most=1.5)
    show("  the import: elapsed s", median(imports))


def main(source: Path, rounds: int) -> None:
    """The source is a copy, so that its bytecode can be there or not."""
    shutil.copytree(ROOT / "src", source, ignore=shutil.ignore_patterns("__pycache__"))
    jobs = {
        f"{name}, {orbit}, {'terminal' if terminal else 'pipe'}": ((name, text, *rest), terminal)
        for name, rest in OPTIONS.items()
        for orbit, text in ORBITS.items()
        for terminal in (False, True)
    }
    print("Without bytecode, as in a checkout under PYTHONDONTWRITEBYTECODE")
    compare(source, {label: job for label, job in jobs.items() if not job[1]}, rounds)
    compileall.compile_dir(source, quiet=1)
    print("With bytecode, as pip installs it")
    compare(source, jobs | {flag: ((flag,), True) for flag in ("--help", "--version")}, rounds)


if __name__ == "__main__":
    with timing.scratch() as folder:
        main(Path(folder) / "src", int(sys.argv[1]) if sys.argv[1:] else ROUNDS)
    timing.finish()
