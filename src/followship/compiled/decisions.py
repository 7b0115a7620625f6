"""The compiled engine's calls to the methods that users override, in the actors' order."""

from followship.common.compiling import i64, inlined, inner, operation, u32, u64
from followship.compiled.arrays import (
    ACCEPTED,
    NAMED,
    REJECTED,
    UNASKED,
    GroupState,
    Rankings,
    Requests,
    TrialConstants,
    VoteArrays,
)
from followship.compiled.delivery import REPLY
from followship.compiled.minds import IN_PYTHON, MindArrays, find_slot, method_of, trust_in
from followship.compiled.pointers import call_operation, call_python
from followship.compiled.trust_tables import TrustTables, add_round
from followship.model import rules
from followship.model.behaviours.behaviour import METHODS
from followship.model.ranking import NOBODY, STRANGER, among
from followship.protocol.table import Phase

# The methods and the phases are numbered in the order in which their classes list them.
NOMINATE, ACCEPT, TELL, WEIGH, DECIDE, LEARN = range(6)
ATTACH_NOTE, READ_NOTE, PEER_REPLACED = range(6, len(METHODS))
_, NOMINATION, ACCEPTANCE, _, _, PROPAGATION, DECISION, FEEDBACK = range(len(Phase))


class IllegalMove(Exception):
    """A user's method has broken the protocol. The referee is asked afterwards how."""


@inner
def overridden(trial: TrialConstants, decision: int) -> bool:
    """Whether anyone's behaviour overrides the method with the number `decision`."""
    return trial.overridden >> decision & 1 == 1


@inner
def start_round(
    trial: TrialConstants, me: MindArrays, tables: TrustTables, round: int, sd: float
) -> None:
    """Update `me` for a new round, and tell users' behaviours of any newcomers."""
    me.round, me.sd, me.peer, me.slot = round, sd, NOBODY, NOBODY
    for i in range(me.size):
        me.met[i] = tables.known[i]
    if overridden(trial, PEER_REPLACED) and me.newcomers[0] != NOBODY:
        _call_peer_replaced(me)
    me.newcomers[0] = NOBODY


@operation
def _call_peer_replaced(me: MindArrays) -> None:
    """Call `peer_replaced` of each behaviour that has it, for each newcomer that it may ask."""
    me.phase = NOMINATION  # An actor reads the news only when the signal phase is over.
    for i in range(me.size):
        if method_of(me, i, PEER_REPLACED) and me.joined_in[i] != me.round:
            first = me.start[i]
            for place in range(me.met[i] if me.closed else me.size):
                peer = me.peers[first + place] if me.closed else me.newcomers[place]
                if peer == NOBODY:
                    break
                if me.joined_in[peer] == me.round:
                    _call_method(me, i, PEER_REPLACED, peer, 0)


@inner
def call_nominate(trial: TrialConstants, rankings: Rankings, me: MindArrays) -> None:
    """Fill in the ranking of each individual who overrides `nominate`."""
    me.phase = NOMINATION
    for i in range(me.size):
        if method_of(me, i, NOMINATE):
            row, most = i * trial.width, min(2 * trial.quota[i], trial.width)
            rankings.length[i] = int(_call_method(me, i, NOMINATE, most, 0))
            for place in range(rankings.length[i]):
                entry = u32(row + place)
                rankings.slots[entry], rankings.peers[entry] = NAMED, me.listed[place]


@inner
def slot_of_named(
    rankings: Rankings, me: MindArrays, i: int, row: int, entry: int, wave: int
) -> int:
    """Check a peer that i's `nominate` named, and return its trust-table slot or STRANGER."""
    peer = i64(rankings.peers[entry])
    slot = find_slot(me, i, peer)
    if (
        not 0 <= peer < me.size
        or (me.closed and slot == NOBODY)
        or peer == i
        or me.absent[peer]
        or among(rankings.peers[row:entry], peer)
    ):
        me.offender, me.offence, me.phase = i, NOMINATE, NOMINATION + 2 * wave
        _stop_if_illegal(me)
    return STRANGER if slot == NOBODY else slot - i64(me.start[i])


