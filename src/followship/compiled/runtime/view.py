"""`me` and `self` in a translation, and the arguments and results of each method."""

import math

from followship.common.compiling import i64, inlined, inner, operation
from followship.compiled.arrays import Indices
from followship.compiled.minds import NO_NEWS, MindArrays, slot_of, trust_in
from followship.compiled.pointers import call_python
from followship.compiled.runtime import sequences
from followship.compiled.runtime.containers import start_loop
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    HEADER,
    LENGTH,
    cell,
    field,
    item,
    length,
    new,
    push,
    read_word,
    set_field,
    store,
    write_word,
)
from followship.compiled.runtime.values import (
    LIST,
    NONE,
    RANGE,
    TUPLE,
    VOTE,
    as_float,
    as_int,
    float_word,
    has_kind,
    offset_of,
    require,
)
from followship.model import rules
from followship.model.ranking import NOBODY

MAX_STEPS = 2**26
"""The most loop iterations and allocated words, together, that one call may use."""
_IS_NOTE = 1  # the EXTRA of a tuple whose cells hold its items and then the names of its fields


@inlined
def enter(me: MindArrays) -> None:
    """Start a call of a translated method, by freeing what earlier calls no longer need."""
    if me.kept > me.crowded:
        call_python(me.enlarge, 0, 0, 0)
    me.top, me.steps, me.place = me.kept, MAX_STEPS, 0


@inlined
def _slot_offset(me: MindArrays, name: int) -> int:
    """Where the translation's heap holds the value number `name` of the current `self`."""
    return offset_of(me.selves[me.id]) + HEADER + name


@inlined
def read_slot(me: MindArrays, name: int) -> int:
    """Read the parameter, memory or constant number `name` of the current individual."""
    return read_word(me, _slot_offset(me, name))


@inlined
def write_slot(me: MindArrays, name: int, value: int) -> None:
    """Set the attribute number `name` of the current individual's `self`."""
    store(me, me.selves[me.id], _slot_offset(me, name), value)


@operation
def askers(me: MindArrays, count: int) -> int:
    """The list of askers for a translated `accept`: the first `count` in `me.listed`."""
    result = new(me, LIST, count)
    for place in range(count):
        push(me, result, me.listed[place])
    return result


@operation
def votes(me: MindArrays, first: int, count: int) -> int:
    """The list of `count` votes, from index `first` on, for a translated `decide`."""
    result = new(me, LIST, count)
    for place in range(count):
        state, weight = me.told[first + place], float_word(me.weights[first + place])
        push(me, result, sequences.vote(me, me.listed[place], state, weight))
    return result


@operation
def as_peers(me: MindArrays, peers: int, most: int) -> float:
    """Put up to `most` of the peers that a method returned in `me.listed`, and count them."""
    start_loop(me, peers)
    for place in range(length(me, peers)):
        peer = as_int(item(me, peers, place))
        if place < most:
            me.listed[place] = peer if 0 <= peer < me.size else NOBODY
    return min(length(me, peers), most)


@inlined
def as_state(me: MindArrays, state: int) -> float:
    """Check that a translated method's result is an int, and return it to the engine."""
    return as_int(state)


@inlined
def as_weight(me: MindArrays, weight: int) -> float:
    """Check that a translated `weigh` gave a finite number of 0 or more, and return it."""
    require(0 <= as_float(weight) < math.inf)
    return as_float(weight)


@inlined
def as_trust(me: MindArrays, trust: int) -> float:
    """Check that a translated `learn` gave a number from 0 to 1, and return it."""
    require(0 <= as_float(trust) <= 1)
    return as_float(trust)


@inlined
def revealed(me: MindArrays) -> int:
    """`me.revealed` in a translated method: the true state that was last told, or None."""
    return NONE if me.revealed[me.id] == NOBODY else i64(me.revealed[me.id])


@operation
def news(me: MindArrays) -> int:
    """`me.news` in a translated method: the world's note, or None."""
    count = i64(me.news[0])
    if count == NO_NEWS:
        return NONE
    require(count >= 0)
    note = new(me, TUPLE, 2 * count)
    for place in range(2 * count):
        write_word(me, field(me, note, CELLS) + place, me.news[1 + place])
    set_field(me, note, LENGTH, count)
    set_field(me, note, EXTRA, _IS_NOTE)
    return note


