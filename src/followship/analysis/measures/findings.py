"""What a person first wants to know of a run, in sentences for the console and the report."""

import numpy as np

from followship.analysis.measures.influence.window import WINDOW, is_echo
from followship.analysis.measures.summary import Summary

MANY_LEADERS = 0.1  # the top influence below which no one individual leads


def findings(summary: Summary) -> list[str]:
    return [*_gain(summary), *_leaders(summary), *_departed(summary)]


def _gain(summary: Summary) -> list[str]:
    if (gain := summary.mean_improvement) is None:
        return []
    how = f"{abs(gain):.0%} {'better' if gain > 0 else 'worse'} than"
    how = how if abs(gain) >= 0.005 else "as well as"
    first, last = summary.round // 2 + 1, summary.round
    when = f"rounds {first:,} to {last:,}" if first < last else f"round {last:,}"
    return [f"The group does {how} its members would alone ({when})."]


def _leaders(summary: Summary) -> list[str]:
    shares, depth = summary.influence, summary.depth
    if shares is None or depth is None:
        return [f"Who leads is not known: {summary.undefined['influence']}."]
    shares = _of_those_present(summary)
    first = shares.index(top := max(shares))
    if not summary._present[first]:  # nobody who is left has any influence yet
        first = int(summary._present.argmax())
    name = summary.names[first] if summary.names else f"Individual {first}"
    rounds = min(summary.round, WINDOW)
    answers = f"the last {rounds} rounds' answers" if rounds > 1 else "the answers"
    share = f"{top:.0%}" if top >= 0.01 else f"{top:.2%}"
    if is_echo(depth, summary.nodes):
        return [
            f"This is an echo, not a leader: a typical answer is a guess {depth:,g} rounds old.",
            f"Old guesses of {name if summary.names else name.lower()} make {share} of {answers}.",
        ]
    if depth == 0:
        who = f"Nobody leads the group: the most influential starts {share} of {answers}."
        return [who, "Most answers are one's own guess."]
    if (most := summary.top_influence or 0) > max(top, MANY_LEADERS):
        gone = "removed" if most in (summary.influence or ()) else "replaced"
        who = (
            f"The leader has been {gone}: {most:.0%} of {answers} began as its guess. Of those "
            f"who are left, {name if summary.names else name.lower()} comes first, with {share}."
        )
    elif top < MANY_LEADERS:
        who = (
            f"The lead is shared, as if by {summary.effective_leaders:,.0f} equals. "
            f"{name} comes first, with {share} of {answers}."
        )
    elif (equals := shares.count(top)) > 1:
        who = f"{equals} individuals lead equally: each starts {share} of {answers}."
    else:
        who = f"{name} leads: {share} of {answers} began as its guess."
    hops = f"{depth:g} hop{'s' * (depth != 1)}"
    return [who, f"A typical answer has come {hops}, and the tree has {_levels(summary)}."]


def _of_those_present(summary: Summary) -> tuple[float, ...]:
    """Each seat's influence, with 0 for an empty seat."""
    return tuple((summary._present * np.array(summary.influence)).tolist())


def _departed(summary: Summary) -> list[str]:
    if not summary.influence or (share := 1 - sum(_of_those_present(summary))) < 0.005:
        return []
    replaced = 1 - sum(summary.influence)
    ways = ["removed"] * (share - replaced > 1e-9) + ["replaced"] * (replaced > 1e-9)
    return [f"{share:.0%} in all began with those who have since been {' or '.join(ways)}."]


def _levels(summary: Summary) -> str:
    return f"{summary.tree_levels} level{'s' * (summary.tree_levels != 1)}"
