"""A round of the paper's behaviour, played on arrays.

These are the phases of `actors/individual.py`, under the same names. The first three are in
`requests.py`.
"""

from followship.common.compiling import i64, inner, kernel, u32, u64
from followship.common.hashing import digest
from followship.compiled.arrays import (
    ACCEPTED,
    REJECTED,
    Ballots,
    GroupState,
    Rankings,
    Scratch,
    Setting,
)
from followship.compiled.requests import accept, ask_backups, nominate
from followship.compiled.trail import note
from followship.compiled.trust_tables import TrustTables, make_room
from followship.model import rules
from followship.model.ranking import STRANGER, knows_most, list_strangers
from followship.protocol.outcome import Trail


@kernel
def play(
    setting: Setting, group: GroupState, tables: TrustTables, scratch: Scratch, trail: Trail,
    last: int, sd: float,
) -> bool:  # fmt: skip
    """Play on to round `last`. False means that the tables need larger arrays first.

    `trail` has room for those rounds, or else no rows.
    """
    round, state, hashed = group.clock
    first = round + 1
    rankings, _, requests, ballots = scratch
    while round < last and make_room(tables, setting.width):
        round += 1
        state = rules.next_state(
            setting.stream, round, state, setting.states, setting.flip_probability
        )
        made = nominate(setting, tables, scratch, round, sd)
        refused = accept(group, rankings, requests, made)
        if setting.backups:
            made = ask_backups(setting, tables, rankings, requests, round, refused)
            accept(group, rankings, requests, made)
        arcs = propagate(setting, group, tables, rankings, ballots)
        decide(setting, group, tables, ballots, round, state)
        learn(setting, group, tables, ballots, arcs, state)
        hashed = digest(hashed, state, group.answers, group.sources[:arcs], group.targets[:arcs])
        if len(trail.sources):
            note(group, ballots, round, trail, round - first)
    group.clock[0], group.clock[1], group.clock[2] = round, state, hashed
    return bool(round == last)


@inner
def propagate(
    setting: Setting, group: GroupState, tables: TrustTables, rankings: Rankings, ballots: Ballots
) -> int:
    """List the arcs, each with the asker's slot for its adviser, and count the refusals."""
    arcs, refusals = 0, len(ballots.slots)
    for i in range(len(setting.ability)):
        start, row, enough = tables.start[i], i * setting.width, arcs + setting.quota[i]
        for entry in range(row, row + rankings.length[i]):
            slot, reply = rankings.slots[u32(entry)], rankings.replies[u32(entry)]
            advises = (reply == ACCEPTED) & (arcs < enough)
            refuses = (reply == REJECTED) & setting.refusals_count
            if (slot == STRANGER) & (advises | refuses):
                slot = tables.known[i]
                tables.peers[start + slot] = rankings.peers[entry]
                tables.known[i] += 1
            group.sources[u32(arcs)], group.targets[u32(arcs)] = rankings.peers[u32(entry)], i
            # The slots of those who refused fill the array from its far end.
            ballots.slots[u32(arcs)] = ballots.slots[u32(refusals - 1)] = start + slot
            arcs, refusals = arcs + advises, refusals - refuses
        group.first_arc[i + 1] = arcs
    for refusal in range(refusals, len(ballots.slots)):
        _count(tables, u64(ballots.slots[u32(refusal)]), False, setting.prior)
    return arcs


@inner
def decide(
    setting: Setting,
    group: GroupState,
    tables: TrustTables,
    ballots: Ballots,
    round: int,
    state: int,
) -> None:
    """Individual i's own vote goes at `first_arc[i] + i`, and its advisers' votes follow."""
    stream, ability, size = setting.stream, setting.ability, len(setting.ability)
    for i in range(size):
        ballots.guesses[i] = rules.guess(stream, round, i, ability[i], state, setting.states)
    for i in range(size):
        own = u32(group.first_arc[i] + i)
        ballots.told[own], ballots.weights[own] = ballots.guesses[i], ability[i]
    for arc in range(i64(group.first_arc[size])):
        vote, slot = u32(arc + group.targets[arc] + 1), u64(ballots.slots[arc])
        ballots.told[vote] = group.answers[group.sources[arc]]
        ballots.weights[vote] = rules.estimate(
            tables.right[slot], tables.heard[slot], setting.prior
        )
    for i in range(size):
        votes = range(u32(group.first_arc[i] + i), u32(group.first_arc[i + 1] + i + 1))
        group.answers[i] = rules.heaviest(
            stream, round, i, ballots.told, ballots.weights, votes, ballots.tally
        )


@inner
def learn(
    setting: Setting,
    group: GroupState,
    tables: TrustTables,
    ballots: Ballots,
    arcs: int,
    state: int,
) -> None:
    size, prior = len(setting.ability), setting.prior
    for arc in range(arcs):
        i = group.targets[arc]
        right = rules.credited(
            ballots.told[u32(arc + i + 1)], group.answers[i], state, setting.credit_needs_answer
        )
        _count(tables, u64(ballots.slots[arc]), right, prior)
    for i in range(size):
        group.scores[i] = rules.next_score(
            group.scores[i], group.answers[i] == state, setting.decay
        )
    for i in range(size):
        if knows_most(tables.known[i], size):
            peers, trust = tables.peers[tables.start[i] :], tables.trust[tables.start[i] :]
            tables.known[i] = list_strangers(i, size, peers, trust, tables.known[i], prior)


@inner
def _count(tables: TrustTables, slot: int, right: bool, prior: float) -> None:
    tables.heard[slot] += 1
    tables.right[slot] += right
    tables.trust[slot] = rules.estimate(tables.right[slot], tables.heard[slot], prior)
