"""What a round comes to: all that the engines, the record and its analysis must agree on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

TIE = 1e-12
"""Tallies this close, relatively, are tied: 1/3 + 1/6 must tie with 1/2."""


class Round(NamedTuple):
    """What an engine reports of a round. A removed individual's answer is -1."""

    number: int
    state: int
    answers: NDArray[np.int32]
    scores: NDArray[np.float64]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    digest: int


class RoundBatch(NamedTuple):
    """Some rounds in a row, with a column for each individual.

    `answers` has one more row than the others: its first is the round before. Nobody leaves
    the group between the other rows.
    """

    sources: NDArray[np.int32]
    answers: NDArray[np.int32]
    scores: NDArray[np.float64]


def source_of(
    round: int, i: int, answer: int, voters: Any, states: Any, weights: Any, votes: range
) -> int:
    """Whom i took its answer from: the heaviest vote for it, or else i itself.

    The first vote is i's own, and wins a tie. Tied advisers take turns, in order of number, so
    that low numbers gain nothing. This is written so that numba can compile it too.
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
