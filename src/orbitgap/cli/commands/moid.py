"""orbitgap moid"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from orbitgap.cli import options
from orbitgap.cli.printing import deliver, printable, say, summarise

if TYPE_CHECKING:
    import polars as pl

MOST_CURVES = 6

SHOWN = {
    "name": ("name", ""),
    "other": ("other", ""),
    "time_tdb": ("time\nTDB", ".1f"),
    "moid_au": ("MOID\nau", ".9f"),
    "moid_error_au": ("error\nau", ".0e"),
    "moid_sigma_au": ("sigma\nau", ".1e"),
    "moid_low_au": ("95 % from\nau", ".2g"),
    "moid_median_au": ("median\nau", ".2g"),
    "moid_high_au": ("to\nau", ".2g"),
    "true_anomaly_deg": ("true\nanomaly", ".2f"),
    "speed_km_s": ("speed\nkm/s", ".2f"),
    "hazardous": ("PHA", ""),
    "hazardous_probability": ("chance\nof PHA", ".2g"),
    "status": ("status", ""),
}
ONE_ORBIT = (
    "moid_au",
    "moid_error_au",
    "moid_sigma_au",
    "true_anomaly_deg",
    "speed_km_s",
    "status",
)
"""A terminal leaves these out where every row has a family's range."""


def moid(
    file: options.File,
    to: options.To = "earth",
    objects: options.Objects = None,
    within_au: Annotated[
        float | None,
        typer.Option(
            metavar="X", callback=options.not_negative, help="Keep only MOIDs up to this."
        ),
    ] = None,
    start: options.OptionalFrom = None,
    stop: options.OptionalUntil = None,
    step_days: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="Between the times of a span. The default gives 401."),
    ] = None,
    method: Annotated[
        Literal["certified", "lazovic"],
        typer.Option(help="Lazović's is an approximation for quasi-coplanar ellipses."),
    ] = "certified",
    explain: Annotated[
        bool, options.flag("--explain", help="Print each step of Lazović's method.")
    ] = False,
    plot: options.Plot = None,
    output: options.Output = None,
    columns: options.Columns = None,
    input_frame: options.InputFrame = None,
    strict: options.Strict = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """The least distance between orbits (MOID), with a proved error bound.

    With --from and --until, as it changes along the integrated orbit. The Earth's orbit swings
    every month; --to earth-moon, the barycentre, shows the trend.
    """
    import orbitgap as og
    from orbitgap.cli.commands.proximities import draw_pair
    from orbitgap.cli.inputs import load_pairs, stated_by

    if explain and method != "lazovic":
        raise typer.BadParameter("it goes with --method lazovic", param_hint="--explain")
    if (
        (start is None) != (stop is None)
        or (step_days and start is None)
        or (start and method != "certified")
    ):
        raise typer.BadParameter(
            "--from and --until go together; --step-days needs them, and Lazović's method excludes them"
        )
    options.protect_inputs([output], [file, to])
    first, second = load_pairs(file, to, objects, strict, stated_by(columns, input_frame))
    if start is not None and stop is not None:
        if plot and len(first) > MOST_CURVES:
            raise typer.BadParameter(
                f"this draws up to {MOST_CURVES} objects; pick them with --object",
                param_hint="--plot",
            )
        table = og.moid_over_time(
            first,
            start,
            stop,
            second,
            step_days=step_days,
            threads=threads,
            client=scheduler,
            progress=True,
        )
        _deliver(table, within_au, output)
        if plot:
            from orbitgap.plots.uncertainty import plot_moid_history

            plot_moid_history(first, second, table, plot)
            say(f"drew {plot}")
        return
    if plot:
        draw_pair(first, second, plot)
    if explain:
        from orbitgap.geometry.moid.lazovic_text import explanation

        # On a terminal the steps are the result. In a pipe they must not spoil the CSV.
        for line in explanation(first, second):
            print(printable(line), file=sys.stdout if sys.stdout.isatty() or output else sys.stderr)
    table = og.moid(first, second, method=method, threads=threads, client=scheduler, progress=True)
    _deliver(table, within_au, output)


def _deliver(table: "pl.DataFrame", within_au: float | None, output: Path | None) -> None:
    # As in `pairs`, rounding loses no row. An approximation's error is all of its value.
    slack = (table["moid_error_au"] * ~table["status"].str.starts_with("approximate")).fill_nan(0)
    least, shown = table["moid_au"], SHOWN
    if "moid_low_au" in table.columns:
        least = table["moid_low_au"].fill_null(least)
        if not table["moid_low_au"].has_nulls():
            shown = {name: style for name, style in SHOWN.items() if name not in ONE_ORBIT}
    kept = table if within_au is None else table.filter(least <= within_au + slack)
    deliver(kept, output, shown)
    hazards = table["hazardous"].sum()
    summarise(table, "MOID", f"{hazards:,} potentially hazardous" if hazards else "")
