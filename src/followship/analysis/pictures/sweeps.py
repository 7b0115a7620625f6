"""The figures of a sweep: final values against what was varied, time series and heat maps."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from followship.analysis.pictures import style
from followship.analysis.pictures.lettering import note_omission
from followship.analysis.pictures.panels import (
    draw_band,
    draw_heat,
    label_cells,
    mark_noise,
    round_axis,
    scale_for,
    whole_ticks,
)
from followship.analysis.pictures.quantities import (
    mark_undefined,
)
from followship.analysis.pictures.sweep_figure import SweepFigure
from followship.analysis.pictures.sweep_rows import (
    MAX_PANELS,
    axis_label,
    column,
    distinct,
    is_grid,
    is_numeric,
    keys_of,
    panels_of,
    varied_values,
)
from followship.analysis.sweep import Sweep

MAX_LINES = 7


def kinds(sweep: Sweep) -> list[str]:
    """The figures that a sweep allows, the most useful first."""
    keys = len(keys_of(sweep))
    allowed = ["final", "series"] if len(sweep.points) > MAX_LINES else ["series", "final"]
    allowed = allowed if sweep.every else ["final"]
    return allowed + ["heat"] * (keys + bool(sweep.every) >= 2)


def draw_sweep(
    figure: Figure, sweep: Sweep, kind: str, asked: Sequence[str], band: str | None
) -> None:
    """Draw a `kind` of figure of a sweep, with the measures `asked` for or else the usual ones."""
    drawing = SweepFigure(figure, sweep, kind, asked, band)
    if kind != "final":
        (_series if kind == "series" else _heat)(drawing)
    elif not drawing.keys:
        _histograms(drawing)
    elif not is_grid(sweep) and len(drawing.rows) > MAX_PANELS:
        _scatter(drawing)
    else:
        _final(drawing)
    drawing.finish()


def _final(drawing: SweepFigure) -> None:
    """Draw the final measures against the varied keys."""
    figure, rows, keys = drawing.figure, drawing.rows, drawing.keys
    across, xs = keys[0], distinct(rows, keys[0])
    ordered = is_numeric(xs) and across != "point"
    by = [k for k in keys[1:2] if len(distinct(rows, k)) <= MAX_LINES and not drawing.looks]
    longest, slanted = min(28, max(len(str(x)) for x in xs)), set()
    for ax, quantity, panel in drawing.grid(keys[1 + len(by) :], across):
        for number, (name, line, look) in enumerate(drawing.lines(quantity, panel, by)):
            look["marker"] = style.MARKERS[number % len(style.MARKERS)]
            if ordered:
                line = sorted(line, key=lambda row: row[across])
                drawn: Any = draw_band(
                    ax, column(line, across), *drawing.mean_and_error(line, name), name, **look
                )
            else:
                places = np.array([xs.index(row[across]) for row in line]) + 0.07 * number
                look["linestyle"] = ""
                drawn = ax.errorbar(places, *drawing.mean_and_error(line, name), capsize=2, **look)
            drawing.add_to_legend(look, drawn)
        if ordered:
            whole_ticks(ax.xaxis, xs)
            scale_for(ax.xaxis, across)
        else:
            label_cells(ax.xaxis, xs)
            ax.set_xlim(-0.5, len(xs) - 0.3)
            if len(xs) * longest > min(30, 11 * ax.bbox.width / figure.dpi):
                slanted.add(ax.get_position().y0)
                for text in ax.get_xticklabels():
                    text.set(rotation=35, ha="right", rotation_mode="anchor")
    figure.set_figheight(figure.get_figheight() + 0.035 * longest * len(slanted))


def _series(drawing: SweepFigure) -> None:
    """Draw the measures over time, with a line for each value of the first key."""
    by, last = [] if drawing.looks else drawing.keys[:1], max(distinct(drawing.rows, "round"))
    if by and len(values := distinct(drawing.rows, by[0])) > MAX_LINES:
        kept = [values[i] for i in np.linspace(0, len(values) - 1, MAX_LINES).astype(int)]
        what = f"{len(values)} values of {style.printable(by[0])}"
        note_omission(drawing.figure, f"Drawing {MAX_LINES} of {what}. --kind heat has all.")
        drawing.rows = [row for row in drawing.rows if row[by[0]] in kept]
    for ax, quantity, panel in drawing.grid(drawing.keys[len(by) :], "round"):
        for name, line, look in drawing.lines(quantity, panel, by):
            drawn = draw_band(
                ax, column(line, "round"), *drawing.mean_and_error(line, name), name, **look
            )
            drawing.add_to_legend(look, drawn)
        round_axis(ax, last)
        noise, *others = (scenario["noise"] for scenario in drawing.scenarios(panel))
        if len(noise) > 1 and all(other == noise for other in others):
            mark_noise(ax, noise, max(distinct(panel, "round")))
        drawing.mark_changes(ax, panel, "beside" if quantity is drawing.quantities[0] else None)


def _heat(drawing: SweepFigure) -> None:
    """Draw heat maps against time and one key where there are series, or else two keys."""
    drawing.refuse_band("A heat map")
    sweep, rows = drawing.sweep, drawing.rows
    across, up, *rest = ["round"] * bool(sweep.every) + drawing.keys
    xs, ys = (
        sorted(values) if is_numeric(values := distinct(rows, key)) else values
        for key in (across, up)
    )
    panels = panels_of(drawing.figure, sweep, rows, rest)
    count = len(panels) * len(drawing.measures)
    columns = min(count, 2 if count <= 4 else 3, max(1, int(drawing.figure.get_figwidth() / 2.3)))
    down = -(-count // columns)
    style.set_height(drawing.figure, 0.4 + down * (3.8 if count == 1 else 2.4))
    drawing.describe("Mean")
    for number, (name, (title, panel)) in enumerate(product(drawing.measures, panels.items()), 1):
        means = column(rows, f"{name}_mean")
        limits: Any = (np.nanmin(means), np.nanmax(means)) if drawing.is_defined(name) else (0, 1)
        cells = {(row[across], row[up]): row[f"{name}_mean"] for row in panel}
        ax = drawing.figure.add_subplot(down, columns, number)
        ax.set(xlabel=axis_label(sweep, across), ylabel=axis_label(sweep, up))
        ax.set_title(title, size=8)
        table = np.array([[cells.get((x, y)) for x in xs] for y in ys], float)
        bar = number % columns == 0 or number % len(panels) == 0
        draw_heat(
            ax, xs, ys, table, name, limits=limits, colourbar=bar, over_time=across == "round"
        )
        if across == "round" and len(xs) > 1:
            drawing.mark_changes(ax, panel, "below")


def _scatter(drawing: SweepFigure) -> None:
    """Draw each measure against each key, with a dot for each point."""
    drawing.refuse_band("A figure with a dot for each of many points")
    sweep, rows = drawing.sweep, drawing.rows
    keys = [key for key in varied_values(sweep) if key != "name"] or ["point"]
    if len(keys) > MAX_PANELS:
        note_omission(drawing.figure, f"Drawing the first {MAX_PANELS} of {len(keys)} keys.")
    keys = keys[:MAX_PANELS]
    drawing.describe("Each dot is one point's mean")
    dots = {"s": 12 if len(rows) < 200 else 2, "alpha": min(1, 25 / len(rows) ** 0.5), "lw": 0}
    grid = drawing.new_axes(len(drawing.quantities), len(keys), 1.1)
    for quantity, axes in zip(drawing.quantities, grid, strict=True):
        for ax, key in zip(axes, keys, strict=True):
            values = distinct(rows, key)
            numeric = is_numeric([value for value in values if value is not None])
            xs = column(rows, key) if numeric else [values.index(row[key]) for row in rows]
            for name, _, look in drawing.lines(quantity, rows, []):
                ys, colour = column(rows, f"{name}_mean"), look["color"]
                drawn = ax.scatter(xs, ys, color=colour, rasterized=True, **dots)
                drawing.add_to_legend(look, drawn)
            whole_ticks(ax.xaxis, xs)
            scale_for(ax.xaxis, key) if numeric else label_cells(ax.xaxis, values)
            ax.set_xlabel(axis_label(sweep, key).replace(".", ".\n" if len(keys) > 3 else "."))
            drawing.label(ax, quantity, rows)
            if ax is not axes[0]:
                ax.sharey(axes[0])
            if ax.get_position().x0 > axes[0].get_position().x0:
                ax.set_ylabel("")
                ax.tick_params(labelleft=False)


def _histograms(drawing: SweepFigure) -> None:
    """Draw a histogram of each measure's final values over the trials."""
    drawing.refuse_band("A histogram")
    drawing.describe("The final values")
    for ax, quantity in zip(
        drawing.new_axes(1, len(drawing.quantities))[0], drawing.quantities, strict=True
    ):
        values = {
            n: np.asarray(drawing.sweep.trials[n].drop_null(), float) for n in quantity.measures
        }
        edges = np.histogram_bin_edges(pooled := np.concatenate([*values.values()]), "sturges")
        if len(pooled) and not (pooled % 1).any():  # each bar holds as many whole numbers
            step = np.ceil(edges[1] - edges[0])
            edges = np.arange(pooled.min() - 0.5, pooled.max() + step, step)
        for name, _, look in drawing.lines(quantity, drawing.rows, []):
            alpha = 0.6 if len(values) > 1 else 1
            bars = ax.hist(values[name], [*edges], color=look["color"], ec="white", alpha=alpha)
            drawing.add_to_legend(look, bars[2])
        ax.set(xlabel=quantity.label, ylabel="Trials")
        ax.locator_params("y", integer=True)
        whole_ticks(ax.xaxis, pooled)
        quantity.scale(ax.xaxis)
        if not len(pooled):
            mark_undefined(ax)
