"""Show a comparison in the terminal: its tables, and its findings in words."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from rich.table import Table

from followship.analysis.comparison import events
from followship.analysis.comparison.contrasts import Contrasts
from followship.analysis.comparison.pairs import factors
from followship.analysis.comparison.sentences import (
    ESTIMATE_HEADINGS,
    LEGEND,
    Row,
    dropped_notes,
    estimate_cells,
    format_amount,
    interaction_findings,
    measure_in_words,
    pair_name,
    row_name,
    undefined_notes,
    unit,
)
from followship.analysis.measures.labels import label
from followship.cli.console import escaped, out

MAX_POINTS = 12
MAX_SETTINGS = 24  # the points of a factorial study, which take one line each
MAX_ROUNDS = 10


def show_comparison(found: Contrasts, plot: Path | None, over_time: bool) -> None:
    """Print how each point of a sweep differs from its baseline, in tables and in words."""
    factorial = any(pair.setting for pair in found._pairs)
    points = found.differences["point"].unique().to_pylist()
    shown = points[: MAX_SETTINGS if factorial else MAX_POINTS]
    rows = [row for row in found.differences.to_pylist() if row["point"] in shown]
    notes = []
    if over_time:
        _show_over_time(found, shown)
        notes.append("--csv and --json have every measured round.")
    if over_time and not found.rounds:
        notes.append("Shares differ by percentage points.")
    elif factorial:
        _show_factorial(found, rows)
        notes += [LEGEND] + ["--measure, --csv and --json give other measures."] * (
            not found._chosen
        )
    else:
        for _, section in groupby(sorted(rows, key=_section_key), _section_key):
            _show_point(list(section), found._when())
        notes.append(LEGEND)
        if len(keys := factors(found.sweep)) > 1 and found.sweep._manifest.study.get("vary"):
            notes.append(f"--baseline {escaped(keys[0])}=VALUE compares within each setting.")
    _show_events(
        [row for row in found.events.to_pylist() if {row["point"], row["baseline"]} & {*shown}]
    )
    notes += undefined_notes(
        {m: why for m, why in found.sweep.undefined.items() if m in found.measures}
    )
    if failed := found.sweep.failed:
        notes.append(f"{failed:,} trial{'s' * (failed > 1)} failed.")
    if len(points) > len(shown):
        notes.append(f"{len(points) - len(shown):,} more points are in --csv and --json.")
    out.print(" ".join(notes), style="dim")
    figure = "figure" if over_time else "forest plot"
    hint = f"The {figure} is {escaped(plot)}." if plot else f"--plot FILE draws the {figure}."
    out.print(hint, style="dim", soft_wrap=True)


def _section_key(row: Row) -> tuple[int, bool, str]:
    """A sort key that puts a point's rows about everyone before those about its groups."""
    return row["point"], row["group"] is not None, row["group"] or ""


def _table(title: str, first: str, *headings: str) -> Table:
    """Print a title, and return an empty table with a column of names and columns of numbers."""
    out.print(escaped(title), style="bold")
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column(first, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _print(table: Table, sentences: list[str]) -> None:
    """Print a table, and the sentences that go with it."""
    out.print(table, "")
    for sentence in sentences:
        out.print(escaped(sentence))
    if sentences:
        out.print()


def _add_estimate(table: Table, name: str, row: Row) -> None:
    """Add a row's baseline, difference, interval, p-value and pairs to a table."""
    baseline = (
        [] if "reference_point" in row else [label(row["measure"]).text(row["baseline_mean"])]
    )
    cells = *baseline, *estimate_cells(row)
    table.add_row(escaped(name), *cells, style="" if row["clear"] else "dim")


def _show_point(rows: list[Row], when: str) -> None:
    """Print each measure's difference from the baseline, for one point or one of its groups."""
    first = rows[0]
    title = pair_name(first)
    if first["group"] is not None:
        title = f"{first['point_name']}: {first['group']} against {first['baseline_group']}"
    table = _table(title + when, "Measure", "Baseline", *ESTIMATE_HEADINGS)
    for row in rows:
        _add_estimate(table, label(row["measure"]).name, row)
    _print(table, [*(row["sentence"] for row in rows if row["clear"]), *_notes(rows)])


def _show_factorial(found: Contrasts, rows: list[Row]) -> None:
    """Print one table of the differences at each setting, and one of their interactions."""
    main, points = found._main_measures(), {row["point"] for row in rows}
    grouped = [row for row in rows if row["group"] is not None]
    rows = [row for row in rows if row["measure"] in main and row["group"] is None]
    title = found._title() + found._when()
    if rows:
        table = _table(title, "Measure", "Baseline", *ESTIMATE_HEADINGS)
        _print(_filled(table, rows, main), dropped_notes(rows))
    crossings = [row for row in found.interactions.to_pylist() if row["measure"] in main]
    if rows := [row for row in crossings if row["point"] in points]:
        table = _table("Interaction: how the difference changes", "Measure", *ESTIMATE_HEADINGS)
        _print(_filled(table, rows, main), interaction_findings(crossings))
    for _, section in groupby(sorted(grouped, key=_section_key), _section_key):
        _show_point(list(section), "")


def _filled(table: Table, rows: list[Row], measures: Sequence[str]) -> Table:
    """Add a heading for each measure to a table, and under it a row for each setting."""
    several = len({row["contrast"] for row in rows}) > 1
    rows = sorted(rows, key=lambda row: (measures.index(row["measure"]), row["contrast"]))
    for (measure, contrast), section in groupby(rows, itemgetter("measure", "contrast")):
        table.add_row(escaped(label(measure).name + f": {contrast}" * several), style="bold")
        for row in section:
            _add_estimate(table, f"  {row_name(row, several=False)}", row)
    return table


def _show_over_time(found: Contrasts, points: list[int]) -> None:
    """Print the difference in some of the measured rounds, with a table for each point."""
    measures = found._main_measures(found._series_measures())
    pairs = [pair for pair in found._pairs if pair.point in points]
    rows = sorted(found._over_time(measures, pairs).to_pylist(), key=lambda row: row["point"])
    for _, of_point in groupby(rows, lambda row: row["point"]):
        first, *_ = section = list(of_point)
        title = pair_name(first)
        table = _table(title, "Measure", "Round", *ESTIMATE_HEADINGS[:2], "Pairs")
        for measure in measures:
            line = [row for row in section if row["measure"] == measure]
            for at, row in enumerate(line[:: -len(line) // MAX_ROUNDS][::-1]):
                difference, interval, _, pairs_used = estimate_cells(row | {"p": None})
                name = escaped("" if at else label(measure).name)
                table.add_row(name, f"{row['round']:,}", difference, interval, pairs_used)
        _print(table, [])


def _show_events(rows: list[Row]) -> None:
    """Print the dip, lasting change and recovery after each event, or why there are none."""
    for row in (row for row in rows if row["dip"]):
        table = _table(f"{pair_name(row)}. {events.event_title(row)}", *events.EVENT_HEADINGS)
        for cells in events.event_cells(row):
            table.add_row(*cells)
        _print(table, [events.event_notes(row)])
    for note in events.missing_notes(rows):
        out.print(escaped(note), end="\n\n")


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
    return notes + dropped_notes(rows)
