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
    RoundArrays,
    TrialConstants,
)
from followship.compiled.delivery import list_backup_askers, send_requests
from followship.compiled.minds import MindArrays
from followship.compiled.ranking.blocks import rank_everyone
from followship.compiled.ranking.screening import enqueue
from followship.compiled.trust_tables import TrustTables
from followship.compiled.vectors import WIDTH
from followship.model.ranking import STRANGER, pick_stranger
from followship.model.streams import ACCEPTANCE, RANKING, key_for

_TOP_PRIORITY = 2**31 - 1


@inner
def nominate(
    trial: TrialConstants,
    tables: TrustTables,
    arrays: RoundArrays,
    me: MindArrays,
    round: int,
    sd: float,
) -> int:
    """Rank everyone's peers, list the first requests for advice, and return their number."""
    rankings, work, requests, _ = arrays
    rank_everyone(trial, tables, rankings, work, round, sd)
    if decisions.overridden(trial, decisions.NOMINATE):
        decisions.call_nominate(trial, rankings, me)
    rankings.replies[:] = UNASKED
    sent = 0
    for i in range(len(trial.ability)):
        requests.room[i] = trial.capacity[i]
        requests.keys[i] = key_for(trial.stream, round, i, ACCEPTANCE)
    for i in range(len(trial.ability)):
        most = trial.width if trial.rules.backups_at_once else trial.quota[i]
        sent = _ask(trial, tables, rankings, requests, me, round, i, 0, most, sent)
    return sent


@inner
def accept(
    trial: TrialConstants, group: GroupState, rankings: Rankings, requests: Requests,
    me: MindArrays, round: int, wave: int, sent: int,
) -> int:  # fmt: skip
    """Accept or reject each request that arrives. Wave 0 is the first, and wave 1 the backups.

    After wave 0, `requests.askers` lists an asker once for each backup that it needs, and the
    length of that list is returned.
    """
    if trial.lossy:
        sent = send_requests(trial, rankings, requests, round, wave, sent)
    requests.demand[:] = 0
    for request in range(sent):
        requests.demand[rankings.peers[requests.entries[request]]] += 1
    if trial.sorts_askers:
        decisions.choose_askers(trial, group, rankings, requests, me, wave, sent)
    else:
        sent = _accept_best(group, rankings, requests, sent)
    if (trial.lossy | trial.sorts_askers) & trial.rules.backups_for_shortfall & (wave == 0):
        return list_backup_askers(trial, rankings, requests)
    return sent


@inner
def _accept_best(group: GroupState, rankings: Rankings, requests: Requests, sent: int) -> int:
    """Accept requests by priority, up to each adviser's capacity. Return how many are rejected.

    The rejected askers are listed at the start of `requests.askers`.
    """
    askers, entries, priorities, room, demand, _, queue_start, queues = requests
    contested = 0
    for request in range(sent):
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
        queues[u32(queue_start[j] - 1)] = _TOP_PRIORITY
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
    trial: TrialConstants,
    tables: TrustTables,
    rankings: Rankings,
    requests: Requests,
    me: MindArrays,
    round: int,
    refused: int,
) -> int:
    """Ask one more peer for each of the `refused` rejections. Return how many were asked."""
    sent = done = 0
    while done < refused:
        i, shortfall = i64(requests.askers[done]), 0
        while done < refused and requests.askers[done] == i:
            done, shortfall = done + 1, shortfall + 1
        quota = i64(trial.quota[i])
        last = quota + shortfall
        sent = _ask(trial, tables, rankings, requests, me, round, i, quota, last, sent)
    return sent


@inner
def _ask(
    trial: TrialConstants, tables: TrustTables, rankings: Rankings, requests: Requests,
    me: MindArrays, round: int, i: int, first: int, last: int, sent: int,
) -> int:  # fmt: skip
    """Add i's requests to its nominees ranked `first` to `last`, and return the new `sent`."""
    row, start = i * trial.width, tables.start[u32(i)]
    rankings.asked[u32(i)] = last = min(last, rankings.length[u32(i)])
    for entry in range(row + first, row + last):
        slot = rankings.slots[u32(entry)]
        if slot >= 0:
            rankings.peers[u32(entry)] = tables.peers[u64(start + slot)]
        elif slot == STRANGER:
            key, size = key_for(trial.stream, round, i, RANKING), len(trial.ability)
            known, ahead = tables.peers[start : start + tables.known[i]], rankings.peers[row:entry]
            rankings.peers[entry] = pick_stranger(key, i, size, known, ahead)
        else:
            rankings.slots[entry] = decisions.slot_of_named(rankings, me, i, row, entry, first > 0)
        requests.askers[u32(sent)], requests.entries[u32(sent)] = i, entry
        sent += 1
    return sent
