"""The horizontal position of each individual in a picture of the tree of influence."""

import numpy as np

from followship.analysis.measures.influence.tree import NOBODY, Floats, Tree

MAX_LABELLED = 6
LABEL_ROOM = 0.1  # for a label, as a share of the width
GAPS = 0.2  # between all the trees together, as a share of the width
ROOM = 0.04  # the vertical room of the smallest node, as a share of the height


def min_leader_share(size: int) -> float:
    """The least influence for which a picture names an individual, in a group of this size."""
    return max(2 / size, min(0.03, 30 / size))


def leaders_of(shares: Floats) -> list[int]:
    """The most influential individuals, whom a picture labels, with the leader first."""
    order = np.argsort(-shares, kind="stable")[:MAX_LABELLED]
    return [i for i in order.tolist() if shares[i] >= min_leader_share(len(shares))]


def arrange_tree(tree: Tree, shares: Floats, previous: Floats | None = None) -> Floats:
    """Each individual's x, from 0 to 1, in a picture of the tree of influence. NaN if absent.

    Given the `previous` places, branches keep their order.
    """
    present = np.flatnonzero(~np.isnan(tree.mean_depths))
    order = present[np.lexsort((-shares[present], -tree.below[present]))].tolist()
    children: dict[int, list[int]] = {i: [] for i in (NOBODY, *order)}
    for i, parent in zip(order, tree.parents[order].tolist(), strict=True):
        children[parent].append(i)
    own, inner, outer = _widths(tree, shares, order, children)
    # The last entry of each array belongs to NOBODY, the parent of the whole picture.
    lefts, rooms, x = np.zeros(len(own)), np.ones(len(own)), np.full(len(own), np.nan)
    gap = min(0.01, GAPS / len(children[NOBODY]))
    for i in NOBODY, *order:
        x[i], margin = lefts[i] + rooms[i] / 2, gap * (i == NOBODY)
        left = lefts[i] + margin / 2
        unit = (rooms[i] - margin * len(children[i])) / max(1, inner[i])
        largest = children[i][:1]
        if i != NOBODY or previous is not None:
            children[i] = _order_children(children[i], bool(own[i]), previous)
        for child in children[i]:
            if child in largest:
                x[i], left = left + unit * own[i] / 2, left + unit * own[i]
            lefts[child], rooms[child] = left, unit * outer[child]
            left += rooms[child] + margin
    for i in reversed(order):
        if children[i] and not own[i]:
            x[i] = (x[children[i][0]] + x[children[i][-1]]) / 2
    return x[:NOBODY]


def _order_children(children: list[int], apart: bool, previous: Floats | None) -> list[int]:
    """Order a node's children from left to right, by any `previous` x positions.

    Without those, the first child, which is largest, goes in the middle, or last if `apart`.
    """
    if previous is not None:
        return sorted(children, key=previous.__getitem__)
    return children[::-1] if apart else children[1::2][::-1] + children[::2]


def _widths(
    tree: Tree, shares: Floats, order: list[int], children: dict[int, list[int]]
) -> tuple[Floats, Floats, Floats]:
    """The widths that each node of a drawn tree needs: alone, with its branch, with its label."""
    size, depths = len(shares), tree.mean_depths
    least = np.ones(size)
    least[leaders_of(shares)] = max(1, LABEL_ROOM * sum(not children[i] for i in order))
    clear = ROOM * max(1.0, float(np.ptp(depths[order]))) * (1 + np.sqrt(shares + 10 / size)) / 2
    (own, inner, outer), highest = np.zeros((3, size + 1)), np.full(size + 1, np.inf)
    for i in reversed(order):
        # A node needs a column to itself if one of its descendants is drawn at the same height.
        own[i] = least[i] * (highest[i] < depths[i] + clear[i])
        inner[i] += own[i]
        outer[i], parent = max(least[i], inner[i]), tree.parents[i]
        inner[parent] += outer[i]
        highest[parent] = min(highest[parent], highest[i], depths[i] - clear[i])
    return own, inner, outer
