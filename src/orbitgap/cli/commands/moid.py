"""orbitgap moid"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from orbitgap.cli import options
from orbitgap.cli.ordering import Order
from orbitgap.cli.printing import count_of, deliver, printable, say, summarise

if TYPE_CHECKING:
    import polars as pl

    from orbitgap.compute.chunks import Execution

MOST_CURVES = 6

SHOWN = {
    "name": ("name", ""),
    "other": ("other", ""),
    "time_tdb": ("date\nTDB", ".1f"),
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
DISPENSABLE = ("true_anomaly_deg", "speed_km_s", "moid_error_au", "moid_median_au")


def moid(
    file: options.File,
    to: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLANET|FILE",
            help="Planets, with commas or repeated; all; earth-moon (their barycentre); one orbit; "
            "or a file with one orbit for each row. The default is earth.",
        ),
    ] = None,
    objects: options.Objects = None,
    within_au: Annotated[float | None, options.limit("The greatest MOID to keep")] = None,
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
    sort: options.Sort = None,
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
    import polars as pl

    import orbitgap as og
    from orbitgap.cli.commands.proximities import draw_pair
    from orbitgap.cli.inputs import load_pairs, named_targets, stated_by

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
    targets, order = named_targets(to), Order(sort)
    if len(targets) > 1 and (plot or explain):
        raise typer.BadParameter("--plot and --explain take one target", param_hint="--to")
    options.protect_inputs([output], [file, *targets])
    sides = load_pairs(file, targets, objects, strict, stated_by(columns, input_frame))
    first, second = sides[0]
    execution: Execution = {"threads": threads, "client": scheduler, "progress": True}
    if start is not None and stop is not None:
        if plot and len(first) > MOST_CURVES:
            raise typer.BadParameter(
                f"this draws up to {MOST_CURVES} objects; pick them with --object",
                param_hint="--plot",
            )
        tables = [
            og.moid_over_time(one, start, stop, other, step_days=step_days, **execution)
            for one, other in sides
        ]
        _deliver(pl.concat(tables, how="diagonal_relaxed"), within_au, output, order)
        if plot:
            from orbitgap.plots.uncertainty import plot_moid_history

            plot_moid_history(first, second, tables[0], plot)
            say(f"drew {plot}")
        return
    if plot:
        draw_pair(first, second, plot)
    if explain:
        from orbitgap.geometry.moid.lazovic_text import explanation

        # On a terminal the steps are the result. In a pipe they must not spoil the CSV.
        for line in explanation(first, second):
            print(printable(line), file=sys.stdout if sys.stdout.isatty() or output else sys.stderr)
    tables = [og.moid(*pair, method=method, **execution) for pair in sides]
    _deliver(_by_object(tables), within_au, output, order)


def _by_object(tables: "list[pl.DataFrame]") -> "pl.DataFrame":
    """One table for several targets, with each object's rows together."""
    import polars as pl

    if len(tables) == 1:
        return tables[0]
    numbered = pl.concat([table.with_row_index("row") for table in tables], how="diagonal_relaxed")
    return numbered.sort("row", maintain_order=True).drop("row")


def _deliver(
    table: "pl.DataFrame", within_au: float | None, output: Path | None, order: Order
) -> None:
    # As in `pairs`, rounding loses no row. An approximation's error is all of its value.
    slack = (table["moid_error_au"] * ~table["status"].str.starts_with("approximate")).fill_nan(0)
    least, shown = table["moid_au"], SHOWN
    if "moid_low_au" in table.columns:
        least = table["moid_low_au"].fill_null(least)
        if not table["moid_low_au"].has_nulls():
            shown = {name: style for name, style in SHOWN.items() if name not in ONE_ORBIT}
    kept = table if within_au is None else table.filter(least <= within_au + slack)
    deliver(kept, output, shown, order, closest=True, dispensable=DISPENSABLE)
    if within_au is not None:
        say(f"within {within_au:g} au: {len(kept):,} of {count_of(len(table), 'MOID')}")
    hazards = table["hazardous"].sum()
    summarise(table, "MOID", f"{hazards:,} potentially hazardous" if hazards else "")
