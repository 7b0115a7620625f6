"""`me` and `self` in a translation, and the way into and out of each decision."""

import math

from followship.common.compiling import i64, inlined, inner, operation
from followship.compiled.arrays import Indices
from followship.compiled.minds import Minds, slot_of, trust_in
from followship.compiled.pointers import array_at, call_python
from followship.compiled.runtime import sequences
from followship.compiled.runtime.containers import begin
from followship.compiled.runtime.heap import (
    CELLS,
    EXTRA,
    HEADER,
    LENGTH,
    cell,
    item,
    length,
    new,
    push,
    set_field,
    store,
    word,
)
from followship.compiled.runtime.values import (
    LIST,
    NONE,
    RANGE,
    TUPLE,
    UNSET,
    VOTE,
    boxed,
    is_of,
    need,
    place_of,
    real,
    whole,
)
from followship.model import rules
from followship.model.ranking import NO_FLOOR, NOBODY, rank_into

MOST_STEPS = 2**26
"""The turns of loops, and words of containers, that one call may take."""


@inlined
def enter(me: Minds) -> None:
    if me.kept > me.crowded:
        call_python(me.enlarge, 0, 0, 0)
    me.top, me.steps, me.place = me.kept, MOST_STEPS, 0


@inlined
def _cell_of(me: Minds, name: int) -> int:
    """`self` is a list that never grows, so its cells follow its header."""
    return place_of(me.selves[me.id]) + HEADER + name


@inlined
def recall(me: Minds, name: int) -> int:
    return word(me, _cell_of(me, name))


@inlined
def remember(me: Minds, name: int, value: int) -> None:
    store(me, me.selves[me.id], _cell_of(me, name), value)


@operation
def askers(me: Minds, count: int) -> int:
    made = new(me, LIST, count)
    for place in range(count):
        push(me, made, me.listed[place])
    return made


@operation
def votes(me: Minds, first: int, count: int) -> int:
    made = new(me, LIST, count)
    for place in range(count):
        state, weight = me.told[first + place], boxed(me.weights[first + place])
        push(me, made, sequences.vote(me, me.listed[place], state, weight))
    return made


@operation
def as_peers(me: Minds, peers: int, most: int) -> float:
    begin(me, peers)
    for place in range(length(me, peers)):
        peer = whole(item(me, peers, place))
        if place < most:
            me.listed[place] = peer if 0 <= peer < me.size else NOBODY
    return min(length(me, peers), most)


@inlined
def as_nothing(me: Minds, result: int) -> float:
    return 0.0


@inlined
def as_state(me: Minds, state: int) -> float:
    return whole(state)


@inlined
def as_weight(me: Minds, weight: int) -> float:
    need(0 <= real(weight) < math.inf)
    return real(weight)


@inlined
def as_trust(me: Minds, trust: int) -> float:
    need(0 <= real(trust) <= 1)
    return real(trust)


@inlined
def revealed(me: Minds) -> int:
    return NONE if me.revealed[me.id] == NOBODY else i64(me.revealed[me.id])


@inner
def _own_row(me: Minds, firsts: Indices, peers: Indices) -> int:
    first, last = i64(firsts[me.id]), i64(firsts[me.id + 1])
    made = new(me, TUPLE, last - first)
    for arc in range(first, last):
        push(me, made, peers[arc])
    return made


@operation
def advisers(me: Minds) -> int:
    return _own_row(me, me.first_adviser, me.advisers)


@operation
def followers(me: Minds) -> int:
    return _own_row(me, me.first_follower, me.followers)


@operation
def others(me: Minds) -> int:
    """While it has everyone, this list is written out only if it is changed."""
    if me.closed:
        made = new(me, LIST, me.met[me.id])
        for slot in range(me.start[me.id], me.start[me.id] + me.met[me.id]):
            if not me.absent[me.peers[slot]]:
                push(me, made, me.peers[slot])
        return made
    if me.remaining == me.size:
        made = new(me, LIST, 0)
        set_field(me, made, LENGTH, me.size - 1)
        set_field(me, made, CELLS, 0)
        set_field(me, made, EXTRA, me.id)
        return made
    made = new(me, LIST, me.remaining)
    for peer in range(me.size):
        if not me.absent[peer] and peer != me.id:
            push(me, made, peer)
    return made


@inlined
def trust(me: Minds, /, peer: int) -> int:
    return boxed(trust_in(me, me.id, whole(peer)))


@inlined
def heard(me: Minds, /, peer: int) -> int:
    slot = slot_of(me, me.id, whole(peer))
    return 0 if slot == NOBODY else i64(me.heard[slot])


@inlined
def right(me: Minds, /, peer: int) -> int:
    slot = slot_of(me, me.id, whole(peer))
    return 0 if slot == NOBODY else i64(me.right[slot])


@inlined
def estimate(me: Minds, /, peer: int) -> int:
    return boxed(rules.estimate(right(me, peer), heard(me, peer), me.prior))


@operation
def most_trusted(me: Minds, /, count: int = NONE, above: int = UNSET) -> int:
    i, start, known = me.id, me.start[me.id], i64(me.met[me.id])
    wanted = min(2 * me.quota[i] if count == NONE else whole(count), me.size - 1)
    made, size = new(me, LIST, max(wanted, 0)), known + 1 if me.closed else me.size
    if wanted > 0:
        found = rank_into(
            me.stream, me.round, i, size, array_at(me.peers, start, known),
            array_at(me.trust, start, known), known, me.prior, me.sd, me.candidates, me.ability[i],
            NO_FLOOR if above == UNSET else real(above), array_at(me.ranked, 0, wanted),
            array_at(me.ranked, wanted, wanted), array_at(me.ranked_values, 0, wanted),
        )  # fmt: skip
        for place in range(found):
            push(me, made, me.ranked[place])
    return made


@operation
def heaviest(me: Minds, /, votes: int) -> int:
    count = length(me, votes)
    need(is_of(votes, LIST, RANGE) & (0 < count <= me.size))
    for place in range(count):
        vote = cell(me, votes, place)
        need(is_of(vote, LIST, VOTE) and length(me, vote) == 3)
        need(0 <= cell(me, vote, 1) < me.states)
        me.ranked[place], me.ranked_values[place] = cell(me, vote, 1), real(cell(me, vote, 2))
    states, weights = me.ranked, me.ranked_values
    return rules.heaviest(me.stream, me.round, me.id, states, weights, range(count), me.tally)
