"""`me.most_trusted` in a translation. It must match `model/ranking.py`."""

import math

import numpy as np

from followship.common.compiling import i64, inner, operation, u32
from followship.compiled.minds import MindArrays
from followship.compiled.pointers import array_at
from followship.compiled.ranking.screening import shortlist
from followship.compiled.runtime.heap import CELLS, ROOM, field, length, new, push, read_word
from followship.compiled.runtime.sequences import copied
from followship.compiled.runtime.values import (
    DEFAULTDICT,
    DICT,
    LIST,
    NONE,
    as_float,
    as_int,
    has_kind,
    require,
)
from followship.compiled.vectors import WIDTH
from followship.model.ranking import (
    Ints,
    Singles,
    add_strangers,
    floor_for,
    insert,
    keyed_table,
    noisy_trust,
    strict_floor,
)
from followship.model.streams import RANKING, key_for, slot_bits


@operation
def most_trusted(me: MindArrays, count: int, above: int, /) -> int:
    """`me.most_trusted(count, above)` in a translated method: a list of the best peers."""
    start, known = me.start[me.id], i64(me.met[me.id])
    peers, trust = array_at(me.peers, start, known), array_at(me.trust, start, known)
    return _best_in(me, peers, trust, count, above, False)


@operation
def best_by_key(me: MindArrays, count: int, above: int, peers: int, values: int, /) -> int:
    """`me.most_trusted(count, above, key=...)` in a translated method.

    `peers` is the key itself, a dict, if `values` is None. Otherwise both are lists.
    """
    if values == NONE:
        require(has_kind(peers, DICT, DEFAULTDICT))
        value_cells = field(me, peers, CELLS) + field(me, peers, ROOM)
    else:
        peers, value_cells = copied(me, peers, LIST), field(me, values, CELLS)
    size, peer_cells, keys = me.size, field(me, peers, CELLS), array_at(me.keys, 0, me.size)
    stranger, unusual, is_like_trust = np.float32(1 / me.prior), 0, True
    for place in range(length(me, peers)):
        peer = read_word(me, peer_cells + place)
        require(0 <= peer < size)
        value = keys[u32(peer)] = np.float32(as_float(read_word(me, value_cells + place)))
        unusual += int(value != stranger)
        is_like_trust &= bool(abs(value) <= 1)
    start, known = me.start[me.id], i64(me.met[me.id])
    new_peers, trust = array_at(me.keyed_peers, 0, size), array_at(me.keyed_trust, 0, size + WIDTH)
    listed = keyed_table(
        me.id, array_at(me.peers, start, known), array_at(me.trust, start, known), known, me.prior,
        me.closed != 0, keys, unusual, new_peers, trust,
    )  # fmt: skip
    for place in range(length(me, peers)):
        keys[u32(read_word(me, peer_cells + place))] = stranger
    for lane in range(WIDTH):
        trust[u32(listed + lane)] = -math.inf
    all_peers = new_peers[:listed] if listed > known else array_at(me.peers, start, known)
    return _best_in(me, all_peers, trust, count, above, is_like_trust)


@inner
def _best_in(
    me: MindArrays, peers: Ints, trust: Singles, count: int, above: int, screen: bool
) -> int:
    """A list of the current individual's best peers, by a trust table plus noise.

    With `screen`, vector code first rules out most peers. That needs values from -1 to 1, which
    are followed by -inf up to a whole vector.
    """
    i, known, sd = me.id, len(peers), me.sd
    wanted = min(2 * me.quota[i] if count == NONE else as_int(count), me.size - 1)
    result, size = new(me, LIST, max(wanted, 0)), known + 1 if me.closed else me.size
    if wanted < 1:
        return result
    key, found = key_for(me.stream, me.round, i, RANKING), 0
    floor = max(strict_floor(as_float(above)), floor_for(me.candidates, key, me.ability[i], sd))
    chosen, slots = array_at(me.ranked, 0, wanted), array_at(me.ranked, wanted, wanted)
    values, listed = array_at(me.ranked_values, 0, wanted), known
    if screen:
        rough, bar = array_at(me.rough, 1, known + WIDTH), array_at(me.rough, 0, 1)
        passed = array_at(me.shortlisted, 0, known + WIDTH)
        listed = shortlist(key, trust, 0, known, sd, floor, wanted, rough, passed, 0, bar, 0)
    for place in range(listed):
        slot = i64(me.shortlisted[place]) if screen else place
        value = noisy_trust(trust[u32(slot)], sd, slot_bits(key, slot))
        found = insert(value, slot, floor, values, slots, found)
    found = add_strangers(key, i, size, peers, me.prior, sd, floor, chosen, slots, values, found)
    for place in range(found):
        push(me, result, chosen[place])
    return result
