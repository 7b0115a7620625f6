"""The phases of a round on the compiled engine.

They are the phases of `actors/individual.py`, under the same names. The first three are in
`requests.py`. A phase calls `decisions.py` if a user's behaviour overrides its method.
"""

from followship.common.compiling import i64, inner, kernel, u32, u64
from followship.common.hashing import digest
from followship.compiled import decisions
from followship.compiled.answer_sources import record_blends, record_sources
from followship.compiled.arrays import (
    ACCEPTED,
    DIGEST,
    PAUSED,
    REJECTED,
    ROUND,
    STATE,
    GroupState,
    Rankings,
    RoundArrays,
    TrialConstants,
    VoteArrays,
)
from followship.compiled.decisions import ATTACH_NOTE, DECIDE, LEARN, TELL
from followship.compiled.delivery import settle_replies
from followship.compiled.minds import MindArrays, minds_at
from followship.compiled.requests import accept, ask_backups, nominate
from followship.compiled.trust_tables import TrustTables, add_round, list_last_strangers, make_room
from followship.model import rules
from followship.model.ranking import STRANGER
from followship.protocol.outcome import RecentRounds


@kernel
def play(
    trial: TrialConstants, group: GroupState, tables: TrustTables, arrays: RoundArrays,
    recent: RecentRounds, minds: int, first: int, last: int, sd: float,
) -> bool:  # fmt: skip
    """Play to round `last`, or to a pause. Return False if the trust tables need larger arrays.

    `minds` is the address of the `MindArrays`, and `sd` is the SD of the ranking noise.
    `recent` is filled with the rounds from `first` on, unless it has no rows.
    """
    round, state, hashed, imposed, refusals = group.progress
    me, size = minds_at(minds), len(trial.ability)
    rankings, _, requests, votes = arrays
    while round < last and (refusals or trial.has_contacts or make_room(tables, trial.width)):
        round += 1
        if not refusals:
            state = signal(trial, votes, round, state, imposed)
            if trial.overridden:
                decisions.start_round(trial, me, tables, round, sd)
            sent = nominate(trial, tables, arrays, me, round, sd)
            refused = accept(trial, group, rankings, requests, me, round, 0, sent)
            if trial.rules.backups_for_shortfall:
                sent = ask_backups(trial, tables, rankings, requests, me, round, refused)
                accept(trial, group, rankings, requests, me, round, 1, sent)
            refusals = propagate(trial, group, tables, rankings, votes, me)
            decide(trial, group, tables, rankings, votes, me, round)
            if trial.pauses:
                group.progress[STATE], group.progress[PAUSED] = state, refusals
                return True
        credit = learn(trial, group, tables, rankings, votes, me, refusals, state)
        arcs, refusals = group.first_arc[size], 0
        hashed = digest(hashed, state, group.answers, group.sources[:arcs], group.targets[:arcs])
        if len(recent.sources):
            recent.credits[round - first] = credit
            record_sources(group, votes, round, recent, round - first)
            if decisions.overridden(trial, DECIDE):
                record_blends(group, votes, recent, round - first)
    group.progress[ROUND], group.progress[STATE] = round, state
    group.progress[DIGEST], group.progress[PAUSED] = hashed, 0
    return bool(round == last)


@inner
def signal(trial: TrialConstants, votes: VoteArrays, round: int, state: int, imposed: int) -> int:
    """Return the round's true state, which is `imposed` unless that is -1, and draw guesses."""
    stream, states, votes.credits[state] = trial.stream, trial.states, 0.0
    state = rules.next_state(stream, round, state, states, trial.flip_probability)
    state = state if imposed < 0 else imposed
    votes.credits[state] = 1.0  # A graded world overwrites all credits before the feedback.
    for i in range(0 if trial.sets_task else len(trial.ability)):
        votes.guesses[i] = rules.guess(stream, round, i, trial.ability[i], state, states)
    return state


