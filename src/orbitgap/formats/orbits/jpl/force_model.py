"""JPL's names for the terms of its force model, which Horizons and the SBDB share."""

from collections.abc import Mapping
from typing import Any

from orbitgap.orbits.columns import THRUST

THRUST_NAMES = dict(
    zip(THRUST, ("A1", "A2", "A3", "DT", "ALN", "R0", "NM", "NN", "NK"), strict=True)
)
MODEL_NAMES = THRUST_NAMES | {"area_to_mass": "AMRAT"}
_NOT_FORCES = {"S0"}
"""The offset of a comet's centre of light."""
_MEANINGS = {"RHO": "JPL's thermal model of the Yarkovsky effect, RHO"}


def missing_force(model: Mapping[str, Any]) -> str | None:
    """Words for those of the model's terms that we lack."""
    others = sorted(model.keys() - MODEL_NAMES.values() - _NOT_FORCES)
    return ", ".join(_MEANINGS.get(name, f"JPL's term {name}") for name in others) or None
