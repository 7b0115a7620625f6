"""The compiled engine's phases in which individuals ask, and are accepted or rejected."""

from followship.common.compiling import i64, inner, u32, u64
from followship.compiled import decisions
from followship.compiled.arrays import (
    ACCEPTED,
    REJECTED,
    UNASKED,
    GroupState,
    Rankings,
    Requests,
    Scratch,
    TrialConstants,
)
from followship.compiled.delivery import send, unanswered
from followship.compiled.minds import NOMINATE, Minds
from followship.compiled.ranking.blocks import rank_everyone
from followship.compiled.ranking.screening import enqueue
from followship.compiled.trust_tables import TrustTables
from followship.compiled.vectors import WIDTH
from followship.model.ranking import STRANGER, pick_stranger
from followship.model.streams import ACCEPTANCE, RANKING, key_for

_FIRST = 2**31 - 1


@inner
def nominate(
    setting: TrialConstants, tables: TrustTables, scratch: Scratch, me: Minds, round: int, sd: float
) -> int:
    """Make the round's first requests, and return their number."""
    rankings, sieve, requests, _ = scratch
    rank_everyone(setting, tables, rankings, sieve, round, sd)
    if decisions.overridden(setting, NOMINATE):
        decisions.name_nominees(setting, rankings, me)
    rankings.replies[:] = UNASKED
    made = 0
    for i in range(len(setting.ability)):
        requests.room[i] = setting.capacity[i]
        requests.keys[i] = key_for(setting.stream, round, i, ACCEPTANCE)
    for i in range(len(setting.ability)):
        most = setting.width if setting.at_once else setting.quota[i]
        made = _ask(setting, tables, rankings, requests, me, round, i, 0, most, made)
    return made


@inner
def accept(
    setting: TrialConstants, group: GroupState, rankings: Rankings, requests: Requests, me: Minds,
    round: int, wave: int, made: int,
) -> int:  # fmt: skip
    """Accept or reject each request that arrives.

    After the first wave, `requests.askers` has an asker for each backup that it needs, and their
    number is returned.
    """
    if setting.lossy:
        made = send(setting, rankings, requests, round, wave, made)
    requests.demand[:] = 0
    for request in range(made):
        requests.demand[rankings.peers[requests.entries[request]]] += 1
    if setting.lines_up:
        decisions.choose_askers(setting, group, rankings, requests, me, wave, made)
    else:
        made = _keep_the_best(group, rankings, requests, made)
    if (setting.lossy | setting.lines_up) & setting.backups & (wave == 0):
        return unanswered(setting, rankings, requests)
    return made


@inner
def _keep_the_best(group: GroupState, rankings: Rankings, requests: Requests, made: int) -> int:
    """The paper's rule, without sorting anyone's askers. The rejected requests are kept."""
    askers, entries, priorities, room, demand, _, queue_start, queues = requests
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
        priority = priorities[request] = decisions.priority_of(group, requests, i, j)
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
    setting: TrialConstants,
    tables: TrustTables,
    rankings: Rankings,
    requests: Requests,
    me: Minds,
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
        last = quota + shortfall
        made = _ask(setting, tables, rankings, requests, me, round, i, quota, last, made)
    return made


@inner
def _ask(
    setting: TrialConstants, tables: TrustTables, rankings: Rankings, requests: Requests, me: Minds,
    round: int, i: int, first: int, last: int, made: int,
) -> int:  # fmt: skip
    row, start = i * setting.width, tables.start[u32(i)]
    rankings.asked[u32(i)] = last = min(last, rankings.length[u32(i)])
    for entry in range(row + first, row + last):
        slot = rankings.slots[u32(entry)]
        if slot >= 0:
            rankings.peers[u32(entry)] = tables.peers[u64(start + slot)]
        elif slot == STRANGER:
            key, size = key_for(setting.stream, round, i, RANKING), len(setting.ability)
            known, ahead = tables.peers[start : start + tables.known[i]], rankings.peers[row:entry]
            rankings.peers[entry] = pick_stranger(key, i, size, known, ahead)
        else:
            rankings.slots[entry] = decisions.slot_of_named(rankings, me, i, row, entry, first > 0)
        requests.askers[u32(made)], requests.entries[u32(made)] = i, entry
        made += 1
    return made
