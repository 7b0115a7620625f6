"""The built-in measures, each declared once. Importing this module must not load numba.

Summaries, series, sweeps, plots and reports take their measures from `MEASURES`. After a change,
run `python tests/analysis/measures/test_declarations.py` to rewrite the manual's table.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

MeasureInput = Literal["improvements", "credits", "influence", "tree", "network"]
"""What a measure is computed from: the list of every round's improvement so far, the `Credits`,
an `Influence`, the `Tree` of those present, or the `Hierarchy` of the round's network."""
Use = Literal["summary", "headline", "run series", "sweep", "sweep series"]
"""Where a measure appears. The headline measures are the default of plots and of sweeps' tables."""

# A unit is the format in which a value is shown.
COUNT, MEAN_COUNT, SHARE, CHANGE, NUMBER = ",", ",.1f", ".1%", "+.1%", ".3f"

_FINAL: set[Use] = {"summary", "sweep"}
_SERIES: set[Use] = {*_FINAL, "run series", "sweep series"}
_HEADLINE: set[Use] = {*_SERIES, "headline"}


class Measure(NamedTuple):
    """A built-in measure, with the `function` that computes it from the input named `source`.

    `meaning` is a few words to stand beside a value, and `definition` can be read on its own.
    """

    name: str
    label: str
    unit: str
    meaning: str
    source: MeasureInput
    function: Callable[[Any], float | None]
    uses: set[Use]
    definition: str


class Credits(NamedTuple):
    """The total credit and the number of the answers in each round so far.

    `measured_before` is the round of a series that comes before the latest round, or else 0.
    """

    totals: Sequence[float]
    answers: Sequence[int]
    measured_before: int = 0

    def mean_after(self, round: int) -> float:
        """The mean credit of all the answers that were given after a round."""
        return math.fsum(self.totals[round:]) / sum(self.answers[round:])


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
        "The mean score over the mean baseline, less 1. A score is the moving average of the "
        "credit of one's answers. A baseline is what one would score alone.",
    ),
    Measure(
        "nodes", "Nodes", COUNT, "those who are present",
        "network", lambda network: network.nodes, set(),
        "The number of individuals who are present.",
    ),
    Measure(
        "arcs", "Arcs", COUNT, "each runs from an adviser to a follower",
        "network", lambda network: network.arcs, set(),
        "The number of arcs. An arc runs from an adviser to a follower who heard its opinion.",
    ),
    Measure(
        "mean_degree", "Mean degree", NUMBER, "advisers heard by each individual",
        "network", lambda network: network.mean_degree, _SERIES,
        "The mean number of advisers that an individual heard in the round.",
    ),
    Measure(
        "grc", "GRC", NUMBER, "global reaching centrality: 0 flat, 1 a star",
        "network", lambda network: network.grc, _HEADLINE,
        "The global reaching centrality of the round's network of advice. It is 0 if all reach "
        "equally many others, and 1 for a star.",
    ),
    Measure(
        "forward_arcs", "Forward arcs", COUNT, "arcs that point forward in the Eades ordering",
        "network", lambda network: network.forward_arcs, set(),
        "The number of arcs that point forward in the Eades ordering of the network.",
    ),
    Measure(
        "forward_share", "Forward share", SHARE, "arcs that point down the hierarchy",
        "network", lambda network: network.forward_share, _SERIES,
        "The share of the arcs that point forward in the Eades ordering. It is 1 if the network "
        "has no cycles.",
    ),
    Measure(
        "forward_normalised", "Normalised forward arcs", NUMBER, "0 as by chance, 1 with no cycles",
        "network", lambda network: network.forward_normalised, _SERIES,
        "The forward arcs on a scale from 0, as in random graphs of the same size, to 1, with no "
        "cycles.",
    ),
    Measure(
        "leaders", "Top circles", COUNT, "individuals or circles that hear no outsider",
        "network", lambda network: network.leaders, {*_FINAL, "sweep series"},
        "The number of top circles: individuals, or sets who all reach each other, that advise "
        "somebody and hear no outsider.",
    ),
    Measure(
        "largest_following", "Largest following", SHARE, "others whom the widest reach covers",
        "network", lambda network: network.largest_following, {"sweep", "sweep series"},
        "The largest share of the others whom one individual's advice could reach, directly or "
        "not.",
    ),
    Measure(
        "levels", "Levels", COUNT, "layers of individuals with a similar reach",
        "network", lambda network: network.levels, _FINAL,
        "The number of layers of individuals who reach a similar number of others.",
    ),
    Measure(
        "reciprocity", "Reciprocity", SHARE, "arcs that are returned",
        "network", lambda network: network.reciprocity, _FINAL,
        "The share of the arcs whose reverse is also an arc.",
    ),
    Measure(
        "top_influence", "Top influence", SHARE, "answers that stem from the most influential",
        "influence", lambda influence: influence.top_influence, _SERIES,
        "The share of the last 100 rounds' answers that began as guesses of the leader, who is "
        "the most influential individual.",
    ),
    Measure(
        "effective_leaders", "Effective leaders", MEAN_COUNT, "as if this many had equal influence",
        "influence", lambda influence: influence.effective_leaders, _HEADLINE,
        "One over the sum of the squared shares of influence. It is the number of equally "
        "influential individuals that would give the same sum.",
    ),
    Measure(
        "depth", "Depth", MEAN_COUNT, "hops from a guess to the median answer",
        "influence", lambda influence: influence.depth, _HEADLINE,
        "The median number of times that a guess was passed on before it became an answer, over "
        "the last 100 rounds.",
    ),
    Measure(
        "own_share", "Own share", SHARE, "answers that are one's own guess",
        "influence", lambda influence: influence.own_share, _SERIES,
        "The share of the last 100 rounds' answers that were the individual's own guess.",
    ),
    Measure(
        "tree_grc", "Tree GRC", NUMBER, "the GRC of the tree",
        "tree", lambda tree: tree.tree_grc, _FINAL,
        "The global reaching centrality of the tree in which each individual stands under the "
        "most frequent source of its answers.",
    ),
    Measure(
        "tree_levels", "Tree levels", COUNT, "individuals in the tree's longest chain",
        "tree", lambda tree: tree.tree_levels, _FINAL,
        "The number of individuals in the longest chain of the tree of influence.",
    ),
    Measure(
        "mean_improvement", "Mean improvement", CHANGE, "over the second half of the rounds",
        "improvements", mean_improvement, _FINAL,
        "The mean of improvement over the second half of the rounds.",
    ),
    Measure(
        "accuracy", "Accuracy", NUMBER, "the answers' mean credit since the measured round before",
        "credits", lambda credits: credits.mean_after(credits.measured_before),
        {"run series", "sweep series"},
        "The mean credit of the answers since the measured round before. In the paper's world, "
        "this is the share of right answers.",
    ),
    Measure(
        "mean_accuracy", "Mean accuracy", NUMBER, "the answers' mean credit in the second half",
        "credits", lambda credits: credits.mean_after(len(credits.totals) // 2), _FINAL,
        "The mean credit of the answers in the second half of the rounds. In the paper's world, "
        "this is the share of right answers.",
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
