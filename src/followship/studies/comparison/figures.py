"""The forest plot of a comparison, and the bars of a sensitivity analysis."""

import textwrap
from collections.abc import Collection, Iterator
from typing import Any

import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followship.analysis.measures.labels import HEADLINE, label
from followship.analysis.pictures import style
from followship.analysis.sweep import Sweep, short_keys
from followship.common.notices import notice
from followship.studies.comparison.sentences import unit

MAX_POINTS, MAX_PANELS = 30, 24
INDEX_NAMES = {"first": "First-order", "total": "Total", "prcc": "Partial rank correlation"}

Rows = list[dict[str, Any]]


def default_measures(sweep: Sweep) -> list[str]:
    """The measures to show when none are chosen: the headline ones and the user's own."""
    return [*HEADLINE, *sweep._own_measures]


@style.style()
def forest(table: pa.Table, sweep: Sweep, chosen: bool) -> Figure:
    """Draw a forest plot, with a panel for each measure and a row for each point or group."""
    points = table["point"].unique().to_pylist()
    if len(points) > MAX_POINTS:
        notice(f"Drawing the first {MAX_POINTS} of {len(points):,} points.")
    rows = [row for row in table.to_pylist() if row["point"] in points[:MAX_POINTS]]
    between = _by_measure([row for row in rows if row["group"] is None])
    if not chosen and len(points) > 8:
        between = {name: between[name] for name in default_measures(sweep) if name in between}
    within = _by_measure([row for row in rows if row["group"] is not None])
    parts = [(panels, _row_labels(panels)) for panels in (between, within) if panels]
    heights = [0.35 + _grid_shape(p)[0] * _panel_height(lines.values()) for p, lines in parts]
    figure = Figure((style.WIDTH, 0.3 + sum(heights or [1])))
    figure.supxlabel("95% intervals. A filled mark is a clear difference.", size=8)
    blocks = figure.subfigures(len(parts) or 1, squeeze=False, height_ratios=heights or None)
    for block, (panels, lines) in zip(blocks[:, 0], parts, strict=False):
        baseline = style.printable(next(iter(panels.values()))[0]["baseline_name"], 70)
        title = f"Difference from {baseline}" if panels is between else "Between groups"
        block.suptitle(title, x=0.01, ha="left", size=10, weight="bold")
        for ax, measure, estimates in _add_panels(block, panels, [*lines.values()]):
            scale = 100 if label(measure).is_share else 1
            ax.set_xlabel(unit(estimates[0]).strip(), size=7, labelpad=1, color=style.MUTED)
            for row in (row for row in estimates if row["difference"] is not None):
                at = [*lines].index((row["point"], row["group"]))
                colour = style.COLOURS[0] if row["clear"] else style.MUTED
                if row["low"] is not None:
                    ax.plot([scale * row["low"], scale * row["high"]], [at, at], color=colour)
                face = colour if row["clear"] else "white"
                ax.plot(scale * row["difference"], at, "o", color=colour, mfc=face)
    return figure


@style.style()
def sensitivity_bars(table: pa.Table, sweep: Sweep, chosen: bool) -> Figure:
    """Draw each key's sensitivity indices as bars, with a panel for each measure."""
    panels = _by_measure(table.to_pylist())
    if not chosen:
        panels = {name: panels[name] for name in default_measures(sweep)}
    kinds = [kind for kind in INDEX_NAMES if kind in table.column_names]
    keys = style.distinct_labels(short_keys(sweep.varied).values(), 32)
    figure = Figure((style.WIDTH, 0.7 + _grid_shape(panels)[0] * (0.7 + 0.28 * len(keys))))
    what = "Sobol indices" if "first" in kinds else "partial rank correlations"
    name = style.printable(sweep.name, 30)
    figure.suptitle(f"{name}: {what}, with 95% intervals", x=0.01, ha="left")
    drawn: dict[str, Any] = {}
    for ax, _, rows in _add_panels(figure, panels, keys):
        chance = rows[0]["chance"]
        ax.set_xlabel("" if chance is None else f"chance: {chance:.0%}", size=7)
        if rows[0][kinds[0]] is None:
            text = "undefined, or the\nsame everywhere"
            ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center")
            continue
        for number, kind in enumerate(kinds):
            height = 0.76 / len(kinds)
            places = [at - 0.38 + (number + 0.5) * height for at in range(len(rows))]
            values = [row[kind] for row in rows]
            errors = [[abs(r[f"{kind}_{end}"] - r[kind]) for r in rows] for end in ("low", "high")]
            fill: Any = {"color": style.BANDS[number], "hatch": "///" * number, "edgecolor": "w"}
            lines = {"lw": 0.8, "ecolor": style.INK}
            drawn[kind] = ax.barh(places, values, height, xerr=errors, error_kw=lines, **fill)
        ax.set_xlim((-0.1, 1.1) if "first" in kinds else (-1.05, 1.05))
    if len(drawn) > 1:
        names = [INDEX_NAMES[kind] for kind in drawn]
        figure.legend(drawn.values(), names, loc="outside lower center", ncols=2)
    return figure


def _by_measure(rows: Rows) -> dict[str, Rows]:
    """The rows of a table, grouped by their measure."""
    panels: dict[str, Rows] = {}
    for row in rows:
        panels.setdefault(row["measure"], []).append(row)
    return panels


def _row_labels(panels: dict[str, Rows]) -> dict[tuple[int, str | None], str]:
    """The label of each row of a forest plot, by point and group."""
    rows = sorted((row for rows in panels.values() for row in rows), key=lambda row: row["point"])
    names = {
        (row["point"], row["group"]): row["point_name"]
        + ("" if row["group"] is None else f": {row['group']} − {row['baseline_group']}")
        for row in rows
    }
    return dict(zip(names, map(_wrapped, style.distinct_labels(names.values(), 100)), strict=True))


def _wrapped(text: str) -> str:
    """A label on several lines, with each key on the same line as its value."""
    return textwrap.fill(text.replace(" = ", "\0=\0"), 36).replace("\0", " ")


def _panel_height(labels: Collection[str]) -> float:
    """The inches that a panel needs for rows with these labels."""
    return 0.6 + len(labels) * (0.2 + 0.13 * max(text.count("\n") for text in labels))


def _grid_shape(panels: dict[str, Rows]) -> tuple[int, int]:
    """The numbers of rows and of columns in which to lay out a figure's panels."""
    count = min(len(panels), MAX_PANELS)
    down = -(-count // 4)
    return down, -(-count // down)


def _add_panels(
    figure: Any, panels: dict[str, Rows], lines: list[str]
) -> Iterator[tuple[Axes, str, Rows]]:
    """Add axes for each measure, with `lines` as y labels, and yield (axes, measure, rows)."""
    if len(panels) > MAX_PANELS:
        notice(f"Drawing {MAX_PANELS} of {len(panels)} measures. Choose some with --measure.")
    down, across = _grid_shape(panels)
    titles = style.distinct_labels((label(measure).name for measure in panels), 40)
    for number, (measure, rows) in enumerate([*panels.items()][:MAX_PANELS]):
        ax = figure.add_subplot(down, across, number + 1, ylim=(len(lines) - 0.5, -0.5))
        ax.set_title(textwrap.fill(titles[number], 20), size=8)
        ax.set_yticks(range(len(lines)), lines if number % across == 0 else [""] * len(lines))
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.locator_params("x", nbins=3)
        ax.axvline(0, color=style.INK, lw=0.6)
        yield ax, measure, rows
