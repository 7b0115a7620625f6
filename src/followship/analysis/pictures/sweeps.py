"""The figures of a sweep: final values against what was varied, time series and heat maps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followship.analysis.measures.influence.tree import Floats
from followship.analysis.measures.labels import HEADLINE
from followship.analysis.pictures import style
from followship.analysis.pictures.panels import (
    draw_band,
    draw_heat,
    label_cells,
    mark_noise,
    scale_for,
)
from followship.analysis.sweep import Sweep, settings_texts, short_keys
from followship.common.errors import InputError
from followship.common.notices import notice

MAX_PANELS = 12
MAX_LINES = 7

Rows = list[dict[str, Any]]


def keys_of(sweep: Sweep) -> list[str]:
    """The scenario keys that a sweep varies, with the best one for an x axis first."""
    values = _varied_values(sweep)
    if not _is_grid(sweep):
        return ["name" if "name" in values else "point"]
    return sorted(values, key=lambda key: (not _is_numeric(values[key]), -len(values[key])))


def _varied_values(sweep: Sweep) -> dict[str, list[Any]]:
    """The values of each key that has more than one."""
    values = {key: sweep.points[key].unique().to_pylist() for key in sweep.varied}
    return {key: taken for key, taken in values.items() if len(taken) > 1}


def _is_grid(sweep: Sweep) -> bool:
    """Whether the points are every combination of the keys' values, however they were given."""
    combinations = math.prod(map(len, _varied_values(sweep).values()))
    study = sweep._manifest.study
    return "sample" not in study and ("points" not in study or combinations == len(sweep.points))


def kinds(sweep: Sweep) -> list[str]:
    """The figures that a sweep allows, the most useful first."""
    keys = len(keys_of(sweep))
    allowed = ["final", "series"] if len(sweep.points) > MAX_LINES else ["series", "final"]
    allowed = allowed if sweep.every else ["final"]
    return allowed + ["heat"] * (keys + bool(sweep.every) >= 2)


def final(sweep: Sweep, measure: str | None) -> Figure:
    """A figure of the final measures against the varied keys, or histograms if nothing varies."""
    rows, keys = sweep.summary().to_pylist(), keys_of(sweep)
    measures = _measures(sweep, rows, measure)
    if not keys:
        return _histograms(sweep, measures)
    if not _is_grid(sweep) and len(rows) > MAX_PANELS:
        return _scatter(sweep, rows, measures)
    across, xs = keys[0], _distinct(rows, keys[0])
    ordered = _is_numeric(xs) and across != "point"
    lines = [key for key in keys[1:2] if len(_distinct(rows, key)) <= MAX_LINES]
    panels = _panels(sweep, rows, keys[1 + len(lines) :])
    figure, grid = _grid(sweep, list(panels), measures, "mean ± standard error")
    for axes, panel in zip(grid, panels.values(), strict=True):
        for ax, name in zip(axes, measures, strict=True):
            for number, (label, line) in enumerate(_split(sweep, panel, lines).items()):
                look = {"marker": "o"} | (_line_style(number, label, marker=True) if lines else {})
                if ordered:
                    line = sorted(line, key=lambda row: row[across])
                    draw_band(ax, _column(line, across), *_mean_and_error(line, name), name, **look)
                else:
                    places = np.array([xs.index(row[across]) for row in line]) + 0.07 * number
                    look = {"color": style.measure_style(name).colour} | look | {"linestyle": ""}
                    ax.errorbar(places, *_mean_and_error(line, name), capsize=2, **look)
            if ordered:
                scale_for(ax.xaxis, across)
            else:
                label_cells(ax.xaxis, xs)
                ax.set_xlim(-0.5, len(xs) - 0.3)
                if len(measures) * len(xs) * max(len(str(x)) for x in xs) > 60:
                    setp(ax.get_xticklabels(), rotation=35, ha="right", rotation_mode="anchor")
    for ax in grid[-1]:
        ax.set_xlabel(_axis_label(sweep, across))
    return _with_legend(figure, grid[0][0]) if lines else figure


