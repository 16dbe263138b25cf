"""orbitgap risk"""

from orbitgap.cli import options
from orbitgap.cli.printing import MOST_NOTES, deliver, say, say_notes
from orbitgap.errors import InputError

SHOWN = {
    "name": ("name", ""),
    "body": ("body", ""),
    "time_utc": ("time\nUTC", ".16"),
    "probability": ("chance", ".3g"),
    "probability_low": ("95 %\nfrom", ".3g"),
    "probability_high": ("to", ".3g"),
    "hits": ("hits", ","),
    "status": ("status", ""),
}


def risk(
    file: options.File,
    start: options.OptionalFrom = None,
    stop: options.OptionalUntil = None,
    bodies: options.Bodies = None,
    clones: options.Clones = 10_000,
    seed: options.Seed = 0,
    altitude_km: options.Altitude = 100.0,
    no_debias: options.NoDebias = False,
    objects: options.Objects = None,
    output: options.Output = None,
    columns: options.Columns = None,
    input_frame: options.InputFrame = None,
    strict: options.Strict = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """The chance of an impact, from astrometry, or from an orbit with a covariance or a family.

    By default the span starts at the last observation. It lasts 30 days if the arc is too short to
    fix the orbit, and otherwise a century.
    """
    import orbitgap as og
    from orbitgap.cli.commands.fit import announce_verdicts
    from orbitgap.cli.inputs import load_observations, load_orbits, stated_by
    from orbitgap.formats.astrometry.reading import holds_observations
    from orbitgap.formats.reading import open_orbits
    from orbitgap.orbits.access import has_family
    from orbitgap.uncertainty.covariance_roots import has_covariance

    names = options.body_names(bodies)
    options.protect_inputs([output], [file])
    source = open_orbits(file)
    if holds_observations(source):
        observations = load_observations(source, objects, strict, None, columns)
        found = og.fit_orbits(
            observations, debias=not no_debias, threads=threads, client=scheduler, progress=True
        )
        announce_verdicts(found)
        orbits = found.orbits
    else:
        orbits = load_orbits(source, objects, strict, stated_by(columns, input_frame))
    if not (has_covariance(orbits) | has_family(orbits)).any():
        raise InputError(
            f"{file}: no orbit has a covariance; "
            "use one from `orbitgap fit` or `orbitgap fetch`, or an OEF or mpc_orb file"
        )
    table = og.impact_risk(
        orbits,
        start,
        stop,
        names,
        clones,
        seed,
        altitude_km=altitude_km,
        threads=threads,
        client=scheduler,
        progress=True,
    )
    deliver(table, output, SHOWN)
    if len(orbits) > MOST_NOTES:
        say_notes(table["note"], "row")
        return
    for name, note in (
        table.select("name", "note").drop_nulls().unique(maintain_order=True).iter_rows()
    ):
        say(f"{name}: {note}")
