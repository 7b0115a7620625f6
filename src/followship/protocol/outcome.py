"""The outcome of a round, in the form that the engines, the record and the analysis share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

TIE = 1e-12
"""The relative difference below which two tallies are tied: 1/3 + 1/6 must tie with 1/2."""
BLENDED, BEYOND = -2, -3
"""What stands for the source of an answer that lies between its votes, or beyond them all."""


class Round(NamedTuple):
    """The outcome of one round, with its arcs of advice. An empty seat's answer is -1."""

    number: int
    state: int
    answers: NDArray[np.int32]
    scores: NDArray[np.float64]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    digest: int
    credits: NDArray[np.float64] | None = None
    """In a graded world, the credit of each state. NaN stands for a state that nobody said."""

    @property
    def credit(self) -> float:
        """The total credit of the answers. In the paper, that is the number of right answers."""
        if self.credits is None:
            return float(np.count_nonzero(self.answers == self.state))
        # A running sum adds in the order in which the compiled engine does.
        return float(self.credits[self.answers[self.answers >= 0]].cumsum()[-1])


class RecentRounds(NamedTuple):
    """The outcomes of consecutive rounds, with a row for each round and a column for each seat.

    `sources` says from whom each answer came, or has BLENDED or BEYOND. `answers` has an extra
    first row, for the round before. Nobody leaves the group between the other rows. `credits` has
    the total credit of each round's answers.
    """

    sources: NDArray[np.int32]
    answers: NDArray[np.int32]
    scores: NDArray[np.float64]
    credits: NDArray[np.float64]


def place_among(answer: int, states: Any, votes: range) -> int:
    """BLENDED or BEYOND for an answer that is none of its votes, and otherwise 0."""
    below = above = equal = False
    for vote in votes:
        below |= states[vote] < answer
        above |= states[vote] > answer
        equal |= states[vote] == answer
    return 0 if equal else BLENDED if below and above else BEYOND


def source_of(
    round: int, i: int, answer: int, voters: Any, states: Any, weights: Any, votes: range
) -> int:
    """The voter from whom i took its answer: the heaviest vote for that answer, or else i.

    The first vote is i's own, and wins a tie. Tied advisers take turns, in order of number, so that
    low numbers gain nothing. This is written so that numba can compile it too.
    """
    source, most, tied = i, -1.0, 0
    for vote in votes:
        voter, weight = voters[vote], weights[vote]
        weight = weight if states[vote] == answer else -2.0
        tied = 1 if weight > most else tied + (weight == most)
        source, most = (voter, weight) if weight > most else (source, most)
    if (tied > 1) & (source != i):
        for vote in votes:
            if states[vote] == answer and weights[vote] == most:
                ahead = 0
                for other in votes:
                    rival = (states[other] == answer) & (weights[other] == most)
                    ahead += rival & (voters[other] < voters[vote])
                if ahead == (round + i) % tied:
                    source = voters[vote]
    return source
