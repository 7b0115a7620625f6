"""The trust between individuals, as a traced run recorded it for any behaviour."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.analysis.networks.presence import with_presence
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.memory import require_memory
from followship.common.network import Network
from followship.record.runs.people import abilities_of, arrivals, individuals_of, present_in
from followship.record.runs.reader import RunRecord, messages_up_to, played_round, require_trace


class Ties(NamedTuple):
    """The latest trust of every pair that has met, sorted by truster and then by trusted."""

    truster: NDArray[np.int64]
    trusted: NDArray[np.int64]
    trust: NDArray[np.float64]


def trust_matrix_of(record: RunRecord, round: int | None) -> NDArray[np.float64]:
    """The matrix of i's trust in j after a recorded round, with abilities on the diagonal."""
    size = record.size
    cure = "The trust network is sparse: use that."
    require_memory(8 * size**2, cure, f"The trust matrix of {size:,} individuals")
    ties = _read_ties(record, played_round(record, round))
    dense = np.full((size, size), 1 / prior_of(record.scenario))
    dense[ties.truster, ties.trusted] = ties.trust
    np.fill_diagonal(dense, abilities_of(record, round))
    return dense


def trust_network_of(
    record: RunRecord, round: int | None, count: int | None, threshold: float | None
) -> Network:
    """The network of everyone's most trusted peers after a recorded round."""
    if count is not None and (count := as_whole_number(count, "number of ties")) < 1:
        raise InputError(f"The number of ties to keep must be at least 1, not {count}.")
    if threshold is not None and not 0 <= threshold <= 1:
        raise InputError(f"A threshold of trust must lie between 0 and 1, not {threshold}.")
    round, size = played_round(record, round), record.size
    ties = _read_ties(record, round)
    most = np.full(size, min(count or size, size))
    if count is None and threshold is None:
        most = individuals_of(record, round)["quota"].to_numpy()
    return strongest_ties(ties, present_in(record, round), most, threshold or 0.0)


def _read_ties(record: RunRecord, round: int) -> Ties:
    """The trust of each pair that has met, as a record's messages give it after `round`."""
    require_trace(record, "trust")
    noted = pc.field("trust_after").is_valid()
    tables = messages_up_to(record, round, noted, "sender", "recipient")
    since, _ = arrivals(record, round)

    def between_those_still_here(rows: pa.Table) -> pa.Table:
        came = np.maximum(*(since[rows[end].to_numpy()] for end in ("sender", "recipient")))
        return rows.filter(rows["round"].to_numpy() >= came)

    return latest_ties(map(between_those_still_here, tables), record.size)


def latest_ties(messages: Iterable[pa.Table], size: int) -> Ties:
    """Each pair's last recorded trust, from tables of messages in a group of `size`."""
    pairs, trust = np.empty(0, np.int64), np.empty(0)
    for table in messages:
        met = table["recipient"].to_numpy().astype(np.int64) * size + table["sender"].to_numpy()
        pairs, newest = np.unique(np.concatenate([pairs, met])[::-1], return_index=True)
        trust = np.concatenate([trust, table["trust_after"].to_numpy()])[::-1][newest]
    return Ties(pairs // size, pairs % size, trust)


def prior_of(scenario: Mapping[str, Any]) -> float:
    """A scenario's `rules.prior` as a number. Trust in a stranger is 1 over this number."""
    prior = scenario["rules"]["prior"]
    return float((scenario["environment"] | scenario["population"]).get(prior, prior))


def strongest_ties(
    ties: Ties, present: NDArray[np.bool_], most: NDArray[Any], threshold: float
) -> Network:
    """A network with arcs to each i from its `most[i]` most trusted peers, down to `threshold`."""
    eligible = present[ties.truster] & present[ties.trusted] & (ties.trust >= threshold)
    truster, trusted, trust = ties.truster[eligible], ties.trusted[eligible], ties.trust[eligible]
    order = np.lexsort((-trust, truster))
    truster, trusted = truster[order], trusted[order]
    kept = np.arange(len(truster)) - np.searchsorted(truster, truster) < most[truster]
    arcs = np.column_stack([trusted[kept], truster[kept]])
    return with_presence(Network.from_arcs(len(present), arcs), present)
