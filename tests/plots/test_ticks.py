import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

from orbitgap.plots.ephemeris import tick_text
from orbitgap.plots.figures import date_axis
from orbitgap.plots.ticks import space_ticks


def labels_of(axis):
    low, high = sorted(axis.get_view_interval())
    return [
        t.label1
        for t in axis.get_major_ticks(len(axis.get_majorticklocs()))
        if low <= t.get_loc() <= high
    ]


def collisions(axis):
    boxes = [label.get_window_extent() for label in labels_of(axis)]
    return sum(one.overlaps(other) for one, other in itertools.pairwise(boxes))


@pytest.mark.parametrize("inches", [2.2, 4.2])
def test_dates_do_not_collide_from_a_second_to_a_thousand_years(inches):
    before = 0
    for days in np.geomspace(1e-5, 4e5, 24):
        axes = Figure((inches, 1)).subplots()
        axes.plot(date_axis(axes, 2462235.3 + np.array([-days, days]) / 2), [0, 1])
        axes.set_yticks([])
        axes.figure.draw_without_rendering()
        before += collisions(axes.xaxis)
        space_ticks(axes)
        axes.figure.draw_without_rendering()
        assert collisions(axes.xaxis) == 0, days
        assert len(labels_of(axes.xaxis)) >= 2, days
    assert before > 0


def test_long_numbers_are_thinned_about_zero():
    axes = Figure((2.5, 1)).subplots()
    axes.set(xlim=(-500_000, 700_000), xticks=range(-500_000, 700_001, 100_000))
    space_ticks(axes)
    axes.figure.draw_without_rendering()
    assert collisions(axes.xaxis) == 0
    assert "0" in [label.get_text() for label in labels_of(axes.xaxis)]


def test_right_ascension_wraps_below_zero():
    assert tick_text(-0.25, 60, hours=True) == "23h59m"
