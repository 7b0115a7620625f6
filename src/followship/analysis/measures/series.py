"""A run's measures over time."""

from collections.abc import Sequence

import pyarrow as pa

from followship.analysis.measures.hierarchy import measure
from followship.analysis.measures.influence.recorded import knows_influence, windows_of
from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.analysis.networks.recorded import networks_of
from followship.common.arguments import whole
from followship.common.errors import InputError
from followship.common.network import Network
from followship.record.runs.reader import RunRecord, measures_of, network_round
from followship.record.sweeps.layout import INFLUENCE_MEASURES

NORMALISED_NODES = 60_000  # over all samples, beyond which normalising must be asked for
_MEASURES = ("improvement", "mean_degree", "grc", "forward_share", "forward_normalised")
_COLUMNS = (*_MEASURES, *INFLUENCE_MEASURES)


def evenly_spaced(rounds: Sequence[int], samples: int) -> list[int]:
    """At most `samples` of the rounds, ending with the last."""
    count = min(samples, len(rounds))
    return [rounds[(len(rounds) * step - 1) // count] for step in range(1, count + 1)]


def series(
    run: RunRecord, samples: int, normalised: bool | None, last: int | None = None
) -> pa.Table:
    network_round(run, None)
    if (samples := whole(samples, "number of samples")) < 1:
        raise InputError(f"A series needs at least 1 sample, not {samples}.")
    kept = run.network_rounds
    rounds = evenly_spaced(kept if last is None else kept[: kept.index(last) + 1], samples)
    if normalised is None:
        normalised = run.size * len(rounds) <= NORMALISED_NODES
    gains = run.rounds["improvement"]
    rows = [
        {"round": round, "improvement": gains[round - 1].as_py(), **_measures(network, normalised)}
        for round, network in zip(rounds, networks_of(run, rounds), strict=True)
    ]
    if knows_influence(run):
        for row, window in zip(rows, windows_of(run, rounds), strict=True):
            influence = window.influence()
            row |= {name: getattr(influence, name) for name in INFLUENCE_MEASURES}
    for row, own in zip(rows, measures_of(run, rounds), strict=True):
        row |= own
    columns = [*_COLUMNS, *run.scenario.get("measures", ())]
    schema = pa.schema([("round", pa.int32()), *((name, pa.float64()) for name in columns)])
    return pa.Table.from_pylist(rows, schema)


def _measures(network: Network, normalised: bool) -> dict[str, float | None]:
    if normalised:
        hierarchy = measure(network, "compiled")
        return {name: getattr(hierarchy, name) for name in _MEASURES[1:]}
    return {
        "mean_degree": network.mean_degree,
        "grc": global_reaching_centrality(network, "compiled"),
        "forward_share": float(is_forward(network).mean()) if network.arcs else None,
    }
