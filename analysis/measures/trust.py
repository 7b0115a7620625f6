"""Who trusts whom, from the notes in a log. It holds for any behaviour's way of learning."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import psutil
import pyarrow as pa
from numpy.typing import NDArray

from followship.analysis.networks.network import Network
from followship.common.errors import InputError


class Ties(NamedTuple):
    """The latest trust of every pair that has met, by truster and then by trusted."""

    truster: NDArray[np.int64]
    trusted: NDArray[np.int64]
    trust: NDArray[np.float64]


def latest(messages: Iterable[pa.Table], size: int) -> Ties:
    """Each message's `trust_after` is its recipient's new trust in its sender."""
    pairs, trust = np.empty(0, np.int64), np.empty(0)
    for table in messages:
        met = table["recipient"].to_numpy().astype(np.int64) * size + table["sender"].to_numpy()
        pairs, newest = np.unique(np.concatenate([pairs, met])[::-1], return_index=True)
        trust = np.concatenate([trust, table["trust_after"].to_numpy()])[::-1][newest]
    return Ties(pairs // size, pairs % size, trust)


def prior_of(scenario: Mapping[str, Any]) -> float:
    prior = scenario["rules"]["prior"]
    return float((scenario["environment"] | scenario["population"]).get(prior, prior))


def check_fits(size: int) -> None:
    if (needed := 8 * size**2) > (available := psutil.virtual_memory().available):
        raise InputError(
            f"The trust matrix of {size:,} individuals needs {needed / 2**30:,.1f} GiB, and "
            f"{available / 2**30:,.1f} GiB is available. The trust network is sparse: use that."
        )


def check_choice(count: int | None, threshold: float | None) -> None:
    if count is not None and count < 1:
        raise InputError(f"The number of ties to keep must be at least 1, not {count}.")
    if threshold is not None and not 0 <= threshold <= 1:
        raise InputError(f"A threshold of trust must lie between 0 and 1, not {threshold}.")


def matrix(ties: Ties, abilities: NDArray[np.float64], prior: float) -> NDArray[np.float64]:
    dense = np.full((len(abilities), len(abilities)), 1 / prior)
    dense[ties.truster, ties.trusted] = ties.trust
    np.fill_diagonal(dense, abilities)
    return dense


def strongest(
    ties: Ties, present: NDArray[np.bool_], most: NDArray[Any], threshold: float
) -> Network:
    """Keep `most[i]` of i's ties. Among equals the lowest number comes first."""
    eligible = present[ties.truster] & present[ties.trusted] & (ties.trust >= threshold)
    truster, trusted, trust = (column[eligible] for column in ties)
    order = np.lexsort((-trust, truster))
    truster, trusted = truster[order], trusted[order]
    kept = np.arange(len(truster)) - np.searchsorted(truster, truster) < most[truster]
    return Network.from_arcs(len(present), np.column_stack([trusted[kept], truster[kept]]))
