"""orbitgap propagate"""

from typing import Annotated

import typer

from orbitgap.cli import options
from orbitgap.cli.printing import deliver, summarise

SHOWN = {
    "name": ("name", ""),
    "time_tdb": ("time\nTDB", ".5f"),
    **{f"{axis}_au": (f"{axis}\nau", ".9f") for axis in "xyz"},
    **{f"v{axis}_au_day": (f"v{axis}\nau/day", ".9f") for axis in "xyz"},
    "status": ("status", ""),
}


def propagate(
    file: options.File,
    at: Annotated[
        list[str], typer.Option(metavar="TIME...", help=f"One time or several. {options.TIME_HELP}")
    ],
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    frame: options.Frame = "ecliptic",
    center: options.Center = "sun",
    model: options.Model = "full",
    objects: options.Objects = None,
    output: options.Output = None,
    columns: options.Columns = None,
    input_frame: options.InputFrame = None,
    strict: options.Strict = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Positions and velocities at given times."""
    import orbitgap as og
    from orbitgap.cli.inputs import load_orbits, stated_by

    # Typer gives an option one value, so the times after the first arrive as arguments.
    times = [options.check_time(time) for time in (*at, *(more or []))]
    options.protect_inputs([output], [file])
    orbits = load_orbits(file, objects, strict, stated_by(columns, input_frame))
    table = og.propagate(
        orbits, times, frame, center, model=model, threads=threads, client=scheduler, progress=True
    )
    deliver(table, output, SHOWN)
    summarise(table, "state")