@inner
def propagate(
    trial: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    votes: VoteArrays, me: MindArrays,
) -> int:  # fmt: skip
    """List the round's arcs from advisers to followers, and the refusals that lower trust.

    Return the index in `votes.slots` at which the refusals start.
    """
    settled = trial.lossy | trial.sorts_askers
    if settled:
        settle_replies(trial, group, rankings)
    if decisions.overridden(trial, TELL) | decisions.overridden(trial, ATTACH_NOTE):
        decisions.tell_followers(trial, rankings, me)
    arcs, refusals = 0, len(votes.slots)
    for i in range(len(trial.ability)):
        start, row = tables.start[i], i * trial.width
        enough = arcs + (trial.width if settled else trial.quota[i])
        for entry in range(row, row + rankings.length[i]):
            slot, reply = rankings.slots[u32(entry)], rankings.replies[u32(entry)]
            advises = (reply == ACCEPTED) & (arcs < enough)
            refuses = (reply == REJECTED) & trial.rules.refusals_count
            if (slot == STRANGER) & (advises | refuses):
                slot = tables.known[i]
                tables.peers[start + slot] = rankings.peers[entry]
                tables.known[i] += 1
            group.sources[u32(arcs)], group.targets[u32(arcs)] = rankings.peers[u32(entry)], i
            # The slots of those who refused fill the array from its far end.
            votes.slots[u32(arcs)] = votes.slots[u32(refusals - 1)] = start + slot
            arcs, refusals = arcs + advises, refusals - refuses
        group.first_arc[i + 1] = arcs
    return refusals


@inner
def decide(
    trial: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    votes: VoteArrays, me: MindArrays, round: int,
) -> None:  # fmt: skip
    """Find everyone's answer, by a weighted vote of its own guess and its advisers' opinions.

    The vote of i is at `first_arc[i] + i`, and its advisers' votes follow.
    """
    stream, ability, size = trial.stream, trial.ability, len(trial.ability)
    for i in range(size):
        own = u32(group.first_arc[i] + i)
        votes.states[own], votes.weights[own] = votes.guesses[i], ability[i]
    for arc in range(i64(group.first_arc[size])):
        vote, slot = u32(arc + group.targets[arc] + 1), u64(votes.slots[arc])
        votes.states[vote] = group.answers[group.sources[arc]]
        votes.weights[vote] = rules.estimate(tables.right[slot], tables.heard[slot], trial.prior)
    if decisions.overridden(trial, TELL):
        decisions.hear_opinions(trial, group, rankings, votes, me)
    if trial.overridden:
        decisions.weigh_and_decide(group, votes, me)
    for i in range(size):
        if trial.paper_decides[i]:
            own_votes = range(u32(group.first_arc[i] + i), u32(group.first_arc[i + 1] + i + 1))
            group.answers[i] = rules.heaviest(
                stream, round, i, votes.states, votes.weights, own_votes, votes.tally
            )


@inner
def learn(
    trial: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    votes: VoteArrays, me: MindArrays, refusals: int, state: int,
) -> float:  # fmt: skip
    """Update everyone's trust in its advisers, and its score. Return the answers' total credit."""
    size, prior, credits, total = len(trial.ability), trial.prior, votes.credits, 0.0
    if trial.overridden:
        decisions.reveal(me, state)
    if decisions.overridden(trial, LEARN):
        decisions.learn_in_order(trial, group, tables, rankings, votes, me)
    else:
        for arc in range(i64(group.first_arc[size])):
            i = group.targets[arc]
            opinion, answer = u32(votes.states[u32(arc + i + 1)]), u32(group.answers[i])
            right = rules.earned(credits[opinion], credits[answer], trial.rules.credit_needs_answer)
            add_round(tables, u64(votes.slots[arc]), right, prior)
        for refusal in range(refusals, len(votes.slots)):
            add_round(tables, u64(votes.slots[u32(refusal)]), 0.0, prior)
    for i in range(size):
        if group.answers[i] >= 0:
            credit = credits[u32(group.answers[i])]
            group.scores[i] = rules.next_score(group.scores[i], credit, trial.decay)
            total += credit
    if not trial.has_contacts:
        list_last_strangers(tables, prior)
    if trial.overridden:
        decisions.end_round(trial, group, rankings, votes, me)
    return total
