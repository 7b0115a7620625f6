"""Show a sweep's estimate and its summary in the terminal."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
from rich.table import Table

from followship.analysis.measures.averages import average_names
from followship.analysis.measures.labels import HEADLINE, label
from followship.analysis.sweep import Sweep
from followship.cli.console import escaped, out
from followship.cli.progress import duration_text
from followship.record.runs.labels import SHARE
from followship.studies.sweeps.estimating import Estimate

MAX_ROWS = 60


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
    out.print(_table(points, HEADLINE))
    for first in range(0, len(own), len(HEADLINE)):
        out.print()
        out.print(_table(points, own[first : first + len(HEADLINE)]))
    notes = ["Means ± standard errors. `followship export` writes every measure as CSV."]
    if any(point[name]["undefined"] for point in points for name in (*HEADLINE, *own)):
        notes.append("* leaves out trials in which the measure is undefined.")
    if reason := summary["undefined"].get("depth"):
        notes.append(f"Influence is not known everywhere: {reason}.")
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


def _table(points: list[dict[str, Any]], measures: Sequence[str]) -> Table:
    """A table with a row for each point of a sweep: its varied values and its measures' means."""
    keys = list(points[0]["parameters"])
    keys = ["name"] if "name" in keys else keys
    shorts = [key.rpartition(".")[2] for key in keys]
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column("Point", justify="right", no_wrap=True)
    for key, short in zip(keys, shorts, strict=True):
        table.add_column(escaped(short if shorts.count(short) == 1 else key), overflow="fold")
    for title in ("Trials", *(label(name).name for name in measures)):
        table.add_column(escaped(title).replace(" ", "\n"), justify="right", no_wrap=True)
    for point in points:
        values = (_format_value(point["parameters"][key]) for key in keys)
        cells = (_format_mean(name, point[name]) for name in measures)
        table.add_row(str(point["point"]), *values, f"{point['trials']:,}", *cells)
    return table


def _format_value(value: Any) -> str:
    """A varied parameter's value as text. A long decimal is rounded to three digits."""
    is_long = isinstance(value, float) and len(str(value)) > 12
    return f"{value:.3g}" if is_long else escaped(value)


def _format_mean(name: str, measure: dict[str, Any]) -> str:
    """A measure's mean ± standard error, with a star if it was undefined in some trials."""
    text = label(name).text(measure["mean"], measure["sem"]).replace("± ", "±")
    return text + "*" * bool(measure["undefined"])
