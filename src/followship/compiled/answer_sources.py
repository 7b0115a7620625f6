"""The source of each answer on the compiled engine, for the observer that measures influence."""

import numpy as np

from followship.common.compiling import i64, inner, u32
from followship.compiled.arrays import GroupState, VoteArrays
from followship.protocol.outcome import RecentRounds, place_among, source_of

_source_of, _place_among = inner(source_of), inner(place_among)
_HIGH_BITS = -(2**32)


def new_recent_rounds(rounds: int, size: int) -> RecentRounds:
    """Empty arrays for the answers, their sources and the scores of so many rounds."""
    sources, answers = np.empty((rounds, size), np.int32), np.empty((rounds + 1, size), np.int32)
    return RecentRounds(sources, answers, np.empty((rounds, size)), np.empty(rounds))


@inner
def record_sources(
    group: GroupState, votes: VoteArrays, round: int, recent: RecentRounds, row: int
) -> None:
    """Write a round's answers, scores and each answer's source into a row of `recent`.

    `source_of` is the definition, but it is needed only where two weights are nearly equal.
    Elsewhere the source has the greatest key, which is the high bits of a weight and then its
    voter.
    """
    sources, answers, scores = recent.sources[row], recent.answers[row + 1], recent.scores[row]
    told, bits, keys, tied = votes.states, votes.weights.view(np.int64), votes.keys, 0
    for i in range(len(sources)):
        answers[i], scores[i] = group.answers[i], group.scores[i]
    for i in range(len(sources)):
        own = u32(group.first_arc[i] + i)
        keys[i] = bits[own] & _HIGH_BITS & ~_mask_if_unlike(told[own], answers[i]) | i
    for arc in range(i64(group.first_arc[len(sources)])):
        i = group.targets[arc]
        vote = u32(arc + i + 1)
        key = bits[vote] & _HIGH_BITS | group.sources[arc] | _mask_if_unlike(told[vote], answers[i])
        if not (key ^ keys[i]) & _HIGH_BITS:
            votes.near_ties[u32(tied)], tied = i, tied + 1
        keys[i] = max(keys[i], key)
    for i in range(len(sources)):
        sources[i] = keys[i] & ~_HIGH_BITS
    for i in votes.near_ties[:tied]:
        first, last = i64(group.first_arc[i]), i64(group.first_arc[i + 1])
        votes.voters[0] = i
        for arc in range(first, last):
            votes.voters[arc - first + 1] = group.sources[arc]
        states, weights = told[first + i :], votes.weights[first + i :]
        indices = range(last - first + 1)
        sources[i] = _source_of(round, i, answers[i], votes.voters, states, weights, indices)


@inner
def record_blends(group: GroupState, votes: VoteArrays, recent: RecentRounds, row: int) -> None:
    """Put BLENDED or BEYOND in a row of `recent`, for each answer that is none of its votes."""
    for i in range(len(group.answers)):
        own_votes = range(u32(group.first_arc[i] + i), u32(group.first_arc[i + 1] + i + 1))
        place = _place_among(group.answers[i], votes.states, own_votes)
        recent.sources[row, i] = place or recent.sources[row, i]


@inner
def _mask_if_unlike(state: int, answer: int) -> int:
    """All bits set if two states differ, and otherwise 0. A state has fewer than 16 bits.

    A comparison, or a shift by 63, would be compiled to a branch that is seldom predicted.
    """
    return -i64(state ^ answer) >> 16
