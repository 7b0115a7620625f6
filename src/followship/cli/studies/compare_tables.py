"""Show a comparison in the terminal: a table for each point, and its findings in words."""

from itertools import groupby
from pathlib import Path

from rich.table import Table
from rich.text import Text

from followship.analysis.measures.labels import label
from followship.analysis.sweep import Sweep
from followship.cli.console import escaped, out
from followship.studies.comparison.sentences import Row, format_amount, measure_in_words, unit

MAX_POINTS = 12


def show_comparison(rows: list[Row], sweep: Sweep, plot: Path | None) -> None:
    """Print how each point of a sweep differs from the baseline, in tables and in words."""
    points = [list(point_rows) for _, point_rows in groupby(rows, lambda row: row["point"])]
    for point_rows in points[:MAX_POINTS]:
        for (_, group), section in groupby(sorted(point_rows, key=_group_key), _group_key):
            _show_table(list(section), bool(group))
    notes = [
        "Shares differ by percentage points. * is clear: p < 0.05, adjusted over the points of a "
        "measure, but not over the measures."
    ]
    if failed := sweep.failed:
        notes.append(f"{failed:,} trial{'s' * (failed > 1)} failed.")
    if len(points) > MAX_POINTS:
        notes.append(f"{len(points) - MAX_POINTS:,} more points are in --csv and --json.")
    out.print(" ".join(notes), style="dim")
    hint = f"The forest plot is {escaped(plot)}." if plot else "--plot FILE draws the forest plot."
    out.print(hint, style="dim", soft_wrap=True)


def _group_key(row: Row) -> tuple[bool, str]:
    """A sort key that puts the rows about the whole population before those about groups."""
    return row["group"] is not None, row["group"] or ""


def _show_table(rows: list[Row], of_groups: bool) -> None:
    """Print each measure's difference from the baseline, for one point or one of its groups."""
    first = rows[0]
    title = f"{first['point_name']} against {first['baseline_name']}"
    if of_groups:
        title = f"{first['point_name']}: {first['group']} against {first['baseline_group']}"
    out.print(escaped(title), style="bold")
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column("Measure", overflow="fold")
    for heading in "Baseline", "Difference", "95% interval", "p", "Pairs":
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*_cells(row), style="" if row["clear"] else "dim")
    out.print(table)
    out.print()
    for row in rows:
        if row["clear"]:
            out.print(escaped(row["sentence"]))
    for note in _notes(rows):
        out.print(escaped(note))
    out.print()


def _cells(row: Row) -> list[str | Text]:
    """The table cells of one measure: baseline, difference, interval, p-value and pairs."""
    known, named = row["low"] is not None, label(row["measure"])
    return [
        escaped(named.name),
        named.text(row["baseline_mean"]),
        "-" if row["difference"] is None else format_amount(row, row["difference"], "+"),
        f"{format_amount(row, row['low'], '+')} to {format_amount(row, row['high'], '+')}"
        if known
        else "-",
        ("<0.001" if row["p"] < 0.001 else f"{row['p']:.3f}") + " *"[row["clear"]]
        if known
        else "- ",
        f"{row['pairs']:,}" if row["method"] == "paired" else "Welch",
    ]


def _notes(rows: list[Row]) -> list[str]:
    """Sentences on the measures with no clear difference, and on unpaired or dropped trials."""
    lists: dict[str, list[str]] = {}
    for row in rows:
        name = measure_in_words(row["measure"])
        if row["low"] is None:
            lists.setdefault("Too few trials are defined to tell", []).append(name)
        elif not (row["low"] or row["high"]):
            lists.setdefault("No difference in any trial", []).append(name)
        elif not row["clear"]:
            size = format_amount(row, row["detectable"]) + unit(row)
            heading = "No clear difference, with the size that would show four times in five"
            lists.setdefault(heading, []).append(f"{name} ({size})")
    notes = [f"{heading}: {', '.join(names)}." for heading, names in lists.items()]
    if any(row["method"] == "welch" for row in rows):
        notes.append(
            "These trials share no draws and cannot be paired, so Welch's interval is used."
        )
    for count in sorted({row["dropped"] for row in rows} - {0}):
        alike = [row for row in rows if row["dropped"] == count]
        what = ("pair" if alike[0]["method"] == "paired" else "trial") + "s" * (count > 1)
        names = ", ".join(measure_in_words(row["measure"]) for row in alike)
        where = "every measure" if len(alike) == len(rows) > 1 else names
        notes.append(f"{count:,} failed or undefined {what} dropped from {where}.")
    return notes
