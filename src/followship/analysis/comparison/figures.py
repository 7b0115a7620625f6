"""The figures of a comparison, and the bars of a sensitivity analysis."""

import textwrap
from collections.abc import Collection, Iterator
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followship.analysis.comparison.contrasts import Contrasts, default_measures
from followship.analysis.comparison.events import changes_of
from followship.analysis.comparison.sentences import row_name, unit
from followship.analysis.measures.labels import label
from followship.analysis.pictures import lettering, style
from followship.analysis.pictures.quantities import mark_undefined
from followship.analysis.sweep import Sweep, short_keys
from followship.common.notices import notice

MAX_POINTS, MAX_PANELS = 30, 24
INDEX_NAMES = {"first": "First-order", "total": "Total", "prcc": "Partial rank correlation"}

Rows = list[dict[str, Any]]
T = TypeVar("T")


@style.style()
def forest(found: Contrasts, title: str | None = None, width: float | None = None) -> Figure:
    """Draw a forest plot, with a panel for each measure and a row for each point or group."""
    figure = Figure((inches := style.inches(width), 1))
    points = _first(figure, found.differences["point"].unique().to_pylist(), MAX_POINTS, "points")
    rows = [row for row in found.differences.to_pylist() if row["point"] in points]
    crossings = [row for row in found.interactions.to_pylist() if row["point"] in points]
    main = found._main_measures() if crossings or len(points) > 8 else found.measures
    between = [row for name in main for row in rows if row["measure"] == name and not row["group"]]
    blocks = {
        _title(found): between,
        "Interaction: how the difference changes": [
            r for m in main for r in crossings if r["measure"] == m
        ],
        "Between groups": [row for row in rows if row["group"] is not None],
    }
    parts = [
        (heading, _by_measure(rows), _row_labels(rows, min(36, int(6.5 * inches))))
        for heading, rows in blocks.items()
        if rows
    ]
    if parts and title is not None:
        parts[0] = lettering.users_title(title), *parts[0][1:]
    heights = [
        0.35 + _grid_shape(panels, inches)[0] * _panel_height(lines.values())
        for _, panels, lines in parts
    ]
    figure.set_figheight(0.3 + sum(heights or [1]))
    footing = f"Differences with 95% intervals{found._when()}. A filled mark is clear."
    figure.supxlabel(footing, size=8)
    grid = figure.subfigures(len(parts) or 1, squeeze=False, height_ratios=heights or None)
    for block, (heading, panels, lines) in zip(grid[:, 0], parts, strict=False):
        block.suptitle(heading, x=0.01, ha="left", size=10, weight="bold")
        for ax, measure, estimates in _add_panels(block, panels, [*lines.values()], inches):
            scale = 100 if label(measure).is_share else 1
            ax.set_xlabel(unit(estimates[0]).strip(), size=7, labelpad=1, color=style.MUTED)
            defined = _defined(ax, estimates)
            ax.lines[0].set_visible(bool(defined))  # the line at 0
            ax.tick_params(labelleft=True, labelbottom=bool(defined))
            for row in defined:
                at = [*lines].index(_row_key(row))
                colour = style.COLOURS[0] if row["clear"] else style.MUTED
                if row["low"] is not None:
                    ax.plot([scale * row["low"], scale * row["high"]], [at, at], color=colour)
                face = colour if row["clear"] else "white"
                ax.plot(scale * row["difference"], at, "o", color=colour, mfc=face)
    lettering.fit(figure)
    return figure


