"""A network drawn in levels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from followship.analysis.measures.influence.tree import Floats
from followship.analysis.pictures import style
from followship.analysis.pictures.hierarchies.level_layout import NodeLayout, arrange, row_length
from followship.analysis.pictures.hierarchies.node_styles import MAX_NAMED, NodeStyles, check_size
from followship.common.network import Network
from followship.common.notices import notice

MAX_ARCS = 10_000  # more are thinned


class Arrows(Artist):
    """Arrows that stop at the nodes' rims, computed once the axes have their final size."""

    def __init__(self, radii: Floats, colour: str, bend: float, width: float, alpha: float) -> None:
        super().__init__()
        self.radii, self.bend, self.colour = radii, bend, colour
        self.width, self.opacity = width, alpha
        self.points: Floats = np.empty((0, 2))
        self.arcs: NDArray[np.int32] = np.empty((0, 2), np.int32)
        self.set(zorder=2, in_layout=False)

    def draw(self, renderer: RendererBase) -> None:
        """Draw each arc as a curved arrow. Matplotlib calls this when it renders the figure."""
        if not len(self.arcs) or self.axes is None:
            return
        point = float(np.asarray(renderer.points_to_pixels(1.0)))
        at = self.axes.transData.transform(self.points) @ np.array([1, 1j])
        start, end = at[self.arcs.T]
        rim_start, rim_end = self.radii[self.arcs.T] * point
        bow = np.minimum(self.bend * abs(end - start), 5 * self.radii.mean() * point)
        middle = (start + end) / 2 + 1j * _unit_vectors(end - start) * bow
        heading = _unit_vectors(end - middle)
        tip, head = end - heading * (rim_end + 0.4 * point), heading * 6.5 * self.width * point
        shafts = [start + _unit_vectors(middle - start) * rim_start, middle, tip - 0.8 * head]
        heads = [tip, tip - head * (1 + 0.33j), tip - head * (1 - 0.33j)]
        parts: list[tuple[Any, Any, dict[str, Any]]] = [
            (shafts, Path.CURVE3, {"fill": False, "linewidth": self.width}),
            (heads, Path.LINETO, {"linewidth": 0}),
        ]
        for corners, code, options in parts:
            vertices = np.column_stack(corners).ravel()
            codes = np.tile([Path.MOVETO, code, code], len(start))
            path = Path(np.column_stack([vertices.real, vertices.imag]), codes)
            PathPatch(path, color=self.colour, alpha=self.opacity, **options).draw(renderer)


def _unit_vectors(vectors: Any) -> Any:
    """Vectors, given as complex numbers, scaled to a length of 1."""
    return vectors / np.maximum(abs(vectors), 1e-9)


class LevelDrawing:
    """A Matplotlib drawing of a network in levels, which `show` updates for each frame."""

    def __init__(self, ax: Axes, node_styles: NodeStyles, arcs: int) -> None:
        ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
        ax.set_axis_off()
        width = ax.bbox.width * 72 / ax.figure.dpi
        radius = min(7.0, 0.3 * width / row_length(node_styles.nodes))
        self._node_styles, self.radii = node_styles, np.full(node_styles.nodes, radius)
        if node_styles.shades is not None:
            self.radii *= 0.75 + 0.6 * node_styles.shades
        self._bands = PolyCollection([], facecolors=style.FAINT, linewidths=0, zorder=0)
        ax.add_collection(self._bands, autolim=False)
        line = float(np.clip(radius / 7, 0.25, 0.8))
        alpha = float(np.clip(18 / math.sqrt(arcs + 1), 0.3, 1))
        self._down = Arrows(self.radii, style.ARC, 0.04, line, alpha)
        self._level = Arrows(self.radii, style.LEVEL_ARC, 0.25, line, alpha)
        ax.add_artist(self._level)
        ax.add_artist(self._down)
        self._dots = node_styles.dots(ax)
        self._rim = radius / 3.5
        self.artists = [self._bands, self._level, self._down, self._dots]

    def show(
        self,
        layout: NodeLayout,
        arcs: NDArray[np.int32],
        right: NDArray[np.bool_] | None = None,
        present: NDArray[np.bool_] | None = None,
    ) -> None:
        """Draw the nodes and the (source, target) `arcs`. Nodes that are not `right` are hollow."""
        spans = zip(layout.edges[::2], layout.edges[1::2], strict=False)
        self._bands.set_verts([[(-1, a), (2, a), (2, b), (-1, b)] for a, b in spans])
        within = layout.level[arcs[:, 0]] >= layout.level[arcs[:, 1]]
        for arrows, chosen in (self._down, ~within), (self._level, within):
            arrows.points, arrows.arcs = layout.points, arcs[chosen]
        faces, edges = self._node_styles.faces(right), self._node_styles.colours
        sizes = (2 * self.radii - self._rim) ** 2
        self._node_styles.set_shapes(self._dots)
        shown = True if present is None else present[:, None]
        self._dots.set_offsets(np.where(shown, layout.points, np.nan))
        self._dots.set(sizes=sizes, facecolor=faces, edgecolor=edges, linewidth=self._rim)


def thinned_arcs(network: Network) -> NDArray[np.int32]:
    """The (source, target) rows to draw: all arcs, or an even sample of MAX_ARCS."""
    arcs = np.column_stack([network.sources, network.targets])
    return arcs.take(np.linspace(0, len(arcs) - 1, min(len(arcs), MAX_ARCS)).astype(int), axis=0)


def draw_levels(
    ax: Axes, network: Network, abilities: ArrayLike | None = None, *, groups: Sequence[str] = ()
) -> LevelDrawing:
    """Draw a network in levels by local reaching centrality, with the widest reach on top."""
    check_size(network.nodes)
    return draw_layout(ax, network, arrange(network), abilities, groups=groups)


def draw_layout(
    ax: Axes,
    network: Network,
    layout: NodeLayout,
    abilities: ArrayLike | None,
    *,
    groups: Sequence[str],
) -> LevelDrawing:
    """Draw a network at given positions. A small network's nodes are named.

    Size shows `abilities`, and so does colour unless there are several `groups`. Arcs that do not
    lead to a lower level are bowed and tan.
    """
    arcs, node_styles = thinned_arcs(network), NodeStyles(network.nodes, abilities, groups)
    drawing = LevelDrawing(ax, node_styles, len(arcs))
    drawing.show(layout, arcs)
    if len(arcs) < network.arcs:
        notice(remark := f"Only {len(arcs):,} of the {network.arcs:,} arcs are drawn.")
        ax.text(1, -0.02, remark, ha="right", va="top", color=style.MUTED)
    if network.names is not None and network.nodes <= MAX_NAMED:
        names = style.distinct_labels(network.names, 12)
        for name, (x, y), radius in zip(names, layout.points, drawing.radii, strict=True):
            ax.annotate(
                name,
                (x, y),
                (0, -radius - 1.5),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize=6,
                parse_math=False,
            )
    node_styles.add_key(ax)
    return drawing
