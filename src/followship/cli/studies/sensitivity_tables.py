"""Show a sensitivity analysis: a table for each measure, with the key that matters most first."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.table import Table

from followship.analysis.comparison.figures import INDEX_NAMES
from followship.analysis.measures.labels import label
from followship.analysis.sweep import Sweep, short_keys
from followship.cli.console import escaped, out

_EXPLANATIONS = {
    "total": "Sobol indices are shares of the variance between the points' means: first-order for "
    "a key alone, and total with all its interactions.",
    "prcc": "These are partial rank correlations, which see only steady rises and falls. Sobol "
    "indices need a sample with `method: sobol`.",
}


def show_indices(rows: list[dict[str, Any]], sweep: Sweep, measures: Sequence[str]) -> None:
    """Print, for each measure, a table of how sensitive it is to each varied scenario key."""
    kinds, size = [k for k in INDEX_NAMES if k in rows[0]], sweep._manifest.study["sample"]["size"]
    for measure in measures:
        key_rows = [row for row in rows if row["measure"] == measure]
        out.print(escaped(label(measure).name), style="bold")
        if key_rows[0][kinds[0]] is None:
            out.print("It is the same at every point, or too seldom defined.")
        else:
            out.print(_table(sorted(key_rows, key=lambda row: -abs(row[kinds[-1]])), kinds))
        if notes := " ".join(_notes(key_rows[0], size)):
            out.print(notes)
        out.print()
    rest = (
        "In brackets are 95% bootstrap intervals. --measure, --csv and --json give other measures."
    )
    out.print(f"{_EXPLANATIONS[kinds[-1]]} {rest}", style="dim")


def _table(rows: list[dict[str, Any]], kinds: list[str]) -> Table:
    """A table of each scenario key's sensitivity indices of these kinds, with intervals."""
    table = Table(box=None, pad_edge=False)
    table.add_column("Key", overflow="fold")
    for kind in kinds:
        table.add_column(INDEX_NAMES[kind], no_wrap=True)
    short = short_keys(row["key"] for row in rows)
    for row in rows:
        cells = (
            f"{row[k]:z5.2f} ({row[f'{k}_low']:z5.2f} to {row[f'{k}_high']:z5.2f})" for k in kinds
        )
        table.add_row(escaped(short[row["key"]]), *cells)
    return table


def _notes(row: dict[str, Any], size: int) -> Iterator[str]:
    """Yield sentences on how much of a measure's variance is chance, and on dropped samples."""
    if row["chance"] is not None:
        yield f"Chance between trials is {row['chance']:.0%} of the variance."
    elif any(row.get(kind) is not None for kind in INDEX_NAMES):
        yield "With one trial a point, chance cannot be told from the keys."
    if row["chance_in_means"]:
        limit = ", and can add as much to a total index" * ("total" in row)
        yield f"It is still {row['chance_in_means']:.0%} in the points' means{limit}."
    if lost := size - row["size"]:
        yield f"{lost:,} of the sample's {size:,} are dropped, as failed or undefined."
