"""A network drawn with height by rank."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from followship.analysis.measures.ranking import Ranking
from followship.analysis.pictures import style
from followship.analysis.pictures.hierarchies.level_layout import (
    NodeLayout,
    depth_first_order,
    row_length,
    separate,
    spread,
)
from followship.analysis.pictures.hierarchies.levels import draw_layout
from followship.analysis.pictures.hierarchies.node_styles import MAX_NAMED
from followship.common.network import Network

MARGIN = 0.05  # above the highest and below the lowest
CAPTION = (
    "Height is SpringRank. Arrows run from adviser to follower, and are tan unless they go down."
)


class RankLayout(NamedTuple):
    """The positions of the nodes by rank, and the ticks of the axis of ranks."""

    layout: NodeLayout  # each distinct rank is a level, and there are no stripes
    ticks: dict[float, str]  # by height


def arrange_by_rank(network: Network, ranking: Ranking) -> RankLayout:
    """Place each node at the height of its rank, near its neighbours and its component."""
    ranks = ranking.known_ranks()
    middle, span = (ranks.max() + ranks.min()) / 2, max(float(np.ptp(ranks)), 1)

    def height(rank: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(0.5 + (1 - 2 * MARGIN) * (rank - middle) / span)

    level = np.unique(-ranks, return_inverse=True)[1].astype(np.int32)
    # Nodes at much the same height count as one row, and so are kept apart. Rows are cut in two
    # ways, or else two nodes on either side of a cut could hide each other.
    scaled = height(ranks) * min(0.75 * row_length(network.nodes), 50)
    one, other = (np.unique(np.floor(scaled + cut), return_inverse=True)[1] for cut in (0, 0.5))
    x = spread(network, one, ranking.component + depth_first_order(network, level))
    for row in (other, one) * 3:
        x = separate(x, row)
    locator = MaxNLocator(9, steps=[1, 2, 5, 10])
    marks = np.asarray(locator.tick_values(middle - span / 2, middle + span / 2))
    ticks = {
        float(y): f"{round(mark, 6) + 0:,g}".replace("-", "−")
        for y, mark in zip(height(marks), marks, strict=True)
        if 0 < y < 1
    }
    return RankLayout(NodeLayout(np.column_stack([x, height(ranks)]), level, np.empty(0)), ticks)


def draw_ranks(
    ax: Axes,
    network: Network,
    ranking: Ranking,
    abilities: ArrayLike | None = None,
    *,
    groups: Sequence[str] = (),
) -> None:
    """Draw a network with each node at the height of its SpringRank, beside an axis of ranks."""
    layout, ticks = arrange_by_rank(network, ranking)
    draw_layout(ax, network, layout, abilities, groups=groups)
    ax.set_axis_on()
    ax.spines["bottom"].set_visible(False)
    ax.set(xticks=[], ylabel="Rank")
    ax.set_yticks([*ticks], [*ticks.values()])
    apart = "\nEach component is centred on its own." * (ranking.components > 1)
    ax.set_xlabel(CAPTION + apart, color=style.MUTED)
    if network.names is None or network.nodes > MAX_NAMED:
        _name_the_top(ax, network, layout, ranking.top())


def _name_the_top(ax: Axes, network: Network, layout: NodeLayout, top: list[int]) -> None:
    """Name the `top` nodes in a row above the picture, each as near its node as possible."""
    if not top:
        return
    ax.set_ylim(top=1.05)
    names = style.distinct_labels((network.names[i] if network.names else i for i in top), 20)
    fit = 120 // (max(map(len, names)) + 3)
    places = separate(layout.points[top, 0], np.zeros(len(top), np.intp), fit)
    for name, node, x in zip(names, top, places, strict=True):
        ax.annotate(
            name,
            layout.points[node],
            (x, 1.01),
            ha="center",
            fontsize=7,
            parse_math=False,
            arrowprops={"arrowstyle": "-", "lw": 0.5, "color": style.INK, "ls": ":"},
        )
