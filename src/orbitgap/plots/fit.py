"""The residuals of a fit, and the search square of Kuznetsov's method."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from orbitgap.determination.preliminary import parabolic
from orbitgap.determination.preliminary.candidates import best_candidates, spread_rows
from orbitgap.determination.preliminary.kuznetsov import CASE_NAMES
from orbitgap.observing.observations import Observations, by_object, lines_of_sight
from orbitgap.plots.figures import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    RED,
    date_axis,
    figure_file,
    is_narrow,
    literal,
)

SQUARE_SIDE = 500
MARKERS = "os^Dv<P>p*"
"""One for each of the busiest stations."""
OTHERS = "#BBBBBB"
RADAR_LABELS = {
    "us": "delay (µs)",
    "Hz": "Doppler (Hz)",
    "km": "range (km)",
    "km/day": "rate (km/day)",
}


def _series(residuals: pl.DataFrame) -> list[tuple[pl.DataFrame, str, str, str]]:
    """The rows, marker, colour and label of each busy station, the others, and the rejected."""
    used = residuals.filter("used")
    counts = used.group_by("station").len().sort("len", "station", descending=[True, False])
    busiest = counts["station"].drop_nulls().head(len(MARKERS)).to_list()
    series = [
        (used.filter(station=code), MARKERS[k], COLOURS[k], literal(code))
        for k, code in enumerate(busiest)
    ]
    rest = used.filter(~pl.col("station").is_in(busiest).fill_null(False))
    series.append((rest, "o", OTHERS, f"{len(counts) - len(busiest):,} more"))
    series.append((residuals.filter(~pl.col("used")), "x", "black", "rejected"))
    return [entry for entry in series if len(entry[0])]


def _draw_radar(axes: Axes, rows: pl.DataFrame) -> None:
    """One unit's residuals with their sigmas. A rejected one beyond the scale is at its edge."""
    unit, used, rejected = rows["unit"][0], rows.filter("used"), rows.filter(~pl.col("used"))
    shown = (used if len(used) else rows).select(pl.col("residual").abs() + pl.col("sigma"))
    limit = 1.1 * float(np.nanmax(shown.to_numpy(), initial=1e-6))
    axes.axhline(0, color=GREY, linewidth=0.6)
    dates = date_axis(axes, used["time_tdb"])
    axes.errorbar(dates, used["residual"], used["sigma"], fmt="o", color=BLUE, ms=3, elinewidth=0.6)
    dates = date_axis(axes, rejected["time_tdb"])
    axes.plot(dates, rejected["residual"].clip(-limit, limit), "x", color="black")
    axes.set(ylabel=RADAR_LABELS[unit], ylim=(-1.08 * limit, 1.08 * limit))


def draw_residuals(
    figure: Figure, residuals: pl.DataFrame, radar: pl.DataFrame | None = None
) -> Axes:
    """The panels and their legend, on a figure of their own. Returns the top panel."""
    panels = list(figure.subplots(panel_count(radar), 1, sharex=True))
    stations = draw_residual_panels(panels, residuals, radar)
    if is_narrow(figure):
        figure.legend(**stations, loc="outside lower center", ncols=3)
    else:
        figure.legend(**stations, loc="outside right center")
    return panels[0]


def panel_count(radar: pl.DataFrame | None) -> int:
    """Two, and one for each unit of radar."""
    return 2 + (0 if radar is None else radar["unit"].n_unique())


