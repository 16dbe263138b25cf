"""The order of a table's rows, from --sort."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    import polars as pl

    from orbitgap.compute.resume import OrderedFile

WORDS = {
    "closest": ("distance_au", "moid_au"),
    "brightest": ("v_mag", "h_mag"),
}
"""Each stands for the first of its columns that the table has."""


class Order:
    """Keys from repeats of --sort, each of which may be a list with commas. - reverses a key."""

    def __init__(self, given: Sequence[str] | None = None) -> None:
        self.keys = [key.strip().lower() for text in given or [] for key in text.split(",")]

    def __bool__(self) -> bool:
        return bool(self.keys)

    def __str__(self) -> str:
        return ", ".join(self.keys)

    def columns(self, table: "pl.DataFrame") -> list[str]:
        """The column for each key. Its unit may be left off, as in speed for speed_km_s."""
        found = []
        for key in self.keys:
            word = key.removeprefix("-")
            longer = [name for name in table.columns if name.startswith(f"{word}_")]
            names = [
                name for name in (word, *WORDS.get(word, ()), *longer) if name in table.columns
            ]
            if not names:
                words = [k for k, columns in WORDS.items() if set(columns) & set(table.columns)]
                lacks = (
                    f"this table has no {' or '.join(WORDS[word])}, so " if word in WORDS else ""
                )
                raise typer.BadParameter(
                    f"{lacks}{key!r} is not one of {', '.join([*words, *table.columns])}",
                    param_hint="--sort",
                )
            found.append(names[0])
        return found

    def __call__(self, table: "pl.DataFrame") -> "pl.DataFrame":
        """Rows without a value come last, in either direction, and ties keep their order."""
        import polars as pl

        if not self.keys:
            return table
        by = [
            pl.col(name).fill_nan(None) if table[name].dtype.is_float() else pl.col(name)
            for name in self.columns(table)
        ]
        for place, key in enumerate(self.keys):
            if key.removeprefix("-") == "closest":
                by[place] = _least_distance(table, by[place])
        return table.sort(
            [key.alias(f"key {place}") for place, key in enumerate(by)],
            descending=[key.startswith("-") for key in self.keys],
            nulls_last=True,
            maintain_order=True,
        )

    def file(self, path: Path) -> "Path | OrderedFile":
        """What to give a function that streams its rows, so that the file is in this order."""
        from orbitgap.compute.resume import OrderedFile

        return OrderedFile(path, self) if self else path


def _least_distance(table: "pl.DataFrame", distance: "pl.Expr") -> "pl.Expr":
    """A family of orbits counts by the near end of its range, as it does for a limit.

    An impact outside the span is listed only to say why a path ends, so it has no rank.
    """
    import polars as pl

    if "moid_low_au" in table.columns:
        return pl.coalesce("moid_low_au", distance)
    if {"probability", "distance_min_au"} <= set(table.columns):
        ranged = pl.col("probability").is_not_null()
        distance = pl.coalesce(pl.when(ranged).then("distance_min_au"), distance)
    if "body" in table.columns:
        from orbitgap.encounters.trust import outside_span

        return pl.when(~outside_span()).then(distance)
    return distance


CLOSEST = Order(["closest"])
