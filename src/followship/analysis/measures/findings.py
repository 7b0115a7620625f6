"""The main findings of a run, as the console, the report and a notebook show them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from followship.analysis.measures.declarations import measures_for
from followship.analysis.measures.influence.recorded import NO_INFLUENCE
from followship.analysis.measures.influence.tree import Tree
from followship.analysis.measures.influence.window import WINDOW, Influence
from followship.analysis.measures.labels import GROUP_MEASURES, label
from followship.analysis.measures.summary import Summary
from followship.analysis.networks.presence import Flags
from followship.record.runs.labels import share_columns
from followship.record.runs.reader import RunRecord, credit_by_round

MIN_LEADER_INFLUENCE = 0.1  # below this top influence, no single individual leads


class FindingInputs(NamedTuple):
    """The few values from which the sentences that sum up one round of a run are written."""

    round: int
    mean_improvement: float | None
    names: Sequence[str] | None
    present: Flags
    influence: Influence | None = None
    tree: Tree | None = None  # of those present
    echo: bool = False
    why_undefined: str | None = None  # of the influence
    graded: bool = False

    @classmethod
    def of(cls, summary: Summary, graded: bool = False) -> "FindingInputs":
        """Take the values that the findings need from a full summary of the round."""
        group = summary.round, summary.mean_improvement, summary.names, summary._present
        why = summary.undefined.get("influence")
        return cls(*group, summary._influence, summary._tree, summary._echo, why, graded)


def findings(inputs: FindingInputs) -> list[str]:
    """The sentences that say how well the group does, and who leads the group."""
    if inputs.influence is None or inputs.tree is None:
        why = inputs.why_undefined or NO_INFLUENCE
        verdict = "Who leads is not known" if why == NO_INFLUENCE else "No leader can be named"
        return [*_about_improvement(inputs), f"{verdict}: {why}."]
    return [
        *_about_improvement(inputs),
        *_about_leaders(inputs, inputs.influence, inputs.tree.tree_levels),
        *_about_those_who_left(inputs.influence, inputs.present),
    ]


def group_measures(summary: Summary) -> list[str]:
    """The measures of the group to list. The findings say why any on influence are left out."""
    left_out = {} if summary.influence else measures_for("summary", "influence", "tree")
    return [name for name in GROUP_MEASURES if name not in left_out]


def further_rows(summary: Summary) -> list[tuple[str, str, str]]:
    """The name, value and meaning of each behaviour's share, and of the user's own measures."""
    shares = share_columns(summary.behaviour_shares) if len(summary.behaviour_shares) > 1 else {}
    rows = [
        (label(name).name, label(name).text(x), label(name).meaning) for name, x in shares.items()
    ]
    means = "your measure's mean over the second half"
    for values, meaning in (summary.measures, "your own measure"), (summary.mean_measures, means):
        for name, value in values.items():
            text = "undefined" if value is None else label(name).text(value)
            why = summary.undefined.get(name) if value is None else None
            rows.append((name, text, why or meaning))
    return rows


def accuracy_in(run: RunRecord, rounds: Sequence[int]) -> list[float]:
    """For each of some rising rounds, the mean credit of the answers since the round before it."""
    starts, played = [0, *rounds[:-1]], run.rounds.slice(0, rounds[-1])
    credit, answers = credit_by_round(played), played["present"].to_numpy()
    return list((np.add.reduceat(credit, starts) / np.add.reduceat(answers, starts)).tolist())


def _about_improvement(inputs: FindingInputs) -> list[str]:
    """A sentence on how much better the group does than its members alone, if that is known."""
    if (gain := inputs.mean_improvement) is None:
        return []
    words = "better than", "worse than", "as well as"
    if inputs.graded:
        words = "more credit than", "less credit than", "as much credit as"
    how = f"{abs(gain):.0%} {words[gain < 0]}" if abs(gain) >= 0.005 else words[2]
    first, last = inputs.round // 2 + 1, inputs.round
    when = f"rounds {first:,} to {last:,}" if first < last else f"round {last:,}"
    verb = "earns" if inputs.graded else "does"
    return [f"The group {verb} {how} its members would alone ({when})."]


def _about_leaders(inputs: FindingInputs, influence: Influence, levels: int) -> list[str]:
    """Two sentences on who leads the group, and on how far a typical answer has travelled."""
    seats, depth = inputs.present.nonzero()[0], influence.depth
    shares = influence.shares[seats].tolist()
    seat = seats[shares.index(top := max(shares))]
    name = inputs.names[seat] if inputs.names else f"Individual {seat}"
    name_in_sentence = name if inputs.names else name.lower()
    rounds = min(inputs.round, WINDOW)
    answers = f"the last {rounds} rounds' answers" if rounds > 1 else "the answers"
    share = f"{top:.0%}" if top >= 0.01 else f"{top:.2%}"
    if inputs.echo:
        return [
            f"This is an echo, not a leader: a typical answer is a guess {depth:,g} rounds old.",
            f"Old guesses of {name_in_sentence} make {share} of {answers}.",
        ]
    if depth == 0:
        who = f"Nobody leads the group: the most influential starts {share} of {answers}."
        return [who, "Most answers are one's own guess."]
    if (most := influence.top_influence) > max(top, MIN_LEADER_INFLUENCE):
        gone = "removed" if most in influence.shares else "replaced"
        who = (
            f"The leader has been {gone}: {most:.0%} of {answers} began as its guess. Of those "
            f"who are left, {name_in_sentence} comes first, with {share}."
        )
    elif top < MIN_LEADER_INFLUENCE:
        who = (
            f"The lead is shared, as if by {influence.effective_leaders:,.0f} equals. "
            f"{name} comes first, with {share} of {answers}."
        )
    elif (equals := shares.count(top)) > 1:
        who = f"{equals} individuals lead equally: each starts {share} of {answers}."
    else:
        who = f"{name} leads: {share} of {answers} began as its guess."
    hops, height = f"{depth:g} hop{'s' * (depth != 1)}", f"{levels} level{'s' * (levels != 1)}"
    return [who, f"A typical answer has come {hops}, and the tree has {height}."]


def _about_those_who_left(influence: Influence, present: Flags) -> list[str]:
    """A sentence on the influence of removed or replaced individuals, unless it is tiny."""
    removed, replaced = influence.shares[~present].sum(), 1 - influence.shares.sum()
    if (share := removed + replaced) < 0.005:
        return []
    ways = " or ".join(["removed"] * int(removed > 0) + ["replaced"] * int(replaced > 1e-9))
    percent = "Over 99%" if share >= 0.995 and influence.shares[present].any() else f"{share:.0%}"
    return [f"{percent} in all began with those who have since been {ways}."]
