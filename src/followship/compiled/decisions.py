"""Put to users' methods the decisions that they override, in the order that the actors do."""

from followship.common.compiling import i64, inlined, inner, operation, u32, u64
from followship.compiled.arrays import (
    ACCEPTED,
    NAMED,
    REJECTED,
    UNASKED,
    Ballots,
    GroupState,
    Rankings,
    Requests,
    TrialConstants,
)
from followship.compiled.delivery import REPLY
from followship.compiled.minds import (
    ACCEPT,
    ATTACH_NOTE,
    DECIDE,
    IN_PYTHON,
    LEARN,
    NOMINATE,
    PEER_REPLACED,
    READ_NOTE,
    TELL,
    WEIGH,
    Minds,
    find_slot,
    method_of,
    trust_in,
)
from followship.compiled.pointers import call_operation, call_python
from followship.compiled.trust_tables import TrustTables, count
from followship.model import rules
from followship.model.ranking import NOBODY, STRANGER, among
from followship.protocol.table import Phase

_, NOMINATION, ACCEPTANCE, _, _, PROPAGATION, DECISION, FEEDBACK = range(len(Phase))


class IllegalMove(Exception):
    """`Minds.offender` has made one. The referee can say what is wrong with it."""


@inner
def overridden(setting: TrialConstants, decision: int) -> bool:
    return setting.overridden >> decision & 1 == 1


@inner
def start_round(
    setting: TrialConstants, me: Minds, tables: TrustTables, round: int, sd: float
) -> None:
    me.round, me.sd, me.peer, me.slot = round, sd, NOBODY, NOBODY
    for i in range(me.size):
        me.met[i] = tables.known[i]
    if overridden(setting, PEER_REPLACED) and me.newcomers[0] != NOBODY:
        _tell_of_newcomers(me)
    me.newcomers[0] = NOBODY


@operation
def _tell_of_newcomers(me: Minds) -> None:
    me.phase = NOMINATION  # as an actor reads the signal once that phase is over
    for i in range(me.size):
        if method_of(me, i, PEER_REPLACED) and me.joined_in[i] != me.round:
            first = me.start[i]
            for place in range(me.met[i] if me.closed else me.size):
                peer = me.peers[first + place] if me.closed else me.newcomers[place]
                if peer == NOBODY:
                    break
                if me.joined_in[peer] == me.round:
                    _put(me, i, PEER_REPLACED, peer, 0)


@inner
def name_nominees(setting: TrialConstants, rankings: Rankings, me: Minds) -> None:
    me.phase = NOMINATION
    for i in range(me.size):
        if method_of(me, i, NOMINATE):
            row, most = i * setting.width, min(2 * setting.quota[i], setting.width)
            rankings.length[i] = int(_put(me, i, NOMINATE, most, 0))
            for place in range(rankings.length[i]):
                entry = u32(row + place)
                rankings.slots[entry], rankings.peers[entry] = NAMED, me.listed[place]


@inner
def slot_of_named(rankings: Rankings, me: Minds, i: int, row: int, entry: int, wave: int) -> int:
    """A nominee need be legal only if it is asked."""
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
        _barrier(me)
    return STRANGER if slot == NOBODY else slot - i64(me.start[i])


