"""The top of the tree of influence, in a terminal."""

from collections.abc import Callable

import numpy as np
from rich.text import Text
from rich.tree import Tree

from followship.analysis.measures.influence.tree import NOBODY
from followship.analysis.measures.labels import label
from followship.analysis.measures.summary import Summary
from followship.cli.console import out

MAX_LINES, MAX_ROOTS = 12, 3


def print_tree(summary: Summary, name: Callable[[int], str]) -> None:
    """Print the top of the tree of influence: the individuals who have most others below them."""
    tree, shares = summary._tree, summary.influence
    if tree is None or shares is None or not tree.below.any():
        return
    order = np.lexsort((-np.array(shares), -tree.below))
    order = order[(tree.below[order] > 0) | (tree.parents[order] != NOBODY)]
    tops = order[tree.parents[order] == NOBODY][:MAX_ROOTS].tolist()
    branches: dict[int, Tree] = {}

    def line(i: int) -> Text:
        facts = [f"{tree.below[i]:,} below"] * bool(tree.below[i])
        if i in tops or shares[i] >= 0.01:
            facts.append(f"influence {label('top_influence').text(shares[i])}")
        return Text.assemble(
            (name(i), "bold" if i in tops else ""), (f"  {', '.join(facts)}", "dim")
        )

    branches |= {top: Tree(line(top)) for top in tops}
    for i in order[: 100 * MAX_LINES].tolist():
        if len(branches) < MAX_LINES and (parent := int(tree.parents[i])) in branches:
            branches[i] = branches[parent].add(line(i))
    out.print("\nThe top of the tree: each stands under its most frequent source", style="bold")
    for top in tops:
        out.print(branches[top])
    if rest := summary.nodes - len(branches):
        out.print(f"{rest:,} more {'is' if rest == 1 else 'are'} not shown.", style="dim")
