"""The votes that individuals weighed, counted again from the recorded messages."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.analysis.measures.influence.recorded import has_scale
from followship.protocol.outcome import TIE
from followship.protocol.table import Fate
from followship.record.runs.reader import RunRecord
from followship.record.runs.round_reader import Row

FEW_STATES = 10  # among so few, an arbitrary answer often looks like a blend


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


def blenders(run: RunRecord, messages: pa.Table) -> NDArray[np.int32]:
    """The individuals whose answer is a blend of their votes, from the messages of one round.

    An answer that is not the heaviest state can show two signs of a blend: it is none of the votes
    but lies between them, and it is the state nearest to their weighted mean. One sign is enough
    where the states are known to form a scale. Otherwise both are needed, and so are many states.
    """
    is_scale = has_scale(run)
    if not is_scale and run.scenario["environment"]["states"] <= FEW_STATES:
        return np.empty(0, np.int32)
    rows = messages.select(["kind", "sender", "recipient", "state", "weight", "fate"])
    given = rows.filter(pc.equal(rows["kind"], "answer")).sort_by("sender")
    who, answers = np.array(given["sender"]), np.array(given["state"])
    weighed = pc.and_(rows["weight"].is_valid(), pc.equal(rows["fate"], "delivered"))
    votes = rows.filter(pc.and_(weighed, pc.is_in(rows["recipient"], given["sender"])))
    whose, weights = who.searchsorted(votes["recipient"]), np.array(votes["weight"])
    gaps = np.array(votes["state"], np.int64) - answers[whose]

    def total(values: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(whose, values, len(who))

    same_state = np.unique(whose << 17 | gaps + 2**16, return_inverse=True)[1]
    tallies = np.bincount(same_state, weights)[same_state]
    support = total(weights * (gaps == 0))
    outweighed = total(tallies * (1 - TIE) > support[whose]) > 0
    between = (total(gaps < 0) > 0) & (total(gaps > 0) > 0) & (total(gaps == 0) == 0)
    nearest = np.abs(total(weights * gaps)) <= total(weights) * (0.5 + 1e-9)
    blended: NDArray[np.int32] = who[
        outweighed & (between | nearest if is_scale else between & nearest)
    ]
    return blended
