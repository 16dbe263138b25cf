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
    objects: Annotated[
        list[str] | None,
        typer.Option(
            "--object",
            metavar="NAME",
            help="Only this object of FILE. May be repeated. One, with no OTHER, is paired with the rest.",
        ),
    ] = None,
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
    from orbitgap.compute.chunks import Workers
    from orbitgap.geometry.pairs.close_pairs import stream_pairs_of_one
    from orbitgap.orbits import access, caveats
    from orbitgap.orbits.designations import find_rows

    options.protect_inputs([output], [file, other])
    alone = objects[0] if objects and len(objects) == 1 and other is None else None
    first, second = (
        load_orbits(file, None if alone else objects, strict, stated_by(columns, input_frame)),
        None if other is None else load_orbits(other, None, strict),
    )
    try:
        rows = find_rows(access.labels(first), alone).tolist() if alone else []
    except og.InputError as error:
        raise og.InputError(f"{file}: {error}") from None
    screen = RowStream("moid_au")
    if len(rows) == 1:
        limits, workers = (within_au, max_inclination_deg), Workers(threads, True, scheduler)
        found = stream_pairs_of_one(first, rows[0], limits, workers, output or screen, restart)
        total = len(first) - 1
    else:
        first = first[rows] if rows else first  # Several orbits of one name pair with each other.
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
        total = math.comb(len(first), 2) if second is None else len(first) * len(second)
    if output:
        say_written(found, output)
    screen.finish(SHOWN)
    for side in filter(None, (first, second)):
        say_notes(caveats.notes(side, integrated=False), "orbit")
    say(f"{found:,} of {count_of(total, 'pair')} are within {within_au:g} au")
