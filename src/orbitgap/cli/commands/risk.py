"""orbitgap risk"""

from orbitgap.cli import options
from orbitgap.cli.printing import deliver, say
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
    start: options.From,
    stop: options.Until,
    bodies: options.Bodies = None,
    clones: options.Clones = 10_000,
    seed: options.Seed = 0,
    altitude_km: options.Altitude = 100.0,
    objects: options.Objects = None,
    output: options.Output = None,
    columns: options.Columns = None,
    input_frame: options.InputFrame = None,
    strict: options.Strict = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """The chance of an impact, from clones of an orbit with a covariance."""
    import orbitgap as og
    from orbitgap.cli.inputs import load_orbits, stated_by
    from orbitgap.uncertainty.covariance_roots import has_covariance

    names = options.body_names(bodies)
    options.protect_inputs([output], [file])
    orbits = load_orbits(file, objects, strict, stated_by(columns, input_frame))
    if not has_covariance(orbits).any():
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
    for name, note in (
        table.select("name", "note").drop_nulls().unique(maintain_order=True).iter_rows()
    ):
        say(f"{name}: {note}")
