"""Results on standard output, and everything else on standard error."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl


MOST_ROWS_SHOWN = 40
"""A longer table is cut in the middle on a terminal. A pipe or a file gets every row."""
MOST_NOTES = 8


def printable(text: str) -> str:
    """Spell out control characters, so that text from a file cannot steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    print(f"orbitgap: {printable(message)}", file=sys.stderr)


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('ch') else 's'}"


def deliver(
    table: "pl.DataFrame", output: Path | None, shown: Mapping[str, tuple[str, str]]
) -> None:
    """Write the file; or show the `shown` columns, by heading and format; or pipe CSV."""
    from orbitgap.output.tables import write_csv, write_table

    if output is not None:
        write_table(table, output)
        say_written(len(table), output)
    elif sys.stdout.isatty():
        _show(table, {name: style for name, style in shown.items() if name in table.columns})
    else:
        sys.stdout.flush()
        write_csv(table, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def say_written(rows: int, output: Path) -> None:
    say(f"wrote {count_of(rows, 'row')} to {output}")


class RowStream:
    """Takes tables as they come. A pipe gets each at once, and a terminal at last the closest rows."""

    def __init__(self, distance: str) -> None:
        self._distance, self._rows = distance, 0
        self._closest: pl.DataFrame | None = None

    def __call__(self, table: "pl.DataFrame") -> None:
        from orbitgap.output.tables import write_csv

        self._rows += len(table)
        if not sys.stdout.isatty():
            write_csv(table, sys.stdout.buffer, header=self._closest is None)
            table = table.clear()
        elif self._closest is not None:
            table = self._closest.vstack(table)
        self._closest = table.sort(self._distance).head(MOST_ROWS_SHOWN)

    def finish(self, shown: Mapping[str, tuple[str, str]]) -> None:
        if self._closest is not None and sys.stdout.isatty():
            deliver(self._closest, None, shown)
            if self._rows > MOST_ROWS_SHOWN:
                say(f"the closest {MOST_ROWS_SHOWN} are shown; -o FILE or a pipe gives all")


def say_notes(notes: "pl.Series | None", noun: str) -> None:
    """Say each note once, with the number of rows that have it."""
    from orbitgap.orbits.caveats import SEPARATOR

    if notes is None:
        return
    counts: Counter[str] = Counter()
    for note, count in notes.drop_nulls().value_counts().sort(notes.name).iter_rows():
        counts.update(dict.fromkeys(note.split(SEPARATOR), count))
    for note, count in counts.most_common(MOST_NOTES):
        say(f"{note} ({count_of(count, noun)})")
    if len(counts) > MOST_NOTES:
        say(
            f"{len(counts) - MOST_NOTES:,} more notes are in the column `note`, with -o FILE or a pipe"
        )


def summarise(table: "pl.DataFrame", noun: str, extra: str = "") -> None:
    """Say each note once, and count the rows by the first words of their status."""
    say_notes(table.get_column("note", default=None), noun)
    if len(table) > 1:
        words: Counter[str] = Counter()
        for status, count in table["status"].value_counts().sort("status").iter_rows():
            words[status.split(": ")[0]] += count
        parts = [f"{count:,} {word}" for word, count in words.most_common()]
        say(f"{count_of(len(table), noun)}: {', '.join(filter(None, [*parts, extra]))}")


def _cell(value: Any, style: str) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return printable(format(value, style))


def _ends(table: "pl.DataFrame") -> "pl.DataFrame":
    """The rows that a terminal shows."""
    half = MOST_ROWS_SHOWN // 4
    return table.head(half).vstack(table.tail(half)) if len(table) > MOST_ROWS_SHOWN else table


def fitting_columns(
    table: "pl.DataFrame",
    shown: Mapping[str, tuple[str, str]],
    dispensable: Sequence[str],
    width: int,
) -> dict[str, tuple[str, str]]:
    """`shown`, less as many of the `dispensable` columns, in order, as make it fit the width."""
    part, widths = _ends(table), {}
    for name, (heading, style) in shown.items():
        if name in table.columns and table[name].null_count() < len(table):
            cells = (_cell(value, style).split(": ")[0] for value in part[name])
            widths[name] = 2 + max(map(len, [*heading.split("\n"), *cells]))
    for name in dispensable:
        if sum(widths.values()) - 2 > width:
            widths.pop(name, None)
    return {name: shown[name] for name in widths}


def _show(table: "pl.DataFrame", shown: Mapping[str, tuple[str, str]]) -> None:
    import polars as pl
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = {
        k: v for k, v in shown.items() if table.is_empty() or table[k].null_count() < len(table)
    }
    cut = len(table) > MOST_ROWS_SHOWN
    half = MOST_ROWS_SHOWN // 4
    part = _ends(table)
    reasons = {}
    if "status" in shown:  # The table has a status's first words, and the reasons follow it.
        reasons = dict.fromkeys(status for status in part["status"] if ": " in status)
        part = part.with_columns(pl.col("status").str.split(": ").list.first())
    rows = [
        [_cell(row[k], style) for k, (_, style) in shown.items()]
        for row in part.iter_rows(named=True)
    ]
    if cut:
        rows.insert(half, ["..."])

    view = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for name, (heading, _) in shown.items():
        numeric = table[name].dtype.is_numeric()
        view.add_column(
            heading, justify="right" if numeric else "left", no_wrap=name != "name", overflow="fold"
        )
    for row in rows:
        view.add_row(*map(Text, row))
    console = Console()
    # A number is never cut to fit: on a narrow terminal the lines run over instead.
    widths = [
        max(len(line) for line in [*h.split("\n"), *(r[k] for r in rows if k < len(r))])
        for k, (h, _) in enumerate(shown.values())
    ]
    spare = max(widths[0] - 14, 0) if "name" in shown else 0
    console.width = max(console.width, sum(widths) + 2 * len(widths) - 2 - spare)
    console.print(view)
    for reason in reasons:
        console.print(Text(printable(reason), style="dim"))
    if cut:
        say(f"{2 * half} of {len(table):,} rows shown; -o FILE or a pipe gives all")
