"""The votes that individuals weighed, counted again from the recorded messages."""

from collections.abc import Iterable
from typing import NamedTuple

from followship.protocol.outcome import TIE
from followship.protocol.table import Fate
from followship.record.runs.round_reader import Row


class RecordedVote(NamedTuple):
    """A guess or an opinion, with the weight that its recipient gave it."""

    source: int
    state: int
    weight: float


def votes_in(rows: Iterable[Row]) -> dict[int, list[RecordedVote]]:
    """The votes that each individual weighed in one round. Its own guess comes first."""
    votes: dict[int, list[RecordedVote]] = {}
    for row in rows:
        if row["weight"] is not None and row["fate"] == Fate.DELIVERED:
            source = row["recipient" if row["kind"] == "signal" else "sender"]
            vote = RecordedVote(source, row["state"], row["weight"])
            votes.setdefault(row["recipient"], []).append(vote)
    return votes


def tally(votes: Iterable[RecordedVote]) -> dict[int, float]:
    """The total weight of the votes for each state, heaviest first."""
    weights: dict[int, float] = {}
    for _, state, weight in votes:
        weights[state] = weights.get(state, 0.0) + weight
    return dict(sorted(weights.items(), key=lambda item: -item[1]))


def heaviest(votes: Iterable[RecordedVote]) -> list[int]:
    """The states whose votes have the greatest total weight. There are several in a tie."""
    weights = tally(votes)
    enough = max(weights.values(), default=0.0) * (1 - TIE)
    return [state for state, weight in weights.items() if weight >= enough]


def winners(votes: list[RecordedVote]) -> list[int]:
    """The states that win the weighted vote. One's own guess, the first vote, wins its ties."""
    tied = heaviest(votes)
    return [votes[0].state] if votes and votes[0].state in tied else tied
