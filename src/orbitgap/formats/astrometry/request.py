"""What the user has said about how to read a file of observations."""

from collections.abc import Mapping
from typing import NamedTuple

from orbitgap.formats.source import Source


class Request(NamedTuple):
    columns: Mapping[str, str | None]
    """From a heading that orbitgap knows, such as "ra_hours", to the table's own; or from one
    of the table's to None, to leave it out."""
    strict: bool

    def doubt(self, source: Source, message: str) -> None:
        """Tell of something that may have changed every row."""
        if self.strict:
            raise source.error(message)
        source.warn(message)

    def refuse_columns(self, source: Source) -> None:
        if self.columns:
            raise source.error(
                "this format has fixed columns and no headings, so none can be named"
            )
