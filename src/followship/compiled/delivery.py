"""The loss and delay of messages on the compiled engine."""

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
def send_requests(
    trial: TrialConstants, rankings: Rankings, requests: Requests, round: int, wave: int, sent: int
) -> int:
    """Drop the requests that are lost or late, and return how many of the `sent` arrive.

    Also note in `rankings.lost` which later messages between each pair would not arrive.
    """
    arrived = 0
    for request in range(sent):
        i, entry = i64(requests.askers[request]), requests.entries[request]
        j = i64(rankings.peers[entry])
        rankings.lost[entry] = (
            REPLY * _fails(trial, round, 2 * wave + 1, j, i)
            | WITHDRAWAL * (trial.rules.backups_at_once and _fails(trial, round, 2, i, j))
            | OPINION * _fails(trial, round, 4, j, i)
        )
        requests.askers[u32(arrived)], requests.entries[u32(arrived)] = i, entry
        arrived += not _fails(trial, round, 2 * wave, i, j)
    return arrived


@inner
def list_backup_askers(trial: TrialConstants, rankings: Rankings, requests: Requests) -> int:
    """List an asker once for each rejected or unanswered first request, and return the count."""
    count = 0
    for i in range(len(trial.ability)):
        row = i * trial.width
        for entry in range(row, row + min(trial.quota[i], rankings.length[i])):
            requests.askers[u32(count)], at = i, u32(entry)
            count += (rankings.replies[at] != ACCEPTED) | (rankings.lost[at] & REPLY)
    return count


@inner
def settle_replies(trial: TrialConstants, group: GroupState, rankings: Rankings) -> None:
    """Correct `rankings.replies` for the withdrawals, and for the messages that did not arrive."""
    senders = 0
    for i in range(len(trial.ability)):
        row, needed = i * trial.width, trial.quota[i]
        for entry in range(row, row + rankings.length[i]):
            reply, lost = rankings.replies[u32(entry)], rankings.lost[u32(entry)]
            replied = lost & REPLY == 0
            willing = (reply == ACCEPTED) & replied
            needed -= willing
            advises = (reply == ACCEPTED) & ~(willing & (needed < 0) & (lost & WITHDRAWAL == 0))
            heard = ACCEPTED + (UNHEARD - ACCEPTED) * (lost & OPINION != 0)
            refuses = (reply == REJECTED) & replied
            rankings.replies[u32(entry)] = UNASKED + heard * advises + REJECTED * refuses
            group.senders[u32(senders)] = rankings.peers[u32(entry)]
            senders += advises
        group.first_sender[i + 1] = senders


@inner
def _fails(trial: TrialConstants, round: int, step: int, sender: int, recipient: int) -> bool:
    """Whether the message sent at this step of a round is lost or late."""
    loss, delay, deadline = trial.delivery
    fate = rules.fate(trial.stream, round, step, sender, recipient, loss, delay, deadline)
    return fate != rules.ARRIVES
