"""Tables of measures for the console, each with its meaning or the reason why it is undefined."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.table import Table
from rich.text import Text

from followship.analysis.measures.labels import NETWORK_MEASURES, label
from followship.cli.console import escaped, out

if TYPE_CHECKING:
    from followship.analysis.measures.chance import Chance
    from followship.analysis.measures.hierarchy import Hierarchy
    from followship.analysis.measures.ranking import Ranking


def print_measures(hierarchy: "Hierarchy", names: Sequence[str] = NETWORK_MEASURES) -> None:
    """Print the named measures of a hierarchy, and the user's own, with values and meanings."""
    from followship.analysis.measures.findings import further_rows
    from followship.analysis.measures.summary import Summary

    rows = [measure_row(hierarchy, name) for name in names]
    if isinstance(hierarchy, Summary):
        rows += ((escaped(name), text, words) for name, text, words in further_rows(hierarchy))
    print_grid(rows)


def measure_row(measured: "Hierarchy | Ranking", name: str) -> tuple[str, str, str]:
    """A measure's name, its value, and its meaning or the reason why it is undefined."""
    shown = label(name)
    if name in measured.undefined:
        return shown.name, "undefined", measured.undefined[name]
    return shown.name, shown.text(getattr(measured, name)), shown.meaning


def print_grid(rows: Iterable[tuple[str, str, str]]) -> None:
    """Print rows of a name, a value and a few words of explanation."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(justify="right", style="bold", no_wrap=True)
    grid.add_column(style="dim")
    for row in rows:
        grid.add_row(*row)
    out.print()
    out.print(grid)


def print_chance(chance: "Chance") -> None:
    """Print a table that compares a network's measures with those of random graphs."""
    nulls = {"uniform": "same size", "rewired": "same degrees"}
    rows = (
        [
            f"{label(row.measure).name}, {nulls[row.null]}",
            *map(label(row.measure).text, (row.observed, row.mean, row.sd)),
            number(row.z, "+.1f"),
            number(row.p, ".3g"),
        ]
        for row in (*chance.comparisons, *chance.trophic_incoherence)
    )
    print_table(["Against chance", "Here", "Random", "SD", "z", "p"], rows)
    out.print(
        f"p is the share of {chance.samples:,} random graphs (seed {chance.seed}) that score at "
        "least as high.\nA small p means more hierarchy than chance gives.",
        style="dim",
    )
    if remark := chance.remark():
        out.print(remark, style="dim")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=None, pad_edge=False)
    for at, heading in enumerate(headings):
        table.add_column(heading, justify="right" if at else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(escaped(cell)) for cell in row))
    if table.rows:
        out.print()
        out.print(table)


def number(value: float | None, form: str) -> str:
    """A number in the format `form`, or a dash for None."""
    return "-" if value is None else format(value, form)


def sparkline(values: Sequence[float | None], ascii_only: bool = False) -> str:
    """A small chart with one character for each value, and a gap for an undefined value."""
    marks = "_.-=+*#@" if ascii_only else "▁▂▃▄▅▆▇█"
    known = [value for value in values if value is not None]
    low, high = min(known, default=0), max(known, default=0)
    scale = (len(marks) - 1) / (high - low) if high > low else 0
    return "".join(" " if v is None else marks[round((v - low) * scale)] for v in values)