def draw_residual_panels(
    panels: Sequence[Axes], residuals: pl.DataFrame, radar: pl.DataFrame | None
) -> dict[str, Any]:
    """A rejected point beyond the scale is drawn at its edge. Returns the arguments of a legend."""
    echoes = [] if radar is None else radar.sort("unit", descending=True).partition_by("unit")
    for axes, rows in zip(panels[2:], echoes, strict=True):
        _draw_radar(axes, rows)
    used = residuals.filter("used")
    limit = 1.5 * float(np.abs(used.select(r"^residual_.*$").to_numpy()).max()) + 0.01
    size = float(np.clip(80 / np.sqrt(len(residuals)), 2, 6))
    for axes, (column, label) in zip(
        panels[:2],
        (("residual_ra_arcsec", "Δα cos δ (″)"), ("residual_dec_arcsec", "Δδ (″)")),
        strict=True,
    ):
        axes.axhline(0, color=GREY, linewidth=0.6)
        for part, marker, colour, word in _series(residuals):
            points = (date_axis(axes, part["time_tdb"]), part[column].clip(-limit, limit))
            axes.plot(
                *points,
                marker,
                color=colour,
                markersize=size + (marker == "x"),
                markeredgewidth=0.7 * (marker == "x"),
                alpha=0.8,
                zorder=2 - (colour == OTHERS),
                label=f"{word} ({len(part):,})",
                rasterized=len(residuals) > 500,
            )
        axes.set(ylabel=label, ylim=(-1.05 * limit, 1.05 * limit))
    handles, labels = panels[0].get_legend_handles_labels()
    return {"handles": handles, "labels": labels, "title": "station", "markerscale": 6 / size}


def plot_residuals(residuals: pl.DataFrame, path: Path, radar: pl.DataFrame | None = None) -> None:
    with figure_file(path, 8, 1.6 * (panel_count(radar) + 1)) as figure:
        draw_residuals(figure, residuals, radar).set_title(
            f"{literal(residuals['name'][0])}: observed minus computed"
        )


def _zero_curve(
    axes: Axes, values: NDArray[np.float64], colour: str, style: str, label: str
) -> None:
    """Without the false zeros where the choice of the cubic's root makes the function jump."""
    steps = [np.abs(np.diff(values, axis=axis, append=np.nan)) for axis in (0, 1)]
    jumps = np.any(
        [
            step > 5 * np.fmax(np.roll(step, 1, axis), np.roll(step, -1, axis))
            for axis, step in enumerate(steps)
        ],
        axis=0,
    )
    shown = np.ma.masked_invalid(np.where(jumps, np.nan, values))
    centres = (np.arange(len(values)) + 0.5) / len(values)
    if shown.count() and shown.min() < 0 < shown.max():
        axes.contour(
            centres, centres, shown.T, [0], colors=colour, linestyles=style, linewidths=1.1
        )
    axes.plot([], [], color=colour, linestyle=style, label=label)


def plot_search_square(observations: Observations, path: Path) -> None:
    """One square for each case of the arcs that has a solution."""
    ((name, own),) = by_object(observations)
    best = best_candidates(lines_of_sight(own.table), "parabolic")
    assert best is not None
    triplet = best[1].take(spread_rows(best[1].dates, 3))
    found = parabolic.parabolic_solutions(triplet)
    cases = np.unique(found["case"])
    with figure_file(path, 0.5 + 5 * len(cases), 5.8) as figure:
        for axes, case in zip(figure.subplots(1, len(cases), squeeze=False)[0], cases, strict=True):
            square = parabolic.search_square(triplet, int(case), SQUARE_SIDE)
            axes.imshow(
                np.isnan(square[..., 0]).T,
                origin="lower",
                extent=(0, 1, 0, 1),
                cmap="Greys",
                vmin=0,
                vmax=8,
            )
            axes.fill([], [], color="0.9", label="no positive $\\rho_2$")
            _zero_curve(axes, square[..., 0], BLUE, "-", "$f_1 = 0$")
            _zero_curve(axes, square[..., 1], ORANGE, "--", "$f_2 = 0$")
            for roots, marker, label in ((True, "o", "root"), (False, "s", "local minimum")):
                rho = found["rho"][
                    (found["case"] == case) & ((found["value"] <= parabolic.ROOT) == roots)
                ]
                axes.plot(
                    *(1 / (1 + rho[:, ::2].T)),
                    marker,
                    color=RED if roots else "white",
                    markeredgecolor="black",
                    markersize=5,
                    label=label,
                )
            axes.set(
                xlabel="$1/(1 + \\rho_1)$",
                ylabel="$1/(1 + \\rho_3)$",
                title=f"{literal(name)}: {CASE_NAMES[case]}",
            )
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
