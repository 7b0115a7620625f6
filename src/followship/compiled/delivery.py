"""What loss and delay do to the compiled engine's requests, replies and opinions."""

from followship.common.compiling import i64, inner, u32
from followship.compiled.arrays import (
    ACCEPTED,
    REJECTED,
    UNASKED,
    UNHEARD,
    GroupState,
    Rankings,
    Requests,
    TrialConstants,
)
from followship.model import rules

REPLY, WITHDRAWAL, OPINION = 1, 2, 4
"""The bits of `Rankings.lost`."""


@inner
def send(
    setting: TrialConstants,
    rankings: Rankings,
    requests: Requests,
    round: int,
    wave: int,
    made: int,
) -> int:
    """Keep the requests that arrive, and note which messages that may follow them would not."""
    arrived = 0
    for request in range(made):
        i, entry = i64(requests.askers[request]), requests.entries[request]
        j = i64(rankings.peers[entry])
        rankings.lost[entry] = (
            REPLY * _fails(setting, round, 2 * wave + 1, j, i)
            | WITHDRAWAL * (setting.at_once and _fails(setting, round, 2, i, j))
            | OPINION * _fails(setting, round, 4, j, i)
        )
        requests.askers[u32(arrived)], requests.entries[u32(arrived)] = i, entry
        arrived += not _fails(setting, round, 2 * wave, i, j)
    return arrived


@inner
def unanswered(setting: TrialConstants, rankings: Rankings, requests: Requests) -> int:
    """List an asker once for each first request that met with a rejection, or with silence."""
    count = 0
    for i in range(len(setting.ability)):
        row = i * setting.width
        for entry in range(row, row + min(setting.quota[i], rankings.length[i])):
            requests.askers[u32(count)], at = i, u32(entry)
            count += (rankings.replies[at] != ACCEPTED) | (rankings.lost[at] & REPLY)
    return count


@inner
def settle(setting: TrialConstants, group: GroupState, rankings: Rankings) -> None:
    """Leave as accepted only those whose opinions arrive, and as rejected those who say so."""
    ties = 0
    for i in range(len(setting.ability)):
        row, needed = i * setting.width, setting.quota[i]
        for entry in range(row, row + rankings.length[i]):
            reply, lost = rankings.replies[u32(entry)], rankings.lost[u32(entry)]
            replied = lost & REPLY == 0
            willing = (reply == ACCEPTED) & replied
            needed -= willing
            advises = (reply == ACCEPTED) & ~(willing & (needed < 0) & (lost & WITHDRAWAL == 0))
            heard = ACCEPTED + (UNHEARD - ACCEPTED) * (lost & OPINION != 0)
            refuses = (reply == REJECTED) & replied
            rankings.replies[u32(entry)] = UNASKED + heard * advises + REJECTED * refuses
            group.ties[u32(ties)] = rankings.peers[u32(entry)]
            ties += advises
        group.first_tie[i + 1] = ties


@inner
def _fails(setting: TrialConstants, round: int, step: int, sender: int, recipient: int) -> bool:
    loss, delay, deadline = setting.chances
    fate = rules.fate(setting.stream, round, step, sender, recipient, loss, delay, deadline)
    return fate != rules.ARRIVES