@inner
def choose_askers(
    setting: TrialConstants, group: GroupState, rankings: Rankings, requests: Requests, me: Minds,
    wave: int, made: int,
) -> None:  # fmt: skip
    """Line up each adviser's askers, and list those whom it accepts, in its own order."""
    _line_up(group, rankings, requests, me, made)
    me.phase, firsts = ACCEPTANCE + 2 * wave, wave * (me.size + 1)
    me.first_accepted[firsts] = taken = i64(me.first_accepted[me.size]) * wave
    for j in range(me.size):
        first, askers = i64(requests.queue_start[j]), i64(requests.demand[j])
        for place in range(askers):
            me.accepted[taken + place] = u32(me.line[first + place])
        chosen = min(askers, i64(requests.room[j]))
        if askers > 0 and method_of(me, j, ACCEPT):
            chosen = _choose(me, j, setting.width, taken, askers, requests.room[j])
            for place in range(first, first + askers):
                me.asking[u32(me.line[place]) // u32(setting.width)] = 0
        for place in range(taken, taken + chosen):
            rankings.replies[me.accepted[place]] = ACCEPTED
        for place in range(first, first + askers * (method_of(me, j, ATTACH_NOTE) != 0)):
            entry = u32(me.line[place])
            if rankings.replies[entry] == REJECTED:
                _put(me, j, ATTACH_NOTE, entry // u32(setting.width), False)
        requests.room[j] -= chosen
        me.first_accepted[firsts + j + 1] = taken = taken + chosen
    _barrier(me)
    if overridden(setting, READ_NOTE):
        _read_refusals(setting, rankings, me)


@inner
def _read_refusals(setting: TrialConstants, rankings: Rankings, me: Minds) -> None:
    """A note is gone once it has been read, so the first wave's are not read again."""
    me.phase += 1
    for i in range(me.size):
        row = i * setting.width
        for entry in range(row, row + rankings.length[i] * (method_of(me, i, READ_NOTE) != 0)):
            if rankings.replies[entry] == REJECTED and not rankings.lost[entry] & REPLY:
                _put(me, i, READ_NOTE, rankings.peers[entry], 0)


@inner
def priority_of(group: GroupState, requests: Requests, i: int, j: int) -> int:
    """The place of i among the askers of j."""
    follower = False
    for tie in range(group.first_tie[i], group.first_tie[i + 1]):
        follower |= group.ties[tie] == j
    return rules.priority(requests.keys[j], i64(i), follower)


@inner
def _line_up(
    group: GroupState, rankings: Rankings, requests: Requests, me: Minds, made: int
) -> None:
    end = 0
    for j in range(me.size):
        requests.queue_start[j] = end = end + requests.demand[j]
    for request in range(made):
        entry = requests.entries[request]
        j, rankings.replies[entry] = rankings.peers[entry], REJECTED
        requests.queue_start[j] -= 1
        priority = priority_of(group, requests, requests.askers[request], j)
        me.line[requests.queue_start[j]] = priority << 32 | entry
    for j in range(me.size):
        if requests.demand[j] > 1:
            _sort_falling(me, requests.queue_start[j], requests.demand[j])


@operation
def _sort_falling(me: Minds, first: int, length: int) -> None:
    """Shell's sort, which is insertion for the usual few, and copes with a star's thousands."""
    line, gap = me.line, 1
    while gap < length // 9:
        gap = 3 * gap + 1
    while gap:
        for place in range(first + gap, first + length):
            key = line[place]
            while place >= first + gap and line[place - gap] < key:
                line[place] = line[place - gap]
                place -= gap
            line[place] = key
        gap //= 3


@operation
def _choose(me: Minds, j: int, width: int, first: int, askers: int, room: int) -> int:
    """Replace the entries in `accepted` from `first` with those of the askers whom j chooses."""
    for place in range(askers):
        entry = me.accepted[first + place]
        me.listed[place] = i = entry // u32(width)
        me.asking[i] = entry + 1
    chosen = int(_put(me, j, ACCEPT, askers, room))
    for place in range(chosen):
        i = me.listed[place]
        entry = me.asking[i] if 0 <= i < me.size else 0
        if place == room or not entry:
            _offend(me, j)
            return 0
        me.accepted[first + place], me.asking[i] = entry - 1, 0
    return chosen


@inner
def tell_followers(setting: TrialConstants, rankings: Rankings, me: Minds) -> None:
    me.phase = PROPAGATION
    for j in range(me.size):
        tells, attaches = method_of(me, j, TELL), method_of(me, j, ATTACH_NOTE)
        if tells | attaches:
            for firsts in j, me.size + 1 + j:
                for place in range(me.first_accepted[firsts], me.first_accepted[firsts + 1]):
                    entry = me.accepted[place]
                    if rankings.replies[entry] != UNASKED:
                        asker = entry // u32(setting.width)
                        if tells:
                            me.opinions[entry] = _state(me, j, TELL, asker, 0)
                        if attaches:
                            _put(me, j, ATTACH_NOTE, asker, True)
    _barrier(me)


@inner
def hear_opinions(
    setting: TrialConstants, group: GroupState, rankings: Rankings, ballots: Ballots, me: Minds
) -> None:
    for i in range(me.size):
        row, vote = i * setting.width, group.first_arc[i] + i + 1
        for entry in range(row, row + rankings.length[i]):
            heard = rankings.replies[u32(entry)] == ACCEPTED
            if heard and method_of(me, rankings.peers[u32(entry)], TELL):
                ballots.told[u32(vote)] = me.opinions[entry]
            vote += heard


@inner
def weigh_and_decide(group: GroupState, ballots: Ballots, me: Minds) -> None:
    me.phase = DECISION
    for i in range(me.size):
        first, last = i64(group.first_arc[i]), i64(group.first_arc[i + 1])
        if method_of(me, i, READ_NOTE):
            for arc in range(first, last):
                _put(me, i, READ_NOTE, group.sources[u32(arc)], 0)
        if method_of(me, i, WEIGH):
            for arc in range(first - 1, last):
                own = arc < first
                me.peer = i if own else i64(group.sources[u32(arc)])
                me.slot = NOBODY if own else ballots.slots[u32(arc)]
                # Adding 0 turns -0.0 into 0.0, as sources are found by a weight's bits.
                ballots.weights[u32(arc + i + 1)] = _put(me, i, WEIGH, me.peer, 0) + 0.0
            me.peer = me.slot = NOBODY
        elif me.learns[i]:
            for arc in range(first, last):
                slot = ballots.slots[u32(arc)]
                if me.heard[slot]:
                    ballots.weights[u32(arc + i + 1)] = me.learnt[slot] + 0.0
        if method_of(me, i, DECIDE):
            me.listed[0] = i
            for arc in range(first, last):
                me.listed[arc - first + 1] = group.sources[u32(arc)]
            group.answers[i] = _state(me, i, DECIDE, first + i, last - first + 1)
    _barrier(me)


@inner
def reveal(me: Minds, state: int) -> None:
    for i in range(me.size):
        me.revealed[i] = state if me.informed[i] else NOBODY


@inner
def learn_in_turn(
    setting: TrialConstants, group: GroupState, tables: TrustTables, rankings: Rankings,
    ballots: Ballots, me: Minds, state: int,
) -> None:  # fmt: skip
    """Count each adviser and each refusal, in the order of asking."""
    me.phase, refusal = FEEDBACK, len(ballots.slots)
    for i in range(me.size):
        arc, end, entry = i64(group.first_arc[i]), i64(group.first_arc[i + 1]), i * setting.width
        last = entry + rankings.length[i] * setting.refusals_count
        while (arc < end) | (entry < last):
            reply = rankings.replies[u32(entry)] if setting.refusals_count else ACCEPTED
            if reply == REJECTED:
                refusal -= 1
                slot, right = ballots.slots[u32(refusal)], False
            else:
                slot, told = ballots.slots[u32(arc)], ballots.told[u32(arc + i + 1)]
                right = rules.credited(told, group.answers[i], state, setting.credit_needs_answer)
            entry += 1
            if (reply == REJECTED) | ((reply == ACCEPTED) & (arc < end)):
                arc += reply == ACCEPTED
                if not me.informed[i]:
                    me.trust[slot] = me.trust[slot] if me.heard[slot] else 1 / me.prior
                elif method_of(me, i, LEARN):
                    _learn(me, i, slot, right)
                else:
                    count(tables, u64(slot), right, setting.prior)
                    if me.learns[i]:
                        me.learnt[slot] = rules.estimate(me.right[slot], me.heard[slot], me.prior)


@inlined
def _learn(me: Minds, i: int, slot: int, right: bool) -> None:
    if not me.heard[slot]:
        me.trust[slot] = me.learnt[slot] = 1 / me.prior
        me.met[i] = max(me.met[i], slot - me.start[i] + 1)
    me.heard[slot] += 1
    me.right[slot] += right
    me.peer, me.slot = me.peers[slot], slot
    me.trust[slot] = me.learnt[slot] = _put(me, i, LEARN, me.peer, right)


@inner
def end_round(
    setting: TrialConstants, group: GroupState, rankings: Rankings, me: Minds, state: int
) -> None:
    followers = 0
    for i in range(me.size):
        score = rules.next_score(me.scores[i], group.answers[i] == state, setting.decay)
        me.scores[i] = score if me.informed[i] else me.scores[i]
    for i in range(me.size + 1):
        me.first_adviser[i] = group.first_arc[i]
    for arc in range(i64(group.first_arc[me.size])):
        me.advisers[arc] = group.sources[arc]
    for j in range(me.size * setting.lines_up):
        for firsts in j, me.size + 1 + j:
            for place in range(me.first_accepted[firsts], me.first_accepted[firsts + 1]):
                me.followers[followers] = me.accepted[place] // u32(setting.width)
                followers += rankings.replies[me.accepted[place]] != UNASKED
        me.first_follower[j + 1] = followers


@inlined
def _put(me: Minds, i: int, decision: int, first: int, second: int) -> float:
    me.id, me.decision, method = i, decision, method_of(me, i, decision)
    if method == IN_PYTHON:
        me.trusted = trust_in(me, i, me.peer)
        return call_python(me.callbacks[decision], i, first, second)
    return call_operation(method, me, first, second)


@inlined
def _state(me: Minds, i: int, decision: int, first: int, second: int) -> int:
    state = _put(me, i, decision, first, second)
    if not 0 <= state < me.states:
        _offend(me, i)
        return 0
    return int(state)


@inlined
def _offend(me: Minds, i: int) -> None:
    if me.offender == NOBODY:
        me.offender, me.offence = i, me.decision


@inlined
def _barrier(me: Minds) -> None:
    """As among the actors, everyone has moved before the referee objects."""
    if me.offender != NOBODY:
        raise IllegalMove
