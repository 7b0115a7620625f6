"""What all the figures of a sweep share: their measures, panels, lines, legend and notes."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from followship.analysis.measures.labels import HEADLINE
from followship.analysis.measures.marks import event_marks
from followship.analysis.pictures import lettering, style
from followship.analysis.pictures.changes import Names, mark_changes
from followship.analysis.pictures.quantities import (
    Quantity,
    looks_of,
    mark_undefined,
    note_undefined,
    quantities_of,
)
from followship.analysis.pictures.sweep_rows import (
    BANDS,
    Rows,
    axis_label,
    counts,
    distinct,
    keys_of,
    mean_and_error,
    panels_of,
    split,
)
from followship.analysis.sweep import Sweep, varied_text
from followship.common.errors import InputError


def measures_in(sweep: Sweep, kind: str) -> list[str]:
    """The measures that a kind of figure can show of a sweep."""
    return sweep._series_measures if kind != "final" and sweep.every else sweep.measures


class SweepFigure:
    """A figure of a sweep, while it is drawn."""

    def __init__(
        self, figure: Figure, sweep: Sweep, kind: str, asked: Sequence[str], band: str | None
    ) -> None:
        self.figure, self.sweep, self.band, self.keys = figure, sweep, band, keys_of(sweep)
        over_time = kind != "final" and sweep.every
        self.rows = (sweep.series_summary() if over_time else sweep.summary()).to_pylist()
        if not any(row["trials"] for row in self.rows):
            raise InputError("There is nothing to draw: no trial of this sweep has succeeded yet.")
        for key, row in product(sweep._event_names, self.rows):
            row[key] = varied_text(sweep, key, row[key])
        known = measures_in(sweep, kind)
        self._left_out: list[str] = []
        self.quantities = quantities_of(asked or self._usual(known, kind), known)
        self.measures = [*dict.fromkeys(name for each in self.quantities for name in each.measures)]
        self.looks = looks_of(self.quantities)
        self.legend: dict[str, Any] = {}

    def finish(self) -> None:
        """Add the title, the legend, and the notes on what is missing."""
        figure, sweep = self.figure, self.sweep
        lettering.set_title(figure, style.printable(sweep.name, 60))
        lettering.add_legend(figure, self.legend.values(), [*self.legend])
        if sweep.failed:
            lettering.add_note(figure, f"Trials that failed and are left out: {sweep.failed:,}.")
        if not sweep.finished:
            lettering.add_note(figure, "This sweep is unfinished.")
        why = {}
        for name in *self.measures, *self._left_out:
            if not self.is_defined(name):
                earlier = name in sweep._series_measures and any(
                    rows[name].null_count < len(rows) for rows in sweep.scan("series")
                )
                where = "in the last round of" if earlier else "throughout"
                why[name] = f"{where} this sweep", sweep.undefined.get(name)
        note_undefined(figure, why)

    def _usual(self, known: Sequence[str], kind: str) -> list[str]:
        """The measures to draw when none is asked for, without the undefined ones."""
        own = [name for name in self.sweep._own_measures if name in known]
        usual = [*HEADLINE[: max(1, len(HEADLINE) - len(own))], *own]
        self._left_out = [name for name in usual if not self.is_defined(name)]
        defined = [*filter(self.is_defined, usual)] or ["mean_degree"]
        return defined[:1] if kind == "heat" else defined

    def is_defined(self, name: str, rows: Rows | None = None) -> bool:
        return bool(counts(rows or self.rows, name).any())

    def new_axes(self, rows: int, each: int, least: float = 1.6) -> list[list[Axes]]:
        """New axes in `rows` of `each`, at `least` so many inches wide. A long row is broken."""
        most = max(1, int(self.figure.get_figwidth() / least))
        lines = -(-each // most)
        columns = -(-each // lines)
        wide = self.figure.get_figwidth() / columns
        self.figure.set_figheight(0.5 + rows * lines * float(np.clip(0.55 * wide, 1.8, 3)))
        grid = self.figure.add_gridspec(rows * lines, columns)
        return [
            [self.figure.add_subplot(grid[row * lines * columns + i]) for i in range(each)]
            for row in range(rows)
        ]

    def grid(self, keys: Sequence[str], across: str) -> Iterator[tuple[Axes, Quantity, Rows]]:
        """Labelled axes, and their rows, for each quantity at each combination of some `keys`."""
        self.describe(f"Mean{BANDS[self.band or 'se']}")
        panels, each = panels_of(self.figure, self.sweep, self.rows, keys), len(self.quantities)
        if each > 1:
            grid = self.new_axes(len(panels), each)
        else:
            grid = [[ax] for ax in self.new_axes(1, len(panels), 2.2)[0]]
        for axes, (title, panel) in zip(grid, panels.items(), strict=True):
            for ax, first, quantity in zip(axes, grid[0], self.quantities, strict=True):
                if ax.get_position().x0 == axes[0].get_position().x0:
                    ax.set_title(title, size=8)
                if ax is not first:
                    ax.sharey(first)
                if ax is not grid[0][0]:
                    ax.sharex(grid[0][0])
                ax.set_xlabel(axis_label(self.sweep, across))
                self.label(ax, quantity, panel)
                yield ax, quantity, panel

    def label(self, ax: Axes, quantity: Quantity, rows: Rows) -> None:
        """Label a y axis with its quantity, and say so if that is undefined in all these rows."""
        ax.set_ylabel(quantity.label)
        quantity.scale(ax.yaxis)
        if not any(self.is_defined(name, rows) for name in quantity.measures):
            mark_undefined(ax)

    def lines(
        self, quantity: Quantity, rows: Rows, by: Sequence[str]
    ) -> Iterator[tuple[str, Rows, dict[str, Any]]]:
        """The measure, rows and look of each line of a panel: by measure, or `by` a key's value."""
        for name in quantity.measures:
            alone = {"color": style.INK if self.looks else style.measure_style(name).colour}
            for number, (label, line) in enumerate(split(self.sweep, rows, by).items()):
                look = style.line_style(number, label) if by else self.looks.get(name, alone)
                yield name, line, {**look}

    def add_to_legend(self, look: dict[str, Any], drawn: Any) -> None:
        if "label" in look:
            self.legend.setdefault(look["label"], drawn)

    def mean_and_error(self, rows: Rows, name: str) -> tuple[Any, Any]:
        return mean_and_error(rows, name, self.band or "se")

    def refuse_band(self, what: str) -> None:
        if self.band not in (None, "none"):
            raise InputError(f"{what} has no band. Leave out --band.")

    def describe(self, what: str) -> None:
        """Note under the figure `what` is drawn, and over how many trials."""
        each = np.concatenate([counts(self.rows, name) for name in self.measures])
        if each.any():
            low, high = int(each[each > 0].min()), int(each.max())
            count = f"{low:,} to " * (low < high) + f"{high:,} trial{'s' * (high > 1)}"
            lettering.add_note(self.figure, f"{what}, over {count} a point.")

    def scenarios(self, rows: Rows) -> list[Any]:
        return [self.sweep._manifest.points[point].scenario for point in distinct(rows, "point")]

    def mark_changes(self, ax: Axes, rows: Rows, names: Names) -> None:
        """Mark the changes at the points of one panel, and say if only some points have one."""
        each = [
            {
                *event_marks(self.sweep._points[point].scenario),
                *self.sweep._world_marks.get(point, ()),
            }
            for point in distinct(rows, "point")
        ]
        everywhere = set.intersection(*each)
        marks = [
            mark._replace(text=mark.text + " (at some points)" * (mark not in everywhere))
            for mark in set.union(*each)
        ]
        mark_changes(ax, marks, names=names)
