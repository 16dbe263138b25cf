"""Recognise a file of observations by its content, and read it."""

from orbitgap.formats.astrometry.astrometry_table import to_observations
from orbitgap.formats.astrometry.readers import READERS
from orbitgap.formats.reading import holds_orbits, open_file, what_it_is
from orbitgap.formats.source import PathLike, Source
from orbitgap.formats.tables.fields import report_faults
from orbitgap.observing.observations import Observations


def read_every_observation(source: Source, name: str | None) -> tuple[Observations, list[str]]:
    """The observations, and a message for each bad row."""
    for reader in READERS:
        if reader.recognises(source):
            return to_observations(source, reader.read(source), name)
    if holds_orbits(source):
        raise source.error("these are orbits, not observations")
    raise source.error(
        f"{what_it_is(source)} no format of astrometry that orbitgap knows: MPC 80-column, ADES or .rwo"
    )


def read_observations(
    path: PathLike, *, name: str | None = None, strict: bool = False
) -> Observations:
    """Read astrometry of any number of objects: MPC 80-column, ADES (XML, PSV, CSV) or .rwo.

    With `name`, all the rows are taken as that one object. Rows that are not used, such as radar,
    are listed in `unused`. A bad row also gives an InputWarning, or with `strict` an InputError.
    """
    observations, faults = read_every_observation(open_file(path), name)
    report_faults(faults, len(observations.names), strict)
    return observations
