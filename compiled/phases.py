"""A round of the paper's behaviour, played on arrays."""

from followship.common.compiling import i64, inner, kernel, u32, u64
from followship.common.hashing import digest
from followship.compiled.arrays import ACCEPTED, REJECTED, Ballots, Desk, Group, Rankings, Setting
from followship.compiled.ranking.blocks import rank_everyone
from followship.compiled.requests import ask, ask_backups, reply
from followship.compiled.trust_tables import Books, make_room
from followship.model import rules
from followship.model.ranking import STRANGER, knows_most, list_strangers


@kernel
def play(setting: Setting, group: Group, books: Books, desk: Desk, last: int, sd: float) -> bool:
    """Play on to round `last`. False means that the books need larger arrays first."""
    round, state, hashed = group.clock
    rankings, sieve, requests, ballots = desk
    while round < last and make_room(books, setting.width):
        round += 1
        state = rules.next_state(
            setting.stream, round, state, setting.states, setting.flip_probability
        )
        rank_everyone(setting, books, rankings, sieve, round, sd)
        made = ask(setting, books, rankings, requests, round)
        refused = reply(group, rankings, requests, made)
        if setting.backups:
            made = ask_backups(setting, books, rankings, requests, round, refused)
            reply(group, rankings, requests, made)
        arcs = _propagate(setting, group, books, rankings, ballots)
        _decide(setting, group, books, ballots, round, state)
        _learn(setting, group, books, ballots, arcs, state)
        hashed = digest(hashed, state, group.answers, group.sources[:arcs], group.targets[:arcs])
    group.clock[0], group.clock[1], group.clock[2] = round, state, hashed
    return bool(round == last)


@inner
def _propagate(
    setting: Setting, group: Group, books: Books, rankings: Rankings, ballots: Ballots
) -> int:
    """List the arcs, each with the asker's slot for its adviser, and count the refusals."""
    arcs, refusals = 0, len(ballots.slots)
    for i in range(len(setting.ability)):
        start, row, enough = books.start[i], i * setting.width, arcs + setting.quota[i]
        for entry in range(row, row + rankings.length[i]):
            slot, reply = rankings.slots[u32(entry)], rankings.replies[u32(entry)]
            advises = (reply == ACCEPTED) & (arcs < enough)
            refuses = (reply == REJECTED) & setting.refusals_count
            if (slot == STRANGER) & (advises | refuses):
                slot = books.known[i]
                books.peers[start + slot] = rankings.peers[entry]
                books.known[i] += 1
            group.sources[u32(arcs)], group.targets[u32(arcs)] = rankings.peers[u32(entry)], i
            # The slots of those who refused fill the array from its far end.
            ballots.slots[u32(arcs)] = ballots.slots[u32(refusals - 1)] = start + slot
            arcs, refusals = arcs + advises, refusals - refuses
        group.first_arc[i + 1] = arcs
    for refusal in range(refusals, len(ballots.slots)):
        _count(books, u64(ballots.slots[u32(refusal)]), False, setting.prior)
    return arcs


@inner
def _decide(
    setting: Setting, group: Group, books: Books, ballots: Ballots, round: int, state: int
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
        ballots.weights[vote] = rules.estimate(books.right[slot], books.heard[slot], setting.prior)
    for i in range(size):
        votes = range(u32(group.first_arc[i] + i), u32(group.first_arc[i + 1] + i + 1))
        group.answers[i] = rules.heaviest(
            stream, round, i, ballots.told, ballots.weights, votes, ballots.tally
        )


@inner
def _learn(
    setting: Setting, group: Group, books: Books, ballots: Ballots, arcs: int, state: int
) -> None:
    size, prior = len(setting.ability), setting.prior
    for arc in range(arcs):
        i = group.targets[arc]
        right = rules.credited(
            ballots.told[u32(arc + i + 1)], group.answers[i], state, setting.credit_needs_answer
        )
        _count(books, u64(ballots.slots[arc]), right, prior)
    for i in range(size):
        group.scores[i] = rules.next_score(
            group.scores[i], group.answers[i] == state, setting.decay
        )
    for i in range(size):
        if knows_most(books.known[i], size):
            peers, trust = books.peers[books.start[i] :], books.trust[books.start[i] :]
            books.known[i] = list_strangers(i, size, peers, trust, books.known[i], prior)


@inner
def _count(books: Books, slot: int, right: bool, prior: float) -> None:
    books.heard[slot] += 1
    books.right[slot] += right
    books.trust[slot] = rules.estimate(books.right[slot], books.heard[slot], prior)
