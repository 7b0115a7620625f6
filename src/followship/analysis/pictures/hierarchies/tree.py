"""The drawing of the tree of influence. Height is mean depth, and area is influence."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from followship.analysis.measures.influence.tree import NOBODY, Floats, Tree
from followship.analysis.pictures import style
from followship.analysis.pictures.hierarchies.node_styles import MAX_NAMED, NodeStyles
from followship.analysis.pictures.hierarchies.tree_layout import MAX_LABELLED, leaders_of

MAX_RADIUS = 15  # the radius of an influence of 100%, in points
_ALONG = np.linspace(0, 1, 14)[None, :]
_ACROSS = _ALONG**2 * (3 - 2 * _ALONG)


class TreeLayout(NamedTuple):
    """A tree of influence, with each individual's position (x, mean depth) in `points`.

    The picture spans the depths from `top` to `bottom`. In an `echo`, nobody's influence is shown.
    """

    tree: Tree
    shares: Floats
    points: Floats
    top: float
    bottom: float
    echo: bool


def depth_range(depths: Floats) -> tuple[float, float]:
    """The depths, in hops, at the top and the bottom of a picture of the tree of influence."""
    low, high = float(np.nanmin(depths)), float(np.nanmax(depths))
    return (math.floor(low) if low > high / 2 else 0), max(high, math.floor(low) + 1)


def depth_ticks(top: float, bottom: float) -> list[int]:
    """The whole numbers to mark on the axis of depth, between `top` and `bottom`."""
    ticks = MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]).tick_values(top, bottom)
    return [int(tick) for tick in ticks if top <= tick <= bottom]


class TreeDrawing:
    """A Matplotlib drawing of the tree of influence, which `show` updates for each frame."""

    def __init__(self, ax: Axes, node_styles: NodeStyles) -> None:
        ax.set(xlim=(-0.02, 1.02), xticks=[])
        ax.set_ylabel("Mean depth, in hops from the guess")
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        ax.grid(axis="y", color=style.FAINT, lw=1)
        ax.set_axisbelow(True)
        width = ax.bbox.width * 72 / ax.figure.dpi
        self._min_radius = float(np.clip(width / 12 / node_styles.nodes**0.53, 0.6, 6.5))
        self._ax, self._node_styles, self._label_width = ax, node_styles, 30 / width
        self._lines = LineCollection([], zorder=2, capstyle="round")
        ax.add_collection(self._lines, autolim=False)
        self._dots = node_styles.dots(ax)
        halo = [withStroke(linewidth=2.2, foreground="white")]
        text: Any = {"textcoords": "offset points", "path_effects": halo, "in_layout": False}
        count = node_styles.nodes if node_styles.nodes <= MAX_NAMED else MAX_LABELLED
        self._labels = [ax.annotate("", (0, 0), (0, 0), size=7, **text) for _ in range(count)]
        self.artists: list[Artist] = [ax.yaxis, self._lines, self._dots, *self._labels]

    def show(self, layout: TreeLayout, present: NDArray[np.bool_], right: Any = None) -> None:
        """Draw the tree of influence. The absent are pale, and those not `right` are hollow."""
        tree, shares, points, top, bottom, echo = layout
        self._ax.set_yticks(depth_ticks(top, bottom))
        self._ax.set_ylim(bottom + 0.05 * (bottom - top), top - 0.17 * (bottom - top))
        children = np.flatnonzero(tree.parents != NOBODY)
        (x0, y0), (x1, y1) = (
            points[ends].T[:, :, None] for ends in (tree.parents[children], children)
        )
        curves = np.stack([x0 + (x1 - x0) * _ACROSS, y0 + (y1 - y0) * _ALONG], axis=-1)
        inks = to_rgba_array(style.MUTED).repeat(len(children), axis=0)
        flow = np.sqrt((tree.below[children] + 1) / len(shares))
        thinning = np.clip(25 * flow, 0.3, 1)  # paler small branches leave a large tree readable
        inks[:, 3] = (0.15 + 0.6 * tree.parent_shares[children]) * thinning
        self._lines.set_segments(list(curves))
        self._lines.set(color=inks, linewidth=min(0.5, self._min_radius / 5) + 3.5 * flow)

        lead = np.maximum(shares - 1 / len(shares), 0) * (not echo)
        radii = np.sqrt(self._min_radius**2 + MAX_RADIUS**2 * lead)
        rim = self._min_radius / 3.5
        pale = np.where(present, 0, 0.7)[:, None]
        colours = self._node_styles.faces(right), self._node_styles.colours
        faces, edges = (colour + pale * (1 - colour) for colour in colours)
        self._node_styles.set_shapes(self._dots)
        self._dots.set_offsets(points)
        sizes = (2 * radii - rim) ** 2
        self._dots.set(sizes=sizes, facecolor=faces, edgecolor=edges, linewidth=rim)
        self._label_nodes(layout, present, radii)

    def _label_nodes(self, layout: TreeLayout, present: NDArray[np.bool_], radii: Floats) -> None:
        """Label the most influential with name and influence. In a small group, name the rest."""
        labelled: list[int] = []
        room = self._label_width, 0.1 * (layout.bottom - layout.top)
        for i in [] if layout.echo else leaders_of(layout.shares):
            if not (abs(layout.points[labelled] - layout.points[i]) < room).all(1).any():
                labelled.append(i)
        rest = (i for i in range(len(self._labels)) if i not in labelled)
        named = [*labelled, *(rest if len(radii) <= MAX_NAMED else ())]
        named = [i for i in named if not np.isnan(layout.points[i]).any()]
        for label in self._labels:
            label.set_text("")
        for label, i in zip(self._labels, named, strict=False):
            label.xy = tuple(layout.points[i])
            if i in labelled:
                name = self._node_styles.name(i, "no. ") + ", removed" * (not present[i])
                text = f"{name}\n{layout.shares[i]:.0%}"
                label.set(text=text, position=(0, radii[i] + 2), ha="center", va="bottom")
            else:
                text = self._node_styles.name(i)
                label.set(text=text, position=(radii[i] + 1, 0), ha="left", va="center")
            label.set(
                color=style.INK if i in labelled else style.MUTED, size=7 - (i not in labelled)
            )
