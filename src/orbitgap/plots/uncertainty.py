"""The b-plane of an encounter, and the MOID over time."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Ellipse

from orbitgap.orbits.constants import AU_KM, DAY_S
from orbitgap.plots.figures import BLUE, COLOURS, GREY, RED, date_axis, figure_file, literal
from orbitgap.solar_system.bodies import BODIES, NAMES


def draw_b_plane(axes: Axes, event: dict[str, Any]) -> None:
    body = BODIES[NAMES.index(event["body"])]
    escape_squared = 2 * body.gm * AU_KM**3 / DAY_S**2 / body.radius_km
    capture = body.radius_km * np.sqrt(1 + escape_squared / event["v_infinity_km_s"] ** 2)
    centre = (event["b_xi_km"] / 1000, event["b_zeta_km"] / 1000)
    axes.add_patch(Circle((0, 0), capture / 1000, color=BLUE, alpha=0.25, label="paths that hit"))
    axes.add_patch(Circle((0, 0), body.radius_km / 1000, color=BLUE))
    axes.plot(0, 0, "o", color=BLUE, markersize=3, label=body.name.title())
    sizes = (6 * event["ellipse_major_km"] / 1000, 6 * event["ellipse_minor_km"] / 1000)
    axes.add_patch(
        Ellipse(
            centre, *sizes, angle=event["ellipse_angle_deg"], fill=False, color=RED, label="3 sigma"
        )
    )
    axes.plot(*centre, "o", color=RED, markeredgecolor="black", markersize=4, label="nominal")
    axes.set(
        xlabel="ξ (1000 km)",
        ylabel="ζ (1000 km)",
        title=f"{body.name.title()}, {event['time_utc'][:10]}",
    )
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)


def plot_moid_history(table: pl.DataFrame, path: Path) -> None:
    with figure_file(path, 8, 4.2) as figure:
        axes = figure.subplots()
        axes.axhline(0, color=GREY, linewidth=0.6)
        for colour, ((name, other), own) in zip(
            COLOURS, table.group_by("name", "other", maintain_order=True), strict=False
        ):
            signed = own["signed_moid_au"].to_numpy()
            # The sign also flips where another minimum becomes the least, and that is no crossing.
            steps = np.abs(np.diff(signed))
            jumps = 1 + np.flatnonzero(
                (signed[1:] * signed[:-1] < 0) & (steps > 20 * np.median(np.nan_to_num(steps)))
            )
            dates = date_axis(
                axes,
                np.insert(own["time_tdb"].to_numpy(), jumps, own["time_tdb"].to_numpy()[jumps]),
            )
            axes.plot(
                dates,
                np.insert(signed, jumps, np.nan),
                color=colour,
                label=f"{literal(name)} to {literal(other)}",
            )
        axes.set(ylabel="signed MOID (au)")
        axes.margins(x=0.01)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2)
