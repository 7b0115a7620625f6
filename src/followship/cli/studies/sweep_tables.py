"""Show a sweep: its progress, its estimate and its summary."""

import shlex
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table

from followship.analysis.measures.labels import HEADLINE, label
from followship.cli.console import err, out, plain
from followship.cli.progress import stoppable

if TYPE_CHECKING:
    from followship.analysis.sweep import Sweep
    from followship.studies.sweeps.estimating import Estimate

LOG_SECONDS = 30
MOST_ROWS = 60


@contextmanager
def trial_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. A log, such as a batch job's, gets a line now and then."""
    bar = Progress(
        "Trials",
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        "left",
        console=err,
        transient=True,
        refresh_per_second=2,
        speed_estimate_period=300,
        redirect_stdout=False,
        disable=not err.is_terminal,
    )
    logged = time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal logged
        stop_if_asked()
        if not bar.tasks:
            bar.add_task("", total=total, completed=done)
        bar.update(bar.task_ids[0], completed=done, total=total)
        left = bar.tasks[0].time_remaining
        if bar.disable and left and time.monotonic() > logged + LOG_SECONDS:
            logged = time.monotonic()
            err.print(f"{done:,} of {total:,} trials, about {_duration(left)} left")

    with stoppable() as stop_if_asked, bar:
        yield show


def show_estimate(estimate: "Estimate") -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_row("Points", f"{estimate.points:,}")
    table.add_row("Trials", f"{estimate.trials:,}, with {estimate.remaining:,} still to play")
    table.add_row("Work", f"{estimate.individual_rounds:,} individual-rounds")
    table.add_row("Engine", " and ".join(estimate.engines))
    table.add_row("Workers", str(estimate.workers))
    table.add_row("Memory", f"about {estimate.memory_bytes / 2**30:,.1f} GiB")
    table.add_row("Time", f"roughly {_duration(estimate.seconds)}")
    out.print(table)


def show_summary(sweep: "Sweep") -> None:
    summary, own = sweep._described(MOST_ROWS), sweep._own
    points, unshown = summary["points"], len(sweep.points) - MOST_ROWS
    out.print(_table(points, HEADLINE))
    for first in range(0, len(own), len(HEADLINE)):
        out.print()
        out.print(_table(points, own[first : first + len(HEADLINE)]))
    notes = ["Means ± standard errors. --csv and --json give every measure."]
    if any(point[name]["undefined"] for point in points for name in (*HEADLINE, *own)):
        notes.append("* leaves out trials in which the measure is undefined.")
    if reason := summary["undefined"].get("depth"):
        notes.append(f"Influence is not known everywhere: {reason}.")
    if any(name.startswith("score.") for name in sweep.measures) and _has_world(sweep):
        notes.append("score.GROUP and rank.GROUP go by the group in which each seat started.")
    if unshown > 0:
        notes.append(f"{unshown:,} more points are not shown.")
    notes.append(f"The results are in {plain(summary['folder'])}.")
    out.print("\n".join(notes), style="dim", soft_wrap=True)


def _has_world(sweep: "Sweep") -> bool:
    return any(point.scenario["environment"].get("world") for point in sweep._points)


def show_sample(sweep: "Sweep") -> None:
    """Its points are too many to list, and none matters alone."""
    import numpy as np

    summary, table = sweep.summary(), Table(box=None, pad_edge=False)
    table.add_column(f"Means of {len(summary):,} points", overflow="fold")
    for title in "Least", "Median", "Greatest":
        table.add_column(title, justify="right", no_wrap=True)
    for name in (*HEADLINE, *sweep._own):
        means = summary[f"{name}_mean"].drop_null().to_numpy()
        found = np.quantile(means, [0, 0.5, 1]).tolist() if len(means) else [None] * 3
        table.add_row(plain(label(name).name), *map(label(name).text, found))
    out.print(table)
    step = plain(f"followship sensitivity {shlex.quote(str(sweep.folder))}")
    out.print(f"--csv and --json give every point. Next: {step}", style="dim", soft_wrap=True)


def _table(points: list[dict[str, Any]], measures: Sequence[str]) -> Table:
    keys = list(points[0]["parameters"])
    keys = ["name"] if "name" in keys else keys
    shorts = [key.rpartition(".")[2] for key in keys]
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column("Point", justify="right", no_wrap=True)
    for key, short in zip(keys, shorts, strict=True):
        table.add_column(plain(short if shorts.count(short) == 1 else key), overflow="fold")
    for title in ("Trials", *(label(name).name for name in measures)):
        table.add_column(plain(title).replace(" ", "\n"), justify="right", no_wrap=True)
    for point in points:
        values = (_value(point["parameters"][key]) for key in keys)
        cells = (_cell(name, point[name]) for name in measures)
        table.add_row(str(point["point"]), *values, f"{point['trials']:,}", *cells)
    return table


def _value(value: Any) -> str:
    drawn = isinstance(value, float) and len(str(value)) > 12
    return f"{value:.3g}" if drawn else plain(value)


def _cell(name: str, measure: dict[str, Any]) -> str:
    text = label(name).text(measure["mean"], measure["sem"]).replace("± ", "±")
    return text + "*" * bool(measure["undefined"])


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
