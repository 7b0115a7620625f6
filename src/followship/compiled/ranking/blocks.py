"""Everyone's ranking of peers on the compiled engine. It must match `model/ranking.py`.

Each step is done for a whole block of individuals, so that the processor always has work that waits
for no earlier result.
"""

from followship.common.compiling import i64, inner, u32
from followship.compiled.arrays import BLOCK, RankingArrays, Rankings, TrialConstants
from followship.compiled.ranking.screening import count_greater, look_up, shortlist
from followship.compiled.trust_tables import TrustTables
from followship.compiled.vectors import WIDTH, prefer_wide_vectors
from followship.model.ranking import (
    STRANGER,
    depth_step,
    floor_for,
    insert,
    noisy_stranger,
    noisy_trust,
)
from followship.model.streams import RANKING, key_for


@inner
def rank_everyone(
    trial: TrialConstants,
    tables: TrustTables,
    rankings: Rankings,
    work: RankingArrays,
    round: int,
    sd: float,
) -> None:
    """Rank each individual's peers by noisy trust, and write the best into `rankings`.

    A stranger's place is only marked. Who it is gets drawn when it is asked.
    """
    start, size = 0, len(trial.ability)
    while start < size:
        block = _shortlist(trial, tables, work, round, sd, start, min(BLOCK, size - start))
        _add_noise(tables, work, sd, start, block)
        _draw_strangers(trial, tables, work, sd, start, block)
        for b in range(block):
            _merge(trial, tables, rankings, work, u32(start + b), u32(b))
        start += block


@inner
def _shortlist(
    trial: TrialConstants,
    tables: TrustTables,
    work: RankingArrays,
    round: int,
    sd: float,
    start: int,
    most: int,
) -> int:
    """List the peers who may rank best for up to `most` individuals. Return how many were done."""
    for b in range(most):
        key = work.keys[b] = key_for(trial.stream, round, start + b, RANKING)
        work.floors[b] = floor_for(trial.rules.candidates, key, trial.ability[u32(start + b)], sd)
    for b in range(most):
        i, first = u32(start + b), work.first[b]
        if first > BLOCK * WIDTH:
            return b
        wanted = i64(trial.wanted[i])
        work.first[b + 1] = first + shortlist(
            work.keys[b], tables.trust, tables.start[i], i64(tables.known[i]) * (wanted > 0), sd,
            work.floors[b], wanted, work.rough, work.slots, i64(first), work.bars, b,
        )  # fmt: skip
    return most


@inner
def _add_noise(tables: TrustTables, work: RankingArrays, sd: float, start: int, block: int) -> None:
    """Compute the exact noisy trust of the shortlisted peers."""
    prefer_wide_vectors()
    for b in range(block):
        first, count = i64(work.first[b]), i64(work.first[b + 1]) - work.first[b]
        look_up(
            work.keys[b], tables.trust, tables.start[u32(start + b)], work.slots, first, count,
            work.bits, work.trust,
        )  # fmt: skip
    for entry in range(i64(work.first[block])):
        work.values[entry] = noisy_trust(work.trust[entry], sd, i64(work.bits[entry]))


@inner
def _draw_strangers(
    trial: TrialConstants,
    tables: TrustTables,
    work: RankingArrays,
    sd: float,
    start: int,
    block: int,
) -> None:
    """Draw the noisy trust of each individual's best strangers, until one is too low to count."""
    prefer_wide_vectors()
    who, keys, strangers, depths, values = work.draws
    drawing = 0
    for b in range(block):
        at, count = u32(drawing), _stranger_count(trial, tables, u32(start + b))
        who[at], keys[at], strangers[at], depths[at] = b, work.keys[b], count, 0
        drawing += (count > 0) & (trial.wanted[u32(start + b)] > 0)
    for drawn in range(trial.width):
        for d in range(drawing):
            depths[d] += depth_step(keys[d], drawn, strangers[d])
        for d in range(drawing):
            values[d] = noisy_stranger(trial.prior, sd, depths[d])
        kept = 0
        for d in range(drawing):
            at, b = u32(kept), who[d]
            work.strangers[u32(drawn * BLOCK + b)] = values[d]
            kept += (values[d] > work.bars[b]) & (strangers[d] > drawn + 1)
            who[at], keys[at], strangers[at], depths[at] = b, keys[d], strangers[d], depths[d]
        drawing = kept


@inner
def _merge(
    trial: TrialConstants,
    tables: TrustTables,
    rankings: Rankings,
    work: RankingArrays,
    i: int,
    b: int,
) -> None:
    """Merge the best acquaintances and strangers of i, number b in its block, into a ranking."""
    first, listed = i64(work.first[b]), i64(work.first[b + 1]) - work.first[b]
    wanted, floor, row, count = i64(trial.wanted[i]), work.floors[b], i * trial.width, 0
    slots = rankings.slots[row : row + wanted]
    taken = 0  # a bit for each place, and so one short if two values are equal
    if listed <= WIDTH:
        count_greater(work.values, first, listed, work.places)
        for entry in range(listed):
            at, place = u32(first + entry), u32(work.places[entry])
            work.best[place], work.order[place] = work.values[at], work.slots[at]
            count, taken = count + (work.values[at] > floor), taken | 1 << i64(place)
    if taken == (1 << min(listed, WIDTH + 1)) - 1:
        count = min(count, wanted)
        for place in range(count):
            slots[place] = work.order[place]
    else:
        count = 0
        for entry in range(first, first + listed):
            value, slot = work.values[u32(entry)], i64(work.slots[u32(entry)])
            count = insert(value, slot, floor, work.best, slots, count)
    for drawn in range(min(wanted, _stranger_count(trial, tables, i))):
        value = work.strangers[u32(drawn * BLOCK + b)]
        if value <= (work.best[u32(count - 1)] if count == wanted else floor):
            break
        count = insert(value, STRANGER, floor, work.best, slots, count)
    rankings.length[i] = count


@inner
def _stranger_count(trial: TrialConstants, tables: TrustTables, i: int) -> int:
    """How many peers i may ask that are not yet in its trust table."""
    return 0 if trial.has_contacts else len(trial.ability) - 1 - i64(tables.known[i])
