"""Show a sweep's estimate and its summary in the terminal."""

import shlex
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.cells import cell_len
from rich.table import Table

from followship.analysis.comparison.sentences import undefined_notes
from followship.analysis.measures.averages import average_names
from followship.analysis.measures.labels import HEADLINE, label
from followship.analysis.sweep import Sweep, point_names, varied_text
from followship.cli.console import escaped, out
from followship.cli.progress import duration_text
from followship.record.runs.labels import SHARE
from followship.studies.sweeps.estimating import Estimate

MAX_ROWS = 60
_WRAP_AT = 24  # letters, beyond which a text is broken between its words
_BESIDE_SETTINGS = 32  # the letters that a point's number, its trials and one measure need

Column = list[str]  # a heading, and then the cells


def show_estimate(estimate: Estimate) -> None:
    """Print the size of a planned sweep, and the memory and time that it is likely to take."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_row("Points", f"{estimate.points:,}")
    table.add_row("Trials", f"{estimate.trials:,}, with {estimate.remaining:,} still to play")
    table.add_row("Work", f"{estimate.individual_rounds:,} individual-rounds")
    table.add_row("Engine", " and ".join(estimate.engines))
    table.add_row("Workers", str(estimate.workers))
    table.add_row("Memory", f"about {estimate.memory_bytes / 2**30:,.1f} GiB")
    table.add_row("Time", f"roughly {duration_text(estimate.seconds)}")
    out.print(table)


def show_summary(sweep: Sweep) -> None:
    """Print the means of the main measures, and of the user's own, at each point of a sweep."""
    summary, own = sweep._as_dict_up_to(MAX_ROWS), _further_measures(sweep)
    points, unshown = summary["points"], len(sweep.points) - MAX_ROWS
    for number, table in enumerate(_tables(sweep, points, [*HEADLINE, *own])):
        out.line(bool(number))
        out.print(table)
    notes = ["Means ± standard errors. `followship export` writes every measure as CSV."]
    if any(point[name]["undefined"] for point in points for name in (*HEADLINE, *own)):
        notes.append("* leaves out trials in which the measure is undefined.")
    shown = {name: why for name, why in summary["undefined"].items() if name in (*HEADLINE, *own)}
    notes += (textwrap.fill(escaped(note), out.width) for note in undefined_notes(shown))
    if any(name.startswith("score.") for name in sweep.measures) and _has_world(sweep):
        notes.append("score.GROUP and rank.GROUP go by the group in which each seat started.")
    if unshown > 0:
        notes.append(f"{unshown:,} more points are not shown.")
    notes.append(f"The results are in {escaped(summary['folder'])}.")
    out.print("\n".join(notes), style="dim", soft_wrap=True)


def _further_measures(sweep: Sweep) -> list[str]:
    """The measures that follow the headline ones: accuracy, the user's own, and the shares."""
    own = [*sweep._own_measures, *average_names(sweep._own_measures).values()]
    shares = [name for name in sweep.measures if name.startswith(SHARE)]
    names = dict.fromkeys(["mean_accuracy", *own, *shares])
    return [name for name in names if name in sweep._manifest.measures]


def _has_world(sweep: Sweep) -> bool:
    """Whether the scenario of any point in a sweep names a world."""
    return any(point.scenario["environment"].get("world") for point in sweep._points)


def show_sample(sweep: Sweep) -> None:
    """Show the range of each measure over a sample's points, which are too many to list."""
    summary, table = sweep.summary(), Table(box=None, pad_edge=False)
    table.add_column(f"Means of {len(summary):,} points", overflow="fold")
    for title in "Least", "Median", "Greatest":
        table.add_column(title, justify="right", no_wrap=True)
    for name in (*HEADLINE, *_further_measures(sweep)):
        means = summary[f"{name}_mean"].drop_null().to_numpy()
        quantiles = np.quantile(means, [0, 0.5, 1]).tolist() if len(means) else [None] * 3
        table.add_row(escaped(label(name).name), *map(label(name).text, quantiles))
    out.print(table)
    step = escaped(f"followship sensitivity {shlex.quote(str(sweep.folder))}")
    out.print(f"--csv and --json give every point. Next: {step}", style="dim", soft_wrap=True)


def _tables(sweep: Sweep, points: list[dict[str, Any]], names: Sequence[str]) -> Iterator[Table]:
    """Yield as many tables as the measures need to fit the terminal, with a row for each point."""
    numbers = ["Point", *(str(point["point"]) for point in points)]
    trials = ["Trials", *(f"{point['trials']:,}" for point in points)]
    settings = _setting_columns(sweep, points)
    room = out.width - sum(_width(column) + 1 for column in (numbers, *settings, trials))
    groups: list[list[Column]] = []
    for name in names:
        heading = "\n".join(escaped(label(name).name).rsplit(" ", 1))
        column = [heading, *(_format_mean(name, point[name]) for point in points)]
        if not groups or sum(_width(one) + 1 for one in (*groups[-1], column)) > room + 1:
            groups.append([])
        groups[-1].append(column)
    for measures in groups:
        table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
        table.add_column(numbers[0], justify="right", no_wrap=True)
        for column in settings:
            table.add_column(column[0], overflow="fold", max_width=_width(column))
        for column in trials, *measures:
            table.add_column(column[0], justify="right", overflow="fold", max_width=_width(column))
        for cells in [*zip(numbers, *settings, trials, *measures, strict=True)][1:]:
            table.add_row(*cells)
        yield table


def _setting_columns(sweep: Sweep, points: list[dict[str, Any]]) -> list[Column]:
    """A column for each varied key. If those would leave no room for a measure, one for all."""
    keys = ["name"] if "name" in sweep.varied else sweep.varied
    shorts = [key.rpartition(".")[2] for key in keys]
    columns = [
        [
            escaped(key if shorts.count(short) > 1 or short.isdecimal() else short),
            *(_format_value(sweep, key, point["parameters"][key]) for point in points),
        ]
        for key, short in zip(keys, shorts, strict=True)
    ]
    if sum(_width(column) + 1 for column in columns) > out.width - _BESIDE_SETTINGS:
        return [["Values", *map(escaped, point_names(sweep)[: len(points)])]]
    return columns


def _width(column: Column) -> int:
    """The width that a column needs, if its long texts are broken only between words."""
    lines = [line for text in column for line in text.splitlines()]
    word = max((cell_len(word) for line in lines for word in line.split()), default=0)
    longest = max(word, min(_WRAP_AT, max(map(cell_len, lines), default=0)))
    return min(longest, max(_WRAP_AT, out.width - _BESIDE_SETTINGS))


def _format_value(sweep: Sweep, key: str, value: Any) -> str:
    """A varied parameter's value as text. A long decimal is rounded to three digits."""
    is_long = isinstance(value, float) and len(str(value)) > 12
    return escaped(varied_text(sweep, key, value, 3 if is_long else 12))


def _format_mean(name: str, measure: dict[str, Any]) -> str:
    """A measure's mean ± standard error, with a star if it was undefined in some trials."""
    text = label(name).text(measure["mean"], measure["sem"]).replace("± ", "±")
    return text + "*" * bool(measure["undefined"])
