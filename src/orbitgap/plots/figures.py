"""The style that all plots share, and saving them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from orbitgap.orbits.time import calendar_text
from orbitgap.output.files import whole_file

# The colours of Okabe and Ito, which stay distinct for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
GREY = "#666666"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "text.parse_math": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "orbitgap",
    "savefig.dpi": 200,
}


def literal(name: str, longest: int = 40) -> str:
    """A name from the input, so that Matplotlib shows it as it is."""
    name = "".join(c if c.isprintable() else " " for c in name)
    name = name if len(name) <= longest else name[: longest - 1] + "…"
    # A legend drops a label that begins with an underscore.
    return (" " + name if name.startswith("_") else name).replace("$", r"\$")


def date_axis(axes: Axes, dates: ArrayLike) -> NDArray[np.datetime64]:
    """Give the axes a calendar along x, and return Julian dates as values for it."""
    locator = AutoDateLocator()
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return calendar_text(dates).astype("datetime64[ms]")


@contextmanager
def drawing(file: IO[bytes], kind: str, width: float, height: float) -> Iterator[Figure]:
    """A figure of so many inches, written to `file` as png, svg or pdf when the block ends."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(file, format=kind)


@contextmanager
def figure_file(path: Path, width: float, height: float) -> Iterator[Figure]:
    with whole_file(path) as file, drawing(file, path.suffix[1:].lower(), width, height) as figure:
        yield figure
