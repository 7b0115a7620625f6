"""Everyone's ranking in the compiled engine.

It goes step by step over a block of individuals, so that the processor always has work that
waits on no earlier result. `ranking.ranking` is the definition that it must match.
"""

from followship.common.compiling import i64, inner, u32
from followship.compiled.arrays import BLOCK, Rankings, Sieve, TrialConstants
from followship.compiled.ranking.screening import count_greater, look_up, shortlist
from followship.compiled.trust_tables import TrustTables
from followship.compiled.vectors import WIDTH, widen
from followship.model.ranking import STRANGER, deeper, noisy, noisy_stranger, offer, own_floor
from followship.model.streams import RANKING, key_for


@inner
def rank_everyone(
    setting: TrialConstants,
    tables: TrustTables,
    rankings: Rankings,
    sieve: Sieve,
    round: int,
    sd: float,
) -> None:
    """Fill in the slots of each ranking. Who a stranger is stays open until it is asked."""
    start, size = 0, len(setting.ability)
    while start < size:
        block = _shortlist(setting, tables, sieve, round, sd, start, min(BLOCK, size - start))
        _add_noise(tables, sieve, sd, start, block)
        _draw_strangers(setting, tables, sieve, sd, start, block)
        for b in range(block):
            _sort(setting, tables, rankings, sieve, u32(start + b), u32(b))
        start += block


@inner
def _shortlist(
    setting: TrialConstants,
    tables: TrustTables,
    sieve: Sieve,
    round: int,
    sd: float,
    start: int,
    most: int,
) -> int:
    """Shortlist as many individuals as there is room for, and return their number."""
    for b in range(most):
        key = sieve.keys[b] = key_for(setting.stream, round, start + b, RANKING)
        sieve.floors[b] = own_floor(setting.candidates, key, setting.ability[u32(start + b)], sd)
    for b in range(most):
        i, first = u32(start + b), sieve.first[b]
        if first > BLOCK * WIDTH:
            return b
        wanted = i64(setting.wanted[i])
        sieve.first[b + 1] = first + shortlist(
            sieve.keys[b], tables.trust, tables.start[i], i64(tables.known[i]) * (wanted > 0), sd,
            sieve.floors[b], wanted, sieve.rough, sieve.slots, i64(first), sieve.bars, b,
        )  # fmt: skip
    return most


@inner
def _add_noise(tables: TrustTables, sieve: Sieve, sd: float, start: int, block: int) -> None:
    widen()
    for b in range(block):
        first, count = i64(sieve.first[b]), i64(sieve.first[b + 1]) - sieve.first[b]
        look_up(
            sieve.keys[b], tables.trust, tables.start[u32(start + b)], sieve.slots, first, count,
            sieve.bits, sieve.trust,
        )  # fmt: skip
    for entry in range(i64(sieve.first[block])):
        sieve.values[entry] = noisy(sieve.trust[entry], sd, i64(sieve.bits[entry]))


@inner
def _draw_strangers(
    setting: TrialConstants, tables: TrustTables, sieve: Sieve, sd: float, start: int, block: int
) -> None:
    """Draw each one's best strangers in turn, until one falls below its bar."""
    widen()
    who, keys, strangers, depths, values = sieve.draws
    drawing = 0
    for b in range(block):
        at, count = u32(drawing), _strangers(setting, tables, u32(start + b))
        who[at], keys[at], strangers[at], depths[at] = b, sieve.keys[b], count, 0
        drawing += (count > 0) & (setting.wanted[u32(start + b)] > 0)
    for drawn in range(setting.width):
        for d in range(drawing):
            depths[d] += deeper(keys[d], drawn, strangers[d])
        for d in range(drawing):
            values[d] = noisy_stranger(setting.prior, sd, depths[d])
        kept = 0
        for d in range(drawing):
            at, b = u32(kept), who[d]
            sieve.strangers[u32(drawn * BLOCK + b)] = values[d]
            kept += (values[d] > sieve.bars[b]) & (strangers[d] > drawn + 1)
            who[at], keys[at], strangers[at], depths[at] = b, keys[d], strangers[d], depths[d]
        drawing = kept


@inner
def _sort(
    setting: TrialConstants, tables: TrustTables, rankings: Rankings, sieve: Sieve, i: int, b: int
) -> None:
    first, listed = i64(sieve.first[b]), i64(sieve.first[b + 1]) - sieve.first[b]
    wanted, floor, row, count = i64(setting.wanted[i]), sieve.floors[b], i * setting.width, 0
    slots = rankings.slots[row : row + wanted]
    taken = 0  # a bit for each place, and so one short if two values are equal
    if listed <= WIDTH:
        count_greater(sieve.values, first, listed, sieve.places)
        for entry in range(listed):
            at, place = u32(first + entry), u32(sieve.places[entry])
            sieve.best[place], sieve.order[place] = sieve.values[at], sieve.slots[at]
            count, taken = count + (sieve.values[at] > floor), taken | 1 << i64(place)
    if taken == (1 << min(listed, WIDTH + 1)) - 1:
        count = min(count, wanted)
        for place in range(count):
            slots[place] = sieve.order[place]
    else:
        count = 0
        for entry in range(first, first + listed):
            value, slot = sieve.values[u32(entry)], i64(sieve.slots[u32(entry)])
            count = offer(value, slot, floor, sieve.best, slots, count)
    for drawn in range(min(wanted, _strangers(setting, tables, i))):
        value = sieve.strangers[u32(drawn * BLOCK + b)]
        if value <= (sieve.best[u32(count - 1)] if count == wanted else floor):
            break
        count = offer(value, STRANGER, floor, sieve.best, slots, count)
    rankings.length[i] = count


@inner
def _strangers(setting: TrialConstants, tables: TrustTables, i: int) -> int:
    return 0 if setting.closed else len(setting.ability) - 1 - i64(tables.known[i])
