"""Made-up MPCORB lines, sound and odd, and a way to have a small file read as a large one is."""

from contextlib import contextmanager

import numpy as np
import pytest

from orbitgap.formats import source
from orbitgap.formats.orbits.mpc import mpcorb

HEADER = "An orbit database\n\nDes'n     H     G   Epoch\n" + "-" * 160 + "\n"


def rows(count):
    rng, lines = np.random.default_rng(0), []
    for k in range(1, count + 1):
        h, m, peri, node, i, e, a = rng.uniform(
            [-1, 0, 0, 0, 0, 0, 1], [25, *[360] * 3, 40, 0.7, 4]
        )
        epoch, arc = ("K2669", "1990-2026") if k % 5 else (f"K{k % 26:02d}AV", f"{k % 90:4d} days")
        lines.append(
            f"{k:05d}   {h:5.2f}  0.15 {epoch} {m:9.5f}  {peri:9.5f}  {node:9.5f}  {i:9.5f}  {e:9.7f} "
            f"{0.9856076686 / a**1.5:11.8f} {a:11.7f}  {k % 10}{arc:>30}{'':30}{f'({k}) Rock {k}':28}20260103"
        )
    return lines


def with_field(line, column, text):
    return line[: column - 1] + text + line[column - 1 + len(text) :]


_ROW = rows(1)[0]
ODD = {
    "asterisks": with_field(_ROW, 9, "*****"),
    "blank H and G": with_field(_ROW, 9, " " * 11),
    "blank a": with_field(_ROW, 92, " " * 12),
    "blank a and n": with_field(_ROW, 81, " " * 23),
    "an impossible G": with_field(_ROW, 15, " 4.00"),
    "too far": with_field(_ROW, 92, "  90000000.0"),
    "too fast": with_field(with_field(_ROW, 71, "2.0000000"), 92, "  -0.0000010"),
    "a hyperbola with a positive a": with_field(_ROW, 71, "1.2000000"),
    "no such day": with_field(_ROW, 21, "K262U"),
    "a letter": with_field(_ROW, 30, "x"),
    "an exponent": with_field(_ROW, 71, "1.234e-01"),
    "an accent": with_field(_ROW, 167, "(1) Šteins"),
    "no name": _ROW[:103],
    "no name or designation": with_field(_ROW[:160], 1, " " * 7),
    "short": _ROW[:102],
    "shifted": " " + _ROW,
    "empty": "",
    "spaces": " " * 202,
}


def catalogue_text(count=900):
    """Each odd line comes twice, far apart, and none is near the start."""
    lines = rows(count)
    for k, line in enumerate([*ODD.values()] * 2):
        lines.insert(150 + 20 * k, line)
    return HEADER + "\n".join(lines) + "\n"


@contextmanager
def in_pieces(size=20_000):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mpcorb, "KERNEL_BYTES", size)
        for module in (mpcorb, source):
            patch.setattr(module, "PIECE_BYTES", size)
        yield
