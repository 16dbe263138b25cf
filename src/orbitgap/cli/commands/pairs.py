"""orbitgap pairs"""

import math
from typing import Annotated

import typer

from orbitgap.cli import options
from orbitgap.cli.printing import RowStream, count_of, say, say_notes, say_written

SHOWN = {
    "name": ("name", ""),
    "other": ("other", ""),
    "moid_au": ("MOID\nau", ".3e"),
    "mutual_inclination_deg": ("mutual\nincl.", ".3f"),
    "speed_km_s": ("speed\nkm/s", ".3f"),
    "status": ("status", ""),
}


def pairs(
    file: options.File,
    other: Annotated[
        str | None,
        typer.Argument(metavar="[OTHER]", help="A second catalogue.", show_default=False),
    ] = None,
    within_au: Annotated[
        float, typer.Option(metavar="X", callback=options.not_negative, help="The greatest MOID.")
    ] = 1e-4,
    max_inclination_deg: Annotated[
        float, typer.Option(min=0, max=180, metavar="X", help="The greatest mutual inclination.")
    ] = 180.0,
    objects: options.Objects = None,
    output: options.Output = None,
    restart: options.Restart = False,
    columns: options.Columns = None,
    input_frame: options.InputFrame = None,
    strict: options.Strict = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Every pair of orbits that come within a limit. With -o, a stopped run resumes."""
    import orbitgap as og
    from orbitgap.cli.inputs import load_orbits, stated_by
    from orbitgap.orbits import caveats

    options.protect_inputs([output], [file, other])
    first, second = (
        load_orbits(file, objects, strict, stated_by(columns, input_frame)),
        None if other is None else load_orbits(other, None, strict),
    )
    screen = RowStream("moid_au")
    found = og.close_pairs(
        first,
        second,
        within_au,
        max_inclination_deg=max_inclination_deg,
        output=output or screen,
        restart=restart,
        threads=threads,
        client=scheduler,
        progress=True,
    )
    if output:
        say_written(found, output)
    screen.finish(SHOWN)
    for side in filter(None, (first, second)):
        say_notes(caveats.notes(side, integrated=False), "orbit")
    total = math.comb(len(first), 2) if second is None else len(first) * len(second)
    say(f"{found:,} of {count_of(total, 'pair')} are within {within_au:g} au")