@inner
def choose_askers(
    trial: TrialConstants, group: GroupState, rankings: Rankings, requests: Requests,
    me: MindArrays, wave: int, sent: int,
) -> None:  # fmt: skip
    """Let each adviser accept some of its askers, by priority or by its own `accept`."""
    _sort_requests(group, rankings, requests, me, sent)
    me.phase, firsts = ACCEPTANCE + 2 * wave, wave * (me.size + 1)
    me.first_accepted[firsts] = taken = i64(me.first_accepted[me.size]) * wave
    for j in range(me.size):
        first, askers = i64(requests.queue_start[j]), i64(requests.demand[j])
        for place in range(askers):
            me.accepted[taken + place] = u32(me.queue[first + place])
        chosen = min(askers, i64(requests.room[j]))
        if askers > 0 and method_of(me, j, ACCEPT):
            chosen = _call_accept(me, j, trial.width, taken, askers, requests.room[j])
            for place in range(first, first + askers):
                me.asking[u32(me.queue[place]) // u32(trial.width)] = 0
        for place in range(taken, taken + chosen):
            rankings.replies[me.accepted[place]] = ACCEPTED
        for place in range(first, first + askers * (method_of(me, j, ATTACH_NOTE) != 0)):
            entry = u32(me.queue[place])
            if rankings.replies[entry] == REJECTED:
                _call_method(me, j, ATTACH_NOTE, entry // u32(trial.width), False)
        requests.room[j] -= chosen
        me.first_accepted[firsts + j + 1] = taken = taken + chosen
    _stop_if_illegal(me)
    if overridden(trial, READ_NOTE):
        _read_refusals(trial, rankings, me)


@inner
def _read_refusals(trial: TrialConstants, rankings: Rankings, me: MindArrays) -> None:
    """Call `read_note` for each rejection that arrived. No note is read twice."""
    me.phase += 1
    for i in range(me.size):
        row = i * trial.width
        for entry in range(row, row + rankings.length[i] * (method_of(me, i, READ_NOTE) != 0)):
            if rankings.replies[entry] == REJECTED and not rankings.lost[entry] & REPLY:
                _call_method(me, i, READ_NOTE, rankings.peers[entry], 0)


@inner
def priority_of(group: GroupState, requests: Requests, i: int, j: int) -> int:
    """The priority that adviser j gives to the request of i. The highest is accepted first."""
    follower = False
    for sender in range(group.first_sender[i], group.first_sender[i + 1]):
        follower |= group.senders[sender] == j
    return rules.priority(requests.keys[j], i64(i), follower)


@inner
def _sort_requests(
    group: GroupState, rankings: Rankings, requests: Requests, me: MindArrays, sent: int
) -> None:
    """Sort the `sent` requests for advice into `me.queue`, by adviser and falling priority."""
    end = 0
    for j in range(me.size):
        requests.queue_start[j] = end = end + requests.demand[j]
    for request in range(sent):
        entry = requests.entries[request]
        j, rankings.replies[entry] = rankings.peers[entry], REJECTED
        requests.queue_start[j] -= 1
        priority = priority_of(group, requests, requests.askers[request], j)
        me.queue[requests.queue_start[j]] = priority << 32 | entry
    for j in range(me.size):
        if requests.demand[j] > 1:
            _sort_queue(me, requests.queue_start[j], requests.demand[j])


@operation
def _sort_queue(me: MindArrays, first: int, length: int) -> None:
    """Shell-sort one adviser's requests, from `me.queue[first]` on, by falling priority."""
    queue, gap = me.queue, 1
    while gap < length // 9:
        gap = 3 * gap + 1
    while gap:
        for place in range(first + gap, first + length):
            key = queue[place]
            while place >= first + gap and queue[place - gap] < key:
                queue[place] = queue[place - gap]
                place -= gap
            queue[place] = key
        gap //= 3


@operation
def _call_accept(me: MindArrays, j: int, width: int, first: int, askers: int, room: int) -> int:
    """Call `accept` of j, and overwrite its askers in `me.accepted` with those that it chose."""
    for place in range(askers):
        entry = me.accepted[first + place]
        me.listed[place] = i = entry // u32(width)
        me.asking[i] = entry + 1
    chosen = int(_call_method(me, j, ACCEPT, askers, room))
    for place in range(chosen):
        i = me.listed[place]
        entry = me.asking[i] if 0 <= i < me.size else 0
        if place == room or not entry:
            _note_illegal_move(me, j)
            return 0
        me.accepted[first + place], me.asking[i] = entry - 1, 0
    return chosen


@inner
def tell_followers(trial: TrialConstants, rankings: Rankings, me: MindArrays) -> None:
    """Call each adviser's `tell` and `attach_note` for its followers, and keep the opinions."""
    me.phase = PROPAGATION
    for j in range(me.size):
        tells, attaches = method_of(me, j, TELL), method_of(me, j, ATTACH_NOTE)
        if tells | attaches:
            for firsts in j, me.size + 1 + j:
                for place in range(me.first_accepted[firsts], me.first_accepted[firsts + 1]):
                    entry = me.accepted[place]
                    if rankings.replies[entry] != UNASKED:
                        asker = entry // u32(trial.width)
                        if tells:
                            me.opinions[entry] = _call_for_state(me, j, TELL, asker, 0)
                        if attaches:
                            _call_method(me, j, ATTACH_NOTE, asker, True)
    _stop_if_illegal(me)


@inner
def hear_opinions(
    trial: TrialConstants, group: GroupState, rankings: Rankings, votes: VoteArrays, me: MindArrays
) -> None:
    """In the votes, replace an adviser's answer with the opinion that its own `tell` gave."""
    for i in range(me.size):
        row, vote = i * trial.width, group.first_arc[i] + i + 1
        for entry in range(row, row + rankings.length[i]):
            heard = rankings.replies[u32(entry)] == ACCEPTED
            if heard and method_of(me, rankings.peers[u32(entry)], TELL):
                votes.states[u32(vote)] = me.opinions[entry]
            vote += heard


@inner
def weigh_and_decide(group: GroupState, votes: VoteArrays, me: MindArrays) -> None:
    """Call users' `read_note`, `weigh` and `decide`, and store the weights and the answers."""
    me.phase = DECISION
    for i in range(me.size):
        first, last = i64(group.first_arc[i]), i64(group.first_arc[i + 1])
        if method_of(me, i, READ_NOTE):
            for arc in range(first, last):
                _call_method(me, i, READ_NOTE, group.sources[u32(arc)], 0)
        if method_of(me, i, WEIGH):
            for arc in range(first - 1, last):
                own = arc < first
                me.peer = i if own else i64(group.sources[u32(arc)])
                me.slot = NOBODY if own else votes.slots[u32(arc)]
                # Adding 0 turns -0.0 into 0.0, as sources are found by a weight's bits.
                votes.weights[u32(arc + i + 1)] = _call_method(me, i, WEIGH, me.peer, 0) + 0.0
            me.peer = me.slot = NOBODY
        elif me.learns[i]:
            for arc in range(first, last):
                slot = votes.slots[u32(arc)]
                if me.heard[slot]:
                    votes.weights[u32(arc + i + 1)] = me.learnt[slot] + 0.0
        if method_of(me, i, DECIDE):
            me.listed[0] = i
            for arc in range(first, last):
                me.listed[arc - first + 1] = group.sources[u32(arc)]
            group.answers[i] = _call_for_state(me, i, DECIDE, first + i, last - first + 1)
    _stop_if_illegal(me)


@inner
def reveal(me: MindArrays, state: int) -> None:
    """Set `me.revealed` to the true state for those who get feedback, and else to NOBODY."""
    for i in range(me.size):
        me.revealed[i] = state if me.informed[i] else NOBODY


@inner
def learn_in_order(
    trial: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    votes: VoteArrays, me: MindArrays,
) -> None:  # fmt: skip
    """Update everyone's trust in those it asked, in that order, calling any user's `learn`."""
    me.phase, refusal, needs_answer = FEEDBACK, len(votes.slots), trial.rules.credit_needs_answer
    for i in range(me.size):
        arc, end, entry = i64(group.first_arc[i]), i64(group.first_arc[i + 1]), i * trial.width
        last = entry + rankings.length[i] * trial.rules.refusals_count
        while (arc < end) | (entry < last):
            reply = rankings.replies[u32(entry)] if trial.rules.refusals_count else ACCEPTED
            entry += 1
            if reply == REJECTED:
                refusal -= 1
                slot, right = votes.slots[u32(refusal)], 0.0
            elif (reply == ACCEPTED) & (arc < end):
                slot, opinion = votes.slots[u32(arc)], u32(votes.states[u32(arc + i + 1)])
                own = votes.credits[u32(group.answers[i])]
                right, arc = rules.earned(votes.credits[opinion], own, needs_answer), arc + 1
            else:
                continue
            if not me.informed[i]:
                me.trust[slot] = me.trust[slot] if me.heard[slot] else 1 / me.prior
            elif method_of(me, i, LEARN):
                _call_learn(me, i, slot, right)
            else:
                add_round(tables, u64(slot), right, trial.prior)
                if me.learns[i]:
                    me.learnt[slot] = rules.estimate(me.right[slot], me.heard[slot], me.prior)


@inlined
def _call_learn(me: MindArrays, i: int, slot: int, right: float) -> None:
    """Count a round with the peer in a trust-table slot, and store what i's `learn` returns."""
    if not me.heard[slot]:
        me.trust[slot] = me.learnt[slot] = 1 / me.prior
        me.met[i] = max(me.met[i], slot - me.start[i] + 1)
    me.heard[slot] += 1
    me.right[slot] += right
    me.peer, me.slot, me.earned = me.peers[slot], slot, right
    me.trust[slot] = me.learnt[slot] = _call_method(me, i, LEARN, me.peer, right > 0)


@inner
def end_round(
    trial: TrialConstants, group: GroupState, rankings: Rankings, votes: VoteArrays, me: MindArrays
) -> None:
    """Keep the scores, advisers and followers that `me` shows in the next round."""
    followers = 0
    for i in range(me.size):
        if me.informed[i] and group.answers[i] >= 0:
            credit = votes.credits[u32(group.answers[i])]
            me.scores[i] = rules.next_score(me.scores[i], credit, trial.decay)
    for i in range(me.size + 1):
        me.first_adviser[i] = group.first_arc[i]
    for arc in range(i64(group.first_arc[me.size])):
        me.advisers[arc] = group.sources[arc]
    for j in range(me.size * trial.sorts_askers):
        for firsts in j, me.size + 1 + j:
            for place in range(me.first_accepted[firsts], me.first_accepted[firsts + 1]):
                me.followers[followers] = me.accepted[place] // u32(trial.width)
                followers += rankings.replies[me.accepted[place]] != UNASKED
        me.first_follower[j + 1] = followers


@inlined
def _call_method(me: MindArrays, i: int, decision: int, first: int, second: int) -> float:
    """Call i's method number `decision`, whose arguments `first` and `second` stand for."""
    me.id, me.decision, method = i, decision, method_of(me, i, decision)
    if method == IN_PYTHON:
        me.trusted = trust_in(me, i, me.peer)
        return call_python(me.callbacks[decision], i, first, second)
    return call_operation(method, me, first, second)


@inlined
def _call_for_state(me: MindArrays, i: int, decision: int, first: int, second: int) -> int:
    """Call a method of i that must return a state. Anything else is noted as illegal."""
    state = _call_method(me, i, decision, first, second)
    if not 0 <= state < me.states:
        _note_illegal_move(me, i)
        return 0
    return int(state)


@inlined
def _note_illegal_move(me: MindArrays, i: int) -> None:
    """Record that the current method of i broke the protocol, unless another did so earlier."""
    if me.offender == NOBODY:
        me.offender, me.offence = i, me.decision


@inlined
def _stop_if_illegal(me: MindArrays) -> None:
    """Raise `IllegalMove` if a user's method has broken the protocol in this phase.

    As on the actors, everyone finishes the phase first.
    """
    if me.offender != NOBODY:
        raise IllegalMove
