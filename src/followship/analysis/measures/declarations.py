"""The built-in measures, each declared once. Importing this module must not load numba.

Summaries, series, sweeps, plots and reports take their measures from `MEASURES`. After a change,
run `python tests/analysis/measures/test_declarations.py` to rewrite the manual's table.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

MeasureInput = Literal["improvements", "influence", "tree", "network"]
"""What a measure is computed from: the list of every round's improvement so far, an `Influence`,
the `Tree` of those present, or the `Hierarchy` of the round's network."""
Use = Literal["summary", "headline", "run series", "sweep", "sweep series"]
"""Where a measure appears. The headline measures are the default of plots and of sweeps' tables."""

# A unit is the format in which a value is shown.
COUNT, MEAN_COUNT, SHARE, CHANGE, NUMBER = ",", ",.1f", ".1%", "+.1%", ".3f"

_FINAL: set[Use] = {"summary", "sweep"}
_SERIES: set[Use] = {*_FINAL, "run series", "sweep series"}
_HEADLINE: set[Use] = {*_SERIES, "headline"}


class Measure(NamedTuple):
    """A built-in measure, with the `function` that computes it from the input named `source`."""

    name: str
    label: str
    unit: str
    meaning: str
    source: MeasureInput
    function: Callable[[Any], float | None]
    uses: set[Use]


def mean_improvement(each_round: Sequence[float | None]) -> float | None:
    """The mean improvement over the second half of the rounds, or None if any there is None."""
    half = each_round[len(each_round) // 2 :]
    known = [value for value in half if value is not None]
    return math.fsum(known) / len(half) if len(known) == len(half) else None


# A sweep's columns are in this order, so add a new measure at the end.
MEASURES = (
    Measure(
        "improvement", "Improvement", CHANGE, "how much better they now score than alone",
        "improvements", lambda each_round: each_round[-1], _HEADLINE,
    ),
    Measure("nodes", "Nodes", COUNT, "those who are present", "network", lambda n: n.nodes, set()),
    Measure(
        "arcs", "Arcs", COUNT, "each runs from an adviser to a follower",
        "network", lambda network: network.arcs, set(),
    ),
    Measure(
        "mean_degree", "Mean degree", NUMBER, "advisers heard by each individual",
        "network", lambda network: network.mean_degree, _SERIES,
    ),
    Measure(
        "grc", "GRC", NUMBER, "global reaching centrality: 0 flat, 1 a star",
        "network", lambda network: network.grc, _HEADLINE,
    ),
    Measure(
        "forward_arcs", "Forward arcs", COUNT, "arcs that point forward in the Eades ordering",
        "network", lambda network: network.forward_arcs, set(),
    ),
    Measure(
        "forward_share", "Forward share", SHARE, "arcs that point down the hierarchy",
        "network", lambda network: network.forward_share, _SERIES,
    ),
    Measure(
        "forward_normalised", "Normalised forward arcs", NUMBER, "0 as by chance, 1 with no cycles",
        "network", lambda network: network.forward_normalised, _SERIES,
    ),
    Measure(
        "leaders", "Top circles", COUNT, "individuals or circles that hear no outsider",
        "network", lambda network: network.leaders, {*_FINAL, "sweep series"},
    ),
    Measure(
        "largest_following", "Largest following", SHARE, "others whom the widest reach covers",
        "network", lambda network: network.largest_following, {"sweep", "sweep series"},
    ),
    Measure(
        "levels", "Levels", COUNT, "layers of individuals with a similar reach",
        "network", lambda network: network.levels, _FINAL,
    ),
    Measure(
        "reciprocity", "Reciprocity", SHARE, "arcs that are returned",
        "network", lambda network: network.reciprocity, _FINAL,
    ),
    Measure(
        "top_influence", "Top influence", SHARE, "answers that stem from the most influential",
        "influence", lambda influence: influence.top_influence, _SERIES,
    ),
    Measure(
        "effective_leaders", "Effective leaders", MEAN_COUNT, "as if this many led equally",
        "influence", lambda influence: influence.effective_leaders, _HEADLINE,
    ),
    Measure(
        "depth", "Depth", MEAN_COUNT, "hops from a guess to the median answer",
        "influence", lambda influence: influence.depth, _HEADLINE,
    ),
    Measure(
        "own_share", "Own share", SHARE, "answers that are one's own guess",
        "influence", lambda influence: influence.own_share, _SERIES,
    ),
    Measure(
        "tree_grc", "Tree GRC", NUMBER, "the GRC of the tree",
        "tree", lambda tree: tree.tree_grc, _FINAL,
    ),
    Measure(
        "tree_levels", "Tree levels", COUNT, "individuals in the tree's longest chain",
        "tree", lambda tree: tree.tree_levels, _FINAL,
    ),
    Measure(
        "mean_improvement", "Mean improvement", CHANGE, "over the second half of the rounds",
        "improvements", mean_improvement, _FINAL,
    ),
)  # fmt: skip


def measures_for(use: Use | None = None, *sources: MeasureInput) -> dict[str, Measure]:
    """The built-in measures by name, limited to any given `use` and any given kinds of input."""
    chosen = [measure for measure in MEASURES if use is None or use in measure.uses]
    if sources:
        chosen = [measure for source in sources for measure in chosen if measure.source == source]
    return {measure.name: measure for measure in chosen}


def evaluate(measures: Iterable[Measure], **sources: Any) -> dict[str, Any]:
    """Compute each measure from its input in `sources`. One whose input is missing gives None."""
    return {
        measure.name: measure.function(sources[measure.source])
        if measure.source in sources
        else None
        for measure in measures
    }
