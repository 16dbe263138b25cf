"""Figures on Matplotlib's axes. The commands and the report draw through the same code.

Each function draws on `ax`, or on a new figure of pyplot's, and returns the axes. None changes
Matplotlib's settings.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orbitgap.plots.on_axes import b_plane as b_plane
    from orbitgap.plots.on_axes import corridor as corridor
    from orbitgap.plots.on_axes import distance as distance
    from orbitgap.plots.on_axes import flyby as flyby
    from orbitgap.plots.on_axes import moid as moid
    from orbitgap.plots.on_axes import orbits as orbits
    from orbitgap.plots.on_axes import residuals as residuals
    from orbitgap.plots.on_axes import sky as sky

__all__ = ["b_plane", "corridor", "distance", "flyby", "moid", "orbits", "residuals", "sky"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"orbitgap.plots has no {name!r}; it has {', '.join(__all__)}")
    return getattr(importlib.import_module("orbitgap.plots.on_axes"), name)


def __dir__() -> list[str]:
    return __all__
