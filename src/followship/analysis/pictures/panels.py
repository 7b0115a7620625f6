"""Panels that draw on a given Axes: time series, heat maps and the trust matrix."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.collections import QuadMesh
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from followship.analysis.measures import labels
from followship.analysis.pictures import style
from followship.record.manifests import noise_level

Schedule = Sequence[Mapping[str, float]]


def draw_band(
    ax: Axes, x: ArrayLike, mean: ArrayLike, error: ArrayLike | None, measure: str, **line: Any
) -> Line2D:
    """Draw a measure's `mean` against `x` as a line, in a shaded band of ± `error`.

    Undefined values leave gaps. Keywords go to the line, and may replace its look.
    """
    name, colour, dashes = style.measure_style(measure)
    x, mean = np.asarray(x, float), np.asarray(mean, float)
    known = np.pad(np.isfinite(mean), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    defaults = {"label": name, "color": colour, "linestyle": dashes}
    if alone.any() and "marker" not in line:  # a value between two gaps would be invisible
        defaults |= {"marker": "o", "markevery": alone.tolist()}
    (drawn,) = ax.plot(x, mean, **defaults | line)
    if error is not None:
        error = np.asarray(error, float)
        ax.fill_between(x, mean - error, mean + error, color=drawn.get_color(), alpha=0.2, lw=0)
    return drawn


def draw_heat(
    ax: Axes,
    x: Sequence[Any] | ArrayLike,
    y: Sequence[Any] | ArrayLike,
    values: ArrayLike,
    measure: str = "improvement",
    *,
    limits: tuple[float, float] | None = None,
    colourbar: bool = True,
    over_time: bool = False,
) -> QuadMesh:
    """Draw a heat map of `values`, with a row for each `y` and a column for each `x`.

    Evenly spaced numbers make a true axis, and so does `x` if the map is `over_time`. Anything else
    gets a labelled cell each.
    """
    low, high = limits or (None, None)
    cells = np.asarray(values, float)
    edges = (
        _edges(ax.xaxis, np.asarray(x).tolist(), over_time),
        _edges(ax.yaxis, np.asarray(y).tolist()),
    )
    mesh = ax.pcolormesh(*edges, cells, cmap=style.HEAT, vmin=low, vmax=high, rasterized=True)
    ax.spines[:].set_visible(False)
    if colourbar:
        scale_for(_colourbar(ax, mesh, style.measure_style(measure).label), measure)
    return mesh


def _edges(axis: Axis, values: list[Any], to_scale: bool = False) -> Any:
    """The edges of a heat map's cells along one axis. It also sets the ticks of that axis."""
    if len(values) > 1 and all(type(value) in (int, float) for value in values):
        steps = np.diff(values)
        even = np.allclose(steps, steps[0])
        if steps.min() > 0 and (even or to_scale or len(values) > 12):
            if len(values) <= 6:
                axis.set_ticks(values)
            else:
                whole_ticks(axis, values)
            inner = np.array(values[:-1]) + steps / 2
            return [values[0] - steps[0] / 2, *inner, values[-1] + steps[-1] / 2]
    label_cells(axis, values)
    return np.arange(len(values) + 1) - 0.5


def whole_ticks(axis: Axis, values: ArrayLike) -> None:
    """If the values on an axis are whole, tick the values themselves, or else whole numbers."""
    distinct = np.unique(np.asarray(values, float))
    distinct = distinct[np.isfinite(distinct)]
    if not len(distinct) or (distinct % 1).any():
        return
    digits = len(f"{distinct[-1]:.0f}")
    if (np.diff(distinct) >= np.ptp(distinct) * (digits + 1) / 16).all():
        axis.set_ticks(distinct)
    else:
        axis.set_major_locator(_whole_locator())


def round_axis(ax: Axes, last: float) -> None:
    """Make the x axis run from round 0 to the `last`, with ticks at whole rounds."""
    ax.set_xlim(0, last)
    ax.xaxis.set_major_locator(_whole_locator())


def _whole_locator() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def label_cells(axis: Axis, values: Sequence[Any], most: int = 16) -> None:
    """Name the positions 0, 1, … of an axis, or as many of them as fit."""
    places = range(0, len(values), -(-len(values) // most))
    texts = (f"{values[i]:.10g}" if type(values[i]) is float else values[i] for i in places)
    names = style.distinct_labels(texts, 28)
    crowded = getattr(axis, "axis_name", "") == "x" and sum(map(len, names)) > 30
    slant: Any = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(places, names, parse_math=False, **slant)


def draw_trust(ax: Axes, matrix: ArrayLike, abilities: ArrayLike | None = None) -> AxesImage:
    """Draw row i's trust in column j, the ablest first if `abilities` are given. NaN is grey."""
    trust, suffix = np.asarray(matrix, float), ""
    order = np.arange(len(trust))
    if abilities is not None:
        order, suffix = np.argsort(-np.asarray(abilities), kind="stable"), ", by rank in ability"
    image = ax.imshow(trust[np.ix_(order, order)], style.TRUST, interpolation="nearest")
    image.set_clim(0, 1)
    ax.set(xlabel=f"Trusted{suffix}", ylabel=f"Truster{suffix}")
    ax.locator_params(integer=True, nbins=5, min_n_ticks=1)
    ax.spines[:].set_visible(False)
    _colourbar(ax, image, "Trust")
    return image


def _colourbar(ax: Axes, colours: ScalarMappable, label: str) -> Axis:
    """Add a labelled colour bar to the right of the axes, and return the bar's axis."""
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label)
    bar.ax.spines[:].set_visible(False)
    return bar.ax.yaxis


def noise_periods(schedule: Schedule, last_round: int) -> list[tuple[float, float, float]]:
    """The first round, last round and level of each stretch with noise."""
    stops = [step["from"] - 1 for step in schedule[1:]] + [last_round]
    return [
        (step["from"], min(stop, last_round), noise_level(step))
        for step, stop in zip(schedule, stops, strict=False)
        if step["level"] and step["from"] <= last_round
    ]


def mark_noise(ax: Axes, schedule: Schedule, last_round: int, *, label: bool = True) -> None:
    """Shade the rounds with noise. A schedule is a list of {"from": round, "level": share}."""
    periods = noise_periods(schedule, last_round)
    for first, last, level in periods:
        strength = 0.3 + 0.5 * level / max(period[2] for period in periods)
        ax.axvspan(first - 1, last, color=style.NOISE, alpha=strength, lw=0, zorder=0)
        if label and last - first >= last_round / 7:
            caption(ax, (first + last) / 2, 0.98, f"{100 * level:g}% noise", ha="center", va="top")


def caption(ax: Axes, x: float, height: float, text: str, **place: Any) -> None:
    """Write small grey text at `x` in data units, and at `height` as a share of the axes."""
    where = ax.get_xaxis_transform()
    ax.text(x, height, text, transform=where, color=style.MUTED, size=7, in_layout=False, **place)


def add_improvement_axis(ax: Axes) -> None:
    """Where improvement shares a panel with other measures, give it its own unit on the right."""
    name, colour, _ = style.measure_style("improvement")
    right = ax.secondary_yaxis("right")
    right.set_ylabel(name, color=colour)
    right.tick_params(labelcolor=colour)
    as_percent(right.yaxis)


def scale_for(axis: Axis, name: str) -> None:
    """Show an axis in percent if the named measure is a share."""
    if labels.label(name).is_share:
        as_percent(axis)


def as_percent(axis: Axis) -> None:
    """Label an axis's ticks as percentages."""
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6) + 0:g}%".replace("-", "−"))
