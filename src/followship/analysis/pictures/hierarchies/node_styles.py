"""The style of the nodes: coloured by ability, or in a mixed population by group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from numpy.typing import ArrayLike

from followship.analysis.pictures import style
from followship.common.errors import InputError

MAX_NODES = 20_000
MAX_NAMED = 40
MAX_KEYS = 12


def check_size(nodes: int) -> None:
    """Refuse a network that has too many nodes to draw."""
    if nodes > MAX_NODES:
        raise InputError(
            f"A picture of a hierarchy holds at most {MAX_NODES:,} nodes, and this one has "
            f"{nodes:,}. `followship analyse` measures it."
        )


class NodeStyles:
    """The colour, shape and name of each individual.

    `shades` runs from 0 for the least able to 1. `groups` is empty unless there are several.
    `all_groups` puts the groups in order, so that each keeps its look from round to round.
    """

    def __init__(
        self,
        nodes: int,
        abilities: ArrayLike | None = None,
        groups: Sequence[str] = (),
        names: Sequence[str] | None = None,
        all_groups: Sequence[str] = (),
    ) -> None:
        self.nodes = nodes
        self._numbers = {name: n for n, name in enumerate(dict.fromkeys([*all_groups, *groups]))}
        self.groups = style.distinct_labels(self._numbers, 24)
        self.groups *= len(self.groups) > 1
        self.scale: ScalarMappable | None = None
        if abilities is not None:
            low, high = float(np.min(abilities)), float(np.max(abilities))
            self._norm = Normalize(low, high, clip=True) if low < high else Normalize(0, 1)
            self.scale = None if self.groups else ScalarMappable(self._norm, style.ABILITY)
        self.update(abilities, groups, names)

    def widen_scale(self, abilities: ArrayLike) -> None:
        """Make the colour scale span the abilities of all the rounds that will be shown."""
        if (low := float(np.min(abilities))) < (high := float(np.max(abilities))):
            self._norm.vmin, self._norm.vmax = low, high

    def update(
        self, abilities: ArrayLike | None, groups: Sequence[str], names: Sequence[str] | None
    ) -> None:
        """Change to the abilities, groups and names of another round."""
        self._names = names and style.distinct_labels(names, 18)
        self.group_of = np.array([self._numbers[name] for name in groups] or [0] * self.nodes)
        self.shades = None if abilities is None else np.asarray(self._norm(np.asarray(abilities)))
        self.colours: Any = to_rgba_array(style.COLOURS)[self.group_of % len(style.COLOURS)]
        if self.scale and self.shades is not None:
            self.colours = style.ABILITY(self.shades)

    def name(self, i: int, prefix: str = "") -> str:
        """An individual's name, or else its number after the `prefix`."""
        return self._names[i] if self._names else f"{prefix}{i}"

    def dots(self, ax: Axes) -> PathCollection:
        """Add a marker for each node to the axes, for the caller to place and colour."""
        return ax.scatter(*np.zeros((2, self.nodes)), zorder=3, clip_on=False)

    def set_shapes(self, dots: PathCollection) -> None:
        """Give each node's marker the shape of its group, if there are several groups."""
        if self.groups:
            shapes = [MarkerStyle(marker) for marker in style.MARKERS]
            paths = [shape.get_path().transformed(shape.get_transform()) for shape in shapes]
            dots.set_paths([paths[group % len(paths)] for group in self.group_of])

    def faces(self, right: Any) -> Any:
        """Each node's fill colour, which is white where `right` says it answered wrongly."""
        return self.colours if right is None else np.where(right[:, None], self.colours, 1.0)

    def keys(self) -> list[Line2D]:
        """The legend's entry for each group."""
        return [
            Line2D([], [], ls="", ms=5, marker=marker, color=colour, label=name)
            for number, name in enumerate(self.groups[:MAX_KEYS])
            for marker in [style.MARKERS[number % len(style.MARKERS)]]
            for colour in [style.COLOURS[number % len(style.COLOURS)]]
        ]

    def add_key(self, ax: Axes) -> None:
        """Add a colour bar of ability, or a legend of the groups."""
        if self.scale:
            bar = ax.figure.colorbar(self.scale, ax=ax, label="Ability", shrink=0.5, pad=0.015)
            bar.ax.spines[:].set_visible(False)
        elif keys := self.keys():
            title = "Group" if len(keys) == len(self.groups) else f"{len(keys)} of the groups"
            place: Any = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "alignment": "left"}
            names = self.groups[: len(keys)]
            ax.legend(keys, names, title=title, handlelength=0.8, **place)
