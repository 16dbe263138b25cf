import subprocess
import sys

import pytest
import typer

from orbitgap.cli.main import app
from orbitgap.cli.plain_values import convert_plainly

from support import APOPHIS, EXAMPLES

YR4 = EXAMPLES / "2024YR4.csv"
HEAVY = {
    *("astropy", "distributed", "matplotlib", "openpyxl", "pandas", "pydantic", "requests", "rich"),
    *("scipy.linalg", "scipy.special", "urllib.request", "numba.np.arrayobj"),
    *("orbitgap.determination", "orbitgap.plots", "orbitgap.cli.commands.risk"),
}
# A terminal would get a progress bar, if the run were a long one.
PROBE = """import atexit, sys
from orbitgap.cli.main import main
from orbitgap.compute import chunks
chunks.QUIET_SECONDS, sys.stderr.isatty = 1e9, lambda: True
atexit.register(lambda: print(*sys.modules))
main()"""


def imported_by(*arguments, probe=PROBE):
    words = [sys.executable, "-c", probe, *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=600, check=True)
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize(
    "arguments",
    [
        ("moid", APOPHIS, "--within", "1ld", "--threads", "1"),
        ("approach", YR4, "--from", "2026", "--until", "2029"),
        ("ephemeris", YR4, "--observer", "568", "--at", "2026-01-01"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_compiled_command_on_one_orbit_imports_no_heavy_library(arguments):
    if imported_by(*arguments) & HEAVY:  # It may have had to compile.
        assert not imported_by(*arguments) & HEAVY


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_and_version_import_no_numerical_library(option):
    probe = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import orbitgap.__main__"
    )
    modules = imported_by(option, probe=probe)
    assert "typer" in modules
    assert not modules & {"numba", "numpy", "polars"}


def test_every_option_converts_and_refuses_as_typer_alone_would(tmp_path):
    texts = ["", "0", "1", "-1", "007", "1.5", "-90.5", "181", "1e3", "1_0", " 2", "nan", "9" * 30]
    texts += ["1ld", "-1km", "full", "FULL", "sun", "-", "a\0b", "é", str(tmp_path), str(YR4)]

    def outcome(parameter, value):
        try:
            return repr(parameter.get_runtime_param().coerce(value, param=parameter, ctx=None))
        except (typer.BadParameter, ValueError) as error:
            return f"{type(error).__name__}: {error}"

    for command in typer.main.get_command(app).commands.values():
        for parameter in command.params:
            values = [None, parameter.default, *texts, (), ("a", "b")]
            expected = [outcome(parameter, value) for value in values]
            convert_plainly(parameter)
            assert [outcome(parameter, value) for value in values] == expected, parameter.name
