"""A round, played on arrays.

These are the phases of `actors/individual.py`, under the same names. The first three are in
`requests.py`. Where users' methods have a say, a phase turns to `decisions.py`.
"""

from followship.common.compiling import i64, inner, kernel, u32, u64
from followship.common.hashing import digest
from followship.compiled import decisions
from followship.compiled.answer_sources import note
from followship.compiled.arrays import (
    ACCEPTED,
    PAUSED,
    REJECTED,
    Ballots,
    GroupState,
    Rankings,
    Scratch,
    TrialConstants,
)
from followship.compiled.delivery import settle
from followship.compiled.minds import ATTACH_NOTE, LEARN, TELL, Minds, minds_at
from followship.compiled.requests import accept, ask_backups, nominate
from followship.compiled.trust_tables import TrustTables, count, list_last_strangers, make_room
from followship.model import rules
from followship.model.ranking import STRANGER
from followship.protocol.outcome import RoundBatch


@kernel
def play(
    setting: TrialConstants, group: GroupState, tables: TrustTables, scratch: Scratch,
    batch: RoundBatch, minds: int, first: int, last: int, sd: float,
) -> bool:  # fmt: skip
    """Play on to round `last`, or to a pause. False means that the tables need larger arrays.

    `batch` has room for the rounds from `first`, or else no rows.
    """
    round, state, hashed, imposed, refusals = group.clock
    me, size = minds_at(minds), len(setting.ability)
    rankings, _, requests, ballots = scratch
    while round < last and (refusals or setting.closed or make_room(tables, setting.width)):
        round += 1
        if not refusals:
            state = signal(setting, ballots, round, state, imposed)
            if setting.overridden:
                decisions.start_round(setting, me, tables, round, sd)
            made = nominate(setting, tables, scratch, me, round, sd)
            refused = accept(setting, group, rankings, requests, me, round, 0, made)
            if setting.backups:
                made = ask_backups(setting, tables, rankings, requests, me, round, refused)
                accept(setting, group, rankings, requests, me, round, 1, made)
            refusals = propagate(setting, group, tables, rankings, ballots, me)
            decide(setting, group, tables, rankings, ballots, me, round)
            if setting.pauses:
                group.clock[1], group.clock[PAUSED] = state, refusals
                return True
        learn(setting, group, tables, rankings, ballots, me, refusals, state)
        arcs, refusals = group.first_arc[size], 0
        hashed = digest(hashed, state, group.answers, group.sources[:arcs], group.targets[:arcs])
        if len(batch.sources):
            note(group, ballots, round, batch, round - first)
    group.clock[0], group.clock[1], group.clock[2], group.clock[PAUSED] = round, state, hashed, 0
    return bool(round == last)


@inner
def signal(setting: TrialConstants, ballots: Ballots, round: int, state: int, imposed: int) -> int:
    """Flip the state, unless the world has set it, and draw everyone's guess at it."""
    stream, states = setting.stream, setting.states
    state = rules.next_state(stream, round, state, states, setting.flip_probability)
    state = state if imposed < 0 else imposed
    for i in range(len(setting.ability)):
        ballots.guesses[i] = rules.guess(stream, round, i, setting.ability[i], state, states)
    return state


@inner
def propagate(
    setting: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    ballots: Ballots, me: Minds,
) -> int:  # fmt: skip
    """List the arcs and the refusals that count, each with the asker's slot for its peer."""
    settled = setting.lossy | setting.lines_up
    if settled:
        settle(setting, group, rankings)
    if decisions.overridden(setting, TELL) | decisions.overridden(setting, ATTACH_NOTE):
        decisions.tell_followers(setting, rankings, me)
    arcs, refusals = 0, len(ballots.slots)
    for i in range(len(setting.ability)):
        start, row = tables.start[i], i * setting.width
        enough = arcs + (setting.width if settled else setting.quota[i])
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
    return refusals


@inner
def decide(
    setting: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    ballots: Ballots, me: Minds, round: int,
) -> None:  # fmt: skip
    """Individual i's own vote goes at `first_arc[i] + i`, and its advisers' votes follow."""
    stream, ability, size = setting.stream, setting.ability, len(setting.ability)
    for i in range(size):
        own = u32(group.first_arc[i] + i)
        ballots.told[own], ballots.weights[own] = ballots.guesses[i], ability[i]
    for arc in range(i64(group.first_arc[size])):
        vote, slot = u32(arc + group.targets[arc] + 1), u64(ballots.slots[arc])
        ballots.told[vote] = group.answers[group.sources[arc]]
        ballots.weights[vote] = rules.estimate(
            tables.right[slot], tables.heard[slot], setting.prior
        )
    if decisions.overridden(setting, TELL):
        decisions.hear_opinions(setting, group, rankings, ballots, me)
    if setting.overridden:
        decisions.weigh_and_decide(group, ballots, me)
    for i in range(size):
        if setting.votes[i]:
            votes = range(u32(group.first_arc[i] + i), u32(group.first_arc[i + 1] + i + 1))
            group.answers[i] = rules.heaviest(
                stream, round, i, ballots.told, ballots.weights, votes, ballots.tally
            )


@inner
def learn(
    setting: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    ballots: Ballots, me: Minds, refusals: int, state: int,
) -> None:  # fmt: skip
    size, prior = len(setting.ability), setting.prior
    if setting.overridden:
        decisions.reveal(me, state)
    if decisions.overridden(setting, LEARN):
        decisions.learn_in_turn(setting, group, tables, rankings, ballots, me, state)
    else:
        for arc in range(i64(group.first_arc[size])):
            i = group.targets[arc]
            right = rules.credited(
                ballots.told[u32(arc + i + 1)], group.answers[i], state, setting.credit_needs_answer
            )
            count(tables, u64(ballots.slots[arc]), right, prior)
        for refusal in range(refusals, len(ballots.slots)):
            count(tables, u64(ballots.slots[u32(refusal)]), False, prior)
    for i in range(size):
        score = rules.next_score(group.scores[i], group.answers[i] == state, setting.decay)
        group.scores[i] = group.scores[i] if group.answers[i] < 0 else score
    if not setting.closed:
        list_last_strangers(tables, prior)
    if setting.overridden:
        decisions.end_round(setting, group, rankings, me, state)
