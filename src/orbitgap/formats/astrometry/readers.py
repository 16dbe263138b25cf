"""The list of the readers of astrometry."""

from orbitgap.formats.astrometry import ades, mpc_service, obs80, rwo
from orbitgap.formats.astrometry.radar import jpl
from orbitgap.formats.source import Source

READERS = (jpl, mpc_service, rwo, ades, obs80)
"""Each has `recognises(source)` and `read(source)`. The most particular come first."""


def holds_astrometry(source: Source) -> bool:
    return any(reader.recognises(source) for reader in READERS)