def series(sweep: Sweep, measure: str | None) -> Figure:
    """A figure of the measures over time, with a line for each value of the first key."""
    rows, keys = sweep.series_summary().to_pylist(), keys_of(sweep)
    measures, lines = _measures(sweep, rows, measure), keys[:1]
    if lines and len(values := _distinct(rows, lines[0])) > MAX_LINES:
        kept = [values[i] for i in np.linspace(0, len(values) - 1, MAX_LINES).astype(int)]
        notice(f"Drawing {MAX_LINES} of {len(values)} values of {lines[0]}. --kind heat has all.")
        rows = [row for row in rows if row[lines[0]] in kept]
    panels = _panels(sweep, rows, keys[1:])
    figure, grid = _grid(sweep, list(panels), measures, "mean ± standard error")
    for axes, panel in zip(grid, panels.values(), strict=True):
        points = {row["point"] for row in panel}
        noise, *others = (sweep._manifest.points[point].scenario["noise"] for point in points)
        for ax, name in zip(axes, measures, strict=True):
            for number, (label, line) in enumerate(_split(sweep, panel, lines).items()):
                look = _line_style(number, label) if lines else {}
                draw_band(ax, _column(line, "round"), *_mean_and_error(line, name), name, **look)
            if len(noise) > 1 and all(other == noise for other in others):
                mark_noise(ax, noise, max(_distinct(panel, "round")))
    for ax in grid[-1]:
        ax.set(xlabel="Round", xlim=(0, None))
    return _with_legend(figure, grid[0][0]) if lines else figure