@operation
def note_field(me: MindArrays, note: int, name: int, default: int) -> int:
    """`getattr(note, name, default)` in a translated method, for a note or for None."""
    if note == NONE:
        return default
    require(has_kind(note, TUPLE, TUPLE) and field(me, note, EXTRA) == _IS_NOTE)
    count = length(me, note)
    for place in range(count):
        if cell(me, note, count + place) == name:
            return cell(me, note, place)
    return default


@inlined
def earned(me: MindArrays, right: int) -> int:
    """The argument `right` of a translated `learn`: a bool, or in a graded world the credit."""
    return float_word(me.earned) if me.is_graded else right


@inner
def _own_peers(me: MindArrays, firsts: Indices, peers: Indices) -> int:
    """The current individual's row of a table of peers, as a tuple."""
    first, last = i64(firsts[me.id]), i64(firsts[me.id + 1])
    result = new(me, TUPLE, last - first)
    for arc in range(first, last):
        push(me, result, peers[arc])
    return result


@operation
def advisers(me: MindArrays) -> int:
    """`me.advisers` in a translated method: a tuple of last round's advisers."""
    return _own_peers(me, me.first_adviser, me.advisers)


@operation
def followers(me: MindArrays) -> int:
    """`me.followers` in a translated method: a tuple of last round's followers."""
    return _own_peers(me, me.first_follower, me.followers)


@operation
def others(me: MindArrays) -> int:
    """`me.others` in a translated method: a list of all whom the individual may ask.

    While nobody is absent, the list's items are stored only if the method changes the list.
    """
    if me.closed:
        result = new(me, LIST, me.met[me.id])
        for slot in range(me.start[me.id], me.start[me.id] + me.met[me.id]):
            if not me.absent[me.peers[slot]]:
                push(me, result, me.peers[slot])
        return result
    if me.remaining == me.size:
        result = new(me, LIST, 0)
        set_field(me, result, LENGTH, me.size - 1)
        set_field(me, result, CELLS, 0)
        set_field(me, result, EXTRA, me.id)
        return result
    result = new(me, LIST, me.remaining)
    for peer in range(me.size):
        if not me.absent[peer] and peer != me.id:
            push(me, result, peer)
    return result


@inlined
def trust(me: MindArrays, /, peer: int) -> int:
    """`me.trust(peer)` in a translated method: the current individual's trust in a peer."""
    return float_word(trust_in(me, me.id, as_int(peer)))


@inlined
def heard(me: MindArrays, /, peer: int) -> int:
    """`me.heard(peer)` in a translated method: in how many rounds a peer was heard."""
    slot = slot_of(me, me.id, as_int(peer))
    return 0 if slot == NOBODY else i64(me.heard[slot])


@inlined
def right(me: MindArrays, /, peer: int) -> int:
    """`me.right(peer)` in a translated method: how often a peer's advice was right."""
    total = _total_credit(me, peer)
    return float_word(total) if me.is_graded else int(total)


@inlined
def _total_credit(me: MindArrays, peer: int) -> float:
    """The total credit of the opinions that the current individual has heard from a peer."""
    slot = slot_of(me, me.id, as_int(peer))
    return 0.0 if slot == NOBODY else float(me.right[slot])


@inlined
def estimate(me: MindArrays, /, peer: int) -> int:
    """`me.estimate(peer)` in a translated method: the paper's trust, from a peer's record."""
    return float_word(rules.estimate(_total_credit(me, peer), heard(me, peer), me.prior))


@operation
def heaviest(me: MindArrays, /, votes: int) -> int:
    """`me.heaviest(votes)` in a translated method: the state with the most total weight."""
    count = length(me, votes)
    require(has_kind(votes, LIST, RANGE) & (0 < count <= me.size))
    for place in range(count):
        vote = cell(me, votes, place)
        require(has_kind(vote, LIST, VOTE) and length(me, vote) == 3)
        require(0 <= cell(me, vote, 1) < me.states)
        me.ranked[place], me.ranked_values[place] = cell(me, vote, 1), as_float(cell(me, vote, 2))
    states, weights = me.ranked, me.ranked_values
    return rules.heaviest(me.stream, me.round, me.id, states, weights, range(count), me.tally)
