"""Ticks that are chosen when a figure is drawn, so that their labels fit at any size and span."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import is_math_text
from matplotlib.dates import DateLocator, num2date
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedFormatter, Locator
from numpy.typing import NDArray

GAP_EMS = {"x": 0.8, "y": 0.3}
"""The least space between two labels, in units of the font's size."""
SHORT_STEP = 0.7
"""A step under this share of the usual one is a month's remainder, as from the 29th to the 1st."""


@functools.lru_cache(4096)
def _width_points(text: str, font: FontProperties) -> float:
    return max(
        text_to_path.get_text_width_height_descent(line, font, is_math_text(line))[0]
        for line in text.split("\n")
    )


def _roundest_date(ticks: NDArray[np.float64]) -> int:
    """The tick that begins the longest period, whose label names the new year, month or day."""
    fields = [
        (d.microsecond, d.second, d.minute, d.hour, d.day, d.month, d.year % 10, d.year % 100)
        for d in num2date(ticks)
    ]
    return fields.index(min(fields))


class Spaced(Locator):
    """Another locator's ticks; or every second or third of them, if their labels would touch."""

    def __init__(self, inner: Locator) -> None:
        self.inner = inner

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return self.inner.nonsingular(v0, v1)

    def view_limits(self, vmin: float, vmax: float) -> tuple[float, float]:
        return self.inner.view_limits(vmin, vmax)

    def set_params(self, **settings: Any) -> None:
        self.inner.set_params(**settings)

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return self.inner.tick_values(vmin, vmax)

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        every = np.asarray(self.inner(), dtype=float)
        slack = 1e-9 * (high - low)
        ticks = every[(every >= low - slack) & (every <= high + slack)]
        if len(ticks) < 2:
            return every
        if isinstance(self.inner, DateLocator):
            steps = np.diff(ticks)
            ticks = ticks[np.append(steps > SHORT_STEP * steps.max(), True)]
            anchor = _roundest_date(ticks)
        else:
            # Zero, or failing that a whole number of double steps, which is the rounder half.
            anchor = int(-np.rint(ticks[0] / (ticks[1] - ticks[0])))
        for stride in range(1, len(ticks)):
            kept = ticks[anchor % stride :: stride]
            if len(kept) > 1 and self._fit(kept):
                return kept
        return ticks[[0, -1]] if self._fit(ticks[[0, -1]]) else ticks[[anchor % len(ticks)]]

    def _fit(self, ticks: NDArray[np.float64]) -> bool:
        axis: Any = self.axis
        label = axis.get_major_ticks(1)[0].label1
        font, along_x = label.get_fontproperties().copy(), axis.axis_name == "x"
        ends = axis.get_transform().transform(np.asarray(axis.get_view_interval()))
        length = axis.axes.bbox.size[0 if along_x else 1] * 72 / axis.axes.figure.dpi
        gaps = np.abs(np.diff(axis.get_transform().transform(ticks))) * length / np.ptp(ends)
        sizes = np.full(len(ticks), font.get_size_in_points())
        if along_x and not label.get_rotation():
            texts = axis.get_major_formatter().format_ticks(list(ticks))
            sizes = np.array([_width_points(text, font) for text in texts])
        needed = (sizes[1:] + sizes[:-1]) / 2 + GAP_EMS[axis.axis_name] * font.get_size_in_points()
        return bool((gaps >= needed).all())


def space_ticks(axes: Axes) -> None:
    """Keep the labels of both axes apart. A scale of logarithms already does, by its length."""
    for axis in (axes.xaxis, axes.yaxis) if axes.name == "rectilinear" else ():
        locator = axis.get_major_locator()
        by_position = isinstance(axis.get_major_formatter(), FixedFormatter)
        if axis.get_scale() == "linear" and not (isinstance(locator, Spaced) or by_position):
            axis.set_major_locator(Spaced(locator))