@style.style()
def differences_over_time(
    found: Contrasts, title: str | None = None, width: float | None = None
) -> Figure:
    """Draw each pair's difference in the measured rounds, with a panel for each measure."""
    figure = Figure((style.inches(width), 1))
    pairs = _first(figure, found._pairs, len(style.COLOURS), "pairs of points")
    measures = _first(
        figure, found._main_measures(found._series_measures()), MAX_PANELS, "measures"
    )
    rows = found._over_time(measures, pairs).to_pylist()
    labels = _row_labels(rows, 100)
    figure.set_figheight(0.8 + max(2.2, 1.3 * len(measures)))
    lettering.set_title(figure, _title(found) if title is None else lettering.users_title(title))
    axes = figure.subplots(len(measures), squeeze=False, sharex=True)[:, 0]
    scenarios = [found.sweep._points[number].scenario for pair in pairs for number in pair[:2]]
    marked = {change.round for scenario in scenarios for change in changes_of(scenario)}
    for ax, (measure, estimates) in zip(axes, _by_measure(rows).items(), strict=True):
        scale = 100 if label(measure).is_share else 1
        ax.set_title(style.measure_style(measure).label)
        ax.set_ylabel("Difference" + ", in percentage points" * (scale > 1))
        ax.axhline(0, color=style.INK, lw=0.6, visible=bool(_defined(ax, estimates)))
        for number, (key, name) in enumerate(labels.items()):
            line = [row for row in estimates if _row_key(row) == key]
            rounds, gap, low, high = (
                np.array([row[column] for row in line], float)
                for column in ("round", "difference", "low", "high")
            )
            look = style.line_style(number, name)
            ax.fill_between(rounds, scale * low, scale * high, fc=look["color"], alpha=0.18)
            ax.plot(rounds, scale * gap, **look)
        for number in marked:
            ax.axvline(number, color=style.MUTED, lw=0.6, linestyle=":")
    note = " A dotted upright line is an event, or a step of noise." * bool(marked)
    lettering.add_note(figure, f"Bands are 95% intervals for each round.{note}")
    axes[-1].set(xlabel="Round", xlim=(0, max(row["round"] for row in rows)))
    axes[-1].locator_params("x", integer=True)
    lettering.add_legend(figure, axes[0].lines[1:][: len(labels)], [*labels.values()])
    lettering.fit(figure)
    return figure


def _defined(ax: Axes, rows: Rows) -> Rows:
    """The rows that have a difference. If none has, their panel says so."""
    if not (defined := [row for row in rows if row["difference"] is not None]):
        mark_undefined(ax)
    return defined


def _first(figure: Figure, items: list[T], most: int, what: str) -> list[T]:
    """The first `most` of the items to draw, with a note on the figure if there are more."""
    if len(items) > most:
        lettering.note_omission(figure, f"Drawing the first {most} of {len(items):,} {what}.")
    return items[:most]


def _title(found: Contrasts) -> str:
    """A figure's title, which says what is subtracted from what."""
    return style.printable(found._title(), 80)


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


def _row_key(row: dict[str, Any]) -> tuple[Any, ...]:
    """What sets apart the rows of one measure in a comparison's table."""
    return row["point"], row.get("group"), row.get("reference_point")


def _row_labels(rows: Rows, letters: int) -> dict[tuple[Any, ...], str]:
    """The label of each row of a forest plot, or of each line over time, by `_row_key`."""
    several = len({row["contrast"] for row in rows}) > 1
    ordered = sorted(rows, key=lambda row: (row["setting"] and row["contrast"], row["point"]))
    names = {_row_key(row): row_name(row, several) for row in ordered}
    texts = style.distinct_labels(names.values(), 100)
    return {key: _wrapped(text, letters) for key, text in zip(names, texts, strict=True)}


def _wrapped(text: str, letters: int) -> str:
    """A label on several lines, with each key on the same line as its value."""
    return textwrap.fill(
        text.replace(" = ", "\0=\0"), letters, break_long_words=letters > 30
    ).replace("\0", " ")


def _panel_height(labels: Collection[str]) -> float:
    """The inches that a panel needs for rows with these labels."""
    return 0.6 + len(labels) * (0.2 + 0.13 * max(text.count("\n") for text in labels))


def _grid_shape(panels: dict[str, Rows], inches: float = style.WIDTH) -> tuple[int, int]:
    """The numbers of rows and of columns in which to lay out a figure's panels."""
    count = min(len(panels), MAX_PANELS)
    down = -(-count // max(1, int((inches - 1.2) / 1.4)))
    return down, -(-count // down)


def _add_panels(
    figure: Any, panels: dict[str, Rows], lines: list[str], inches: float = style.WIDTH
) -> Iterator[tuple[Axes, str, Rows]]:
    """Add axes for each measure, with `lines` as y labels, and yield (axes, measure, rows)."""
    if len(panels) > MAX_PANELS:
        notice(f"Drawing {MAX_PANELS} of {len(panels)} measures. Choose some with --measure.")
    down, across = _grid_shape(panels, inches)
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
