"""Note where each answer of a round came from, for the engine's observer."""

import numpy as np

from followship.common.compiling import i64, inner, u32
from followship.compiled.arrays import Ballots, GroupState
from followship.protocol.outcome import RoundBatch, source_of

_source_of = inner(source_of)
_HIGH = -(2**32)


def new_round_batch(rounds: int, size: int) -> RoundBatch:
    sources, answers = np.empty((rounds, size), np.int32), np.empty((rounds + 1, size), np.int32)
    return RoundBatch(sources, answers, np.empty((rounds, size)))


@inner
def note(group: GroupState, ballots: Ballots, round: int, batch: RoundBatch, row: int) -> None:
    """`source_of` is the definition. It is needed only where two weights are nearly equal.

    Elsewhere the source is in the greatest key: the high bits of a weight, then its voter.
    """
    sources, answers, scores = batch.sources[row], batch.answers[row + 1], batch.scores[row]
    told, bits, keys, close = ballots.told, ballots.weights.view(np.int64), ballots.keys, 0
    for i in range(len(sources)):
        answers[i], scores[i] = group.answers[i], group.scores[i]
    for i in range(len(sources)):
        own = u32(group.first_arc[i] + i)
        keys[i] = bits[own] & _HIGH & ~_unlike(told[own], answers[i]) | i
    for arc in range(i64(group.first_arc[len(sources)])):
        i = group.targets[arc]
        vote = u32(arc + i + 1)
        key = bits[vote] & _HIGH | group.sources[arc] | _unlike(told[vote], answers[i])
        if not (key ^ keys[i]) & _HIGH:
            ballots.close[u32(close)], close = i, close + 1
        keys[i] = max(keys[i], key)
    for i in range(len(sources)):
        sources[i] = keys[i] & ~_HIGH
    for i in ballots.close[:close]:
        first, last = i64(group.first_arc[i]), i64(group.first_arc[i + 1])
        ballots.voters[0] = i
        for arc in range(first, last):
            ballots.voters[arc - first + 1] = group.sources[arc]
        states, weights = told[first + i :], ballots.weights[first + i :]
        votes = range(last - first + 1)
        sources[i] = _source_of(round, i, answers[i], ballots.voters, states, weights, votes)


@inner
def _unlike(state: int, answer: int) -> int:
    """All ones if they differ, and otherwise 0. A state has under 16 bits.

    A comparison, or a shift by 63, would be compiled to a branch that is seldom predicted.
    """
    return -i64(state ^ answer) >> 16
