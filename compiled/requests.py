"""The compiled engine's phases in which individuals ask, and are accepted or rejected."""

from followship.common.compiling import i64, inner, u32, u64
from followship.compiled.arrays import (
    ACCEPTED,
    REJECTED,
    UNASKED,
    GroupState,
    Rankings,
    Requests,
    Scratch,
    Setting,
)
from followship.compiled.ranking.blocks import rank_everyone
from followship.compiled.ranking.screening import enqueue
from followship.compiled.trust_tables import TrustTables
from followship.compiled.vectors import WIDTH
from followship.model import rules
from followship.model.ranking import STRANGER, pick_stranger
from followship.model.streams import ACCEPTANCE, RANKING, key_for

_FIRST = 2**31 - 1


@inner
def nominate(setting: Setting, tables: TrustTables, scratch: Scratch, round: int, sd: float) -> int:
    """Make the round's first requests, and return their number."""
    rankings, sieve, requests, _ = scratch
    rank_everyone(setting, tables, rankings, sieve, round, sd)
    rankings.replies[:] = UNASKED
    made = 0
    for i in range(len(setting.ability)):
        requests.room[i] = setting.capacity[i]
        requests.keys[i] = key_for(setting.stream, round, i, ACCEPTANCE)
    for i in range(len(setting.ability)):
        most = setting.width if setting.at_once else setting.quota[i]
        made = _ask(setting, tables, rankings, requests, round, i, 0, most, made)
    return made


@inner
def accept(group: GroupState, rankings: Rankings, requests: Requests, made: int) -> int:
    """Accept or reject each request. The rejected ones are kept, and their number returned."""
    askers, entries, priorities, room, demand, keys, queue_start, queues = requests
    demand[:] = 0
    for request in range(made):
        demand[rankings.peers[entries[request]]] += 1
    contested = 0
    for request in range(made):
        entry = entries[request]
        rankings.replies[entry], j = ACCEPTED, rankings.peers[entry]
        askers[u32(contested)], entries[u32(contested)] = askers[request], entry
        contested += demand[j] > room[j]
    # An adviser with too many askers keeps a queue of the highest priorities.
    places = 0
    for j in range(len(room)):
        queue_start[j] = places + 1
        places += ((room[j] + WIDTH - 1 & -WIDTH) + 1) * (demand[j] > room[j])
    queues[:places] = -1
    for j in range(len(room)):
        queues[u32(queue_start[j] - 1)] = _FIRST
    for request in range(contested):
        i, j = askers[request], rankings.peers[entries[request]]
        follower = False
        for arc in range(group.first_arc[i], group.first_arc[i + 1]):
            follower |= group.sources[arc] == j
        priority = priorities[request] = rules.priority(keys[j], i64(i), follower)
        enqueue(queues, i64(queue_start[j]), i64(room[j]), priority)
    refused = 0
    for request in range(contested):
        entry = entries[request]
        j = rankings.peers[entry]
        rejected = priorities[request] < queues[u32(queue_start[j] + room[j] - 1)]
        rankings.replies[entry] = REJECTED if rejected else ACCEPTED
        askers[u32(refused)] = askers[request]
        refused += rejected
    for j in range(len(room)):
        room[j] = max(0, room[j] - demand[j])
    return refused


@inner
def ask_backups(
    setting: Setting,
    tables: TrustTables,
    rankings: Rankings,
    requests: Requests,
    round: int,
    refused: int,
) -> int:
    """Ask one backup for each rejection. The first `refused` requests are the rejected ones."""
    made = done = 0
    while done < refused:
        i, shortfall = i64(requests.askers[done]), 0
        while done < refused and requests.askers[done] == i:
            done, shortfall = done + 1, shortfall + 1
        quota = i64(setting.quota[i])
        made = _ask(setting, tables, rankings, requests, round, i, quota, quota + shortfall, made)
    return made


@inner
def _ask(
    setting: Setting, tables: TrustTables, rankings: Rankings, requests: Requests, round: int,
    i: int, first: int, last: int, made: int,
) -> int:  # fmt: skip
    row, start = i * setting.width, tables.start[u32(i)]
    for entry in range(row + first, row + min(last, rankings.length[u32(i)])):
        slot = rankings.slots[u32(entry)]
        if slot == STRANGER:
            key, size = key_for(setting.stream, round, i, RANKING), len(setting.ability)
            known, ahead = tables.peers[start : start + tables.known[i]], rankings.peers[row:entry]
            rankings.peers[entry] = pick_stranger(key, i, size, known, ahead)
        else:
            rankings.peers[u32(entry)] = tables.peers[u64(start + slot)]
        requests.askers[u32(made)], requests.entries[u32(made)] = i, entry
        made += 1
    return made