def heat(sweep: Sweep, measure: str | None) -> Figure:
    """A heat map against time and one key where there are series, or else against two keys."""
    rows = (sweep.series_summary() if sweep.every else sweep.summary()).to_pylist()
    across, up, *rest = ["round"] * bool(sweep.every) + keys_of(sweep)
    name = _measures(sweep, rows, measure)[0]
    xs, ys = (
        sorted(values) if _is_numeric(values := _distinct(rows, key)) else values
        for key in (across, up)
    )
    panels, means = _panels(sweep, rows, rest), _column(rows, f"{name}_mean")
    limits: Any = (np.nanmin(means), np.nanmax(means)) if np.isfinite(means).any() else (0, 1)
    columns = min(len(panels), 2 if len(panels) <= 4 else 3)
    down = -(-len(panels) // columns)
    figure = Figure((style.WIDTH, 0.4 + down * (3.8 if columns == 1 else 2.4)))
    figure.suptitle(_title(sweep, "mean"), x=0.01, ha="left")
    for number, (title, panel) in enumerate(panels.items(), 1):
        cells = {(row[across], row[up]): row[f"{name}_mean"] for row in panel}
        ax = figure.add_subplot(down, columns, number)
        ax.set(xlabel=_axis_label(sweep, across), ylabel=_axis_label(sweep, up))
        ax.set_title(title, size=8)
        table = np.array([[cells.get((x, y)) for x in xs] for y in ys], float)
        bar = number % columns == 0 or number == len(panels)
        draw_heat(ax, xs, ys, table, name, limits=limits, colourbar=bar)
    return figure


def _scatter(sweep: Sweep, rows: Rows, measures: list[str]) -> Figure:
    """A figure of each measure against each key, with a dot for each point."""
    keys = [key for key in _varied_values(sweep) if key != "name"][:MAX_PANELS] or ["point"]
    figure = Figure((style.WIDTH, 1.1 + len(measures) * (1.3 if len(measures) > 1 else 2.2)))
    figure.suptitle(_title(sweep, "each point's mean"), x=0.01, ha="left")
    grid = figure.subplots(len(measures), len(keys), squeeze=False, sharex="col", sharey="row")
    dots = {"s": 12 if len(rows) < 200 else 2, "alpha": min(1, 25 / len(rows) ** 0.5), "lw": 0}
    for axes, key in zip(grid.T, keys, strict=True):
        values = _distinct(rows, key)
        numeric = _is_numeric([value for value in values if value is not None])
        xs = _column(rows, key) if numeric else [values.index(row[key]) for row in rows]
        for ax, name in zip(axes, measures, strict=True):
            ys, colour = _column(rows, f"{name}_mean"), style.measure_style(name).colour
            ax.scatter(xs, ys, color=colour, rasterized=True, **dots)
        scale_for(axes[-1].xaxis, key) if numeric else label_cells(axes[-1].xaxis, values)
        if type(values[0]) is int:
            axes[-1].locator_params("x", integer=True)
        axes[-1].set_xlabel(_axis_label(sweep, key).replace(".", ".\n" if len(keys) > 3 else "."))
    for ax, name in zip(grid[:, 0], measures, strict=True):
        ax.set_ylabel(style.measure_style(name).label)
        scale_for(ax.yaxis, name)
    return figure


def _histograms(sweep: Sweep, measures: list[str]) -> Figure:
    """A figure with a histogram of each measure's final values over a sweep's trials."""
    figure = Figure((style.WIDTH, 2.6))
    figure.suptitle(_title(sweep, "final values"), x=0.01, ha="left")
    for ax, name in zip(figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True):
        values = np.asarray(sweep.trials[name].drop_null(), float)
        ax.hist(values, "sturges", color=style.measure_style(name).colour, edgecolor="white")
        ax.set(xlabel=style.measure_style(name).label, ylabel="Trials")
        ax.locator_params("y", integer=True)
        scale_for(ax.xaxis, name)
    return figure


def _grid(sweep: Sweep, titles: list[str], measures: list[str], what: str) -> tuple[Figure, Any]:
    """A new figure and its axes, with a row for each title and a column for each measure."""
    figure = Figure((style.WIDTH, 1.1 + len(titles) * (1.8 if len(measures) > 1 else 2.8)))
    figure.suptitle(_title(sweep, what), x=0.01, ha="left")
    grid = figure.subplots(len(titles), len(measures), squeeze=False, sharex=True, sharey="col")
    for axes, title in zip(grid, titles, strict=True):
        axes[0].set_title(title, size=8)
        for ax, name in zip(axes, measures, strict=True):
            ax.set_ylabel(style.measure_style(name).label)
            scale_for(ax.yaxis, name)
    return figure, grid


def _with_legend(figure: Figure, ax: Axes) -> Figure:
    """Add a legend of the lines in `ax` below the figure, and return the figure."""
    handles, labels = ax.get_legend_handles_labels()
    columns = max(1, 105 // (9 + max(map(len, labels))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def _title(sweep: Sweep, what: str) -> str:
    """A figure's title: the sweep's name, `what` is drawn, and the number of trials."""
    state = [f"{sweep.failed} failed"] * bool(sweep.failed) + ["unfinished"] * (not sweep.finished)
    count = sweep._manifest.trials
    trials = f"{what}, {count} trial{'s' * (count > 1)} a point"
    return f"{style.printable(sweep.name, 24)}: {', '.join([trials, *state])}"


def _measures(sweep: Sweep, rows: Rows, measure: str | None) -> list[str]:
    """The measures to draw: the one asked for, or else the usual ones that are defined."""
    if not any(row["trials"] for row in rows):
        raise InputError("There is nothing to draw: no trial of this sweep has succeeded yet.")
    if measure is None:
        own = sweep._own_measures[: len(HEADLINE) - 1]
        usual = [*HEADLINE[: len(HEADLINE) - len(own)], *own]
        defined = [name for name in usual if np.isfinite(_column(rows, f"{name}_mean")).any()]
        return defined or ["mean_degree"]
    known = [name.removesuffix("_sem") for name in rows[0] if name.endswith("_sem")]
    style.check_choice("--measure", measure, known)
    if np.isnan(_column(rows, f"{measure}_mean")).all():
        notice(f"The measure {measure} is undefined throughout this sweep.")
    return [measure]


def _panels(sweep: Sweep, rows: Rows, keys: Sequence[str]) -> dict[str, Rows]:
    """Group the rows into labelled panels by their values of `keys`, up to MAX_PANELS."""
    panels = _split(sweep, rows, keys)
    if len(panels) > MAX_PANELS:
        notice(f"Drawing the first {MAX_PANELS} of {len(panels)} panels of {sweep.name}.")
    return dict(list(panels.items())[:MAX_PANELS])


def _split(sweep: Sweep, rows: Rows, keys: Sequence[str]) -> dict[str, Rows]:
    """The rows for each combination of some keys' values, under a label of its own."""
    groups: dict[tuple[Any, ...], Rows] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    texts = settings_texts(sweep, [*keys], [group[0] for group in groups.values()])
    labelled: dict[str, Rows] = {}
    for label, group in zip(style.distinct_labels(texts, 70), groups.values(), strict=True):
        labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = group
    return labelled


def _axis_label(sweep: Sweep, key: str) -> str:
    """The short axis label for a scenario key that the sweep varies, or for the round."""
    short = short_keys(sweep.varied)
    labels = dict(zip(short, style.distinct_labels(short.values(), 40), strict=True))
    return "Round" if key == "round" else labels.get(key, key)


def _line_style(number: int, label: str, marker: bool = False) -> dict[str, Any]:
    """Matplotlib's keywords for the colour, dashes, marker and label of the `number`th line."""
    look = {"color": style.COLOURS[number], "linestyle": style.DASHES[number % len(style.DASHES)]}
    markers = {"marker": style.MARKERS[number % len(style.MARKERS)]} if marker else {}
    return look | markers | {"label": label}


def _distinct(rows: Rows, key: str) -> list[Any]:
    """The distinct values under `key` in the rows, in order of first appearance."""
    return list(dict.fromkeys(row[key] for row in rows))


def _is_numeric(values: Sequence[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _column(rows: Rows, name: str) -> Floats:
    """The rows' values under `name` as an array of floats, with NaN for a missing value."""
    return np.array([row.get(name) for row in rows], float)


def _mean_and_error(rows: Rows, measure: str) -> tuple[Floats, Floats]:
    """A measure's mean and standard error in each row of a sweep's summary, as two arrays."""
    return _column(rows, f"{measure}_mean"), _column(rows, f"{measure}_sem")
