"""Whether a network is more hierarchical than chance would make it."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

import numpy as np

from followship.analysis.measures.baseline import SAMPLES, affordable_samples
from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.analysis.networks.algorithms.random_graphs import rewire, stream, uniform_arcs
from followship.analysis.networks.network import Network
from followship.common.arguments import whole
from followship.common.errors import InputError
from followship.common.notices import notice

BUDGET = 20_000_000  # nodes and arcs, over all samples of one null model
SWAPS_PER_ARC = 5  # between samples; each attempt picks two arcs


@dataclass(frozen=True)
class Comparison:
    """One measure against one null model."""

    measure: str  # "grc" or "forward_arcs"
    null: str  # "uniform" or "rewired"
    observed: float
    mean: float
    sd: float
    z: float | None  # None where the null model never varies
    p: float  # (1 + the samples that reach the observed value) / (1 + samples)


@dataclass(frozen=True)
class Chance:
    samples: int  # of each null model
    seed: int
    comparisons: tuple[Comparison, ...]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"comparisons": [asdict(one) for one in self.comparisons]}


def against_chance(
    network: Network,
    samples: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Chance:
    """Compare GRC and forward arcs with uniform random graphs and degree-preserving rewirings.

    `samples` is 1000 by default, and fewer for a large network. `progress` is called with the
    number of graphs done and their total. GRC is left out for a single node.
    """
    observed, seed = _measures(network), whole(seed, "seed")
    if samples is None:
        samples = affordable_samples(network.nodes + network.arcs, BUDGET)
        if samples < SAMPLES:
            notice(
                f"The network is large: comparing with {samples} random graphs of each kind, "
                f"not {SAMPLES}, so no p-value can be below {1 / (1 + samples):.2g}."
            )
    if (samples := whole(samples, "number of samples")) < 2:
        raise InputError(f"A comparison with chance needs at least 2 samples, not {samples}.")

    nulls = {"uniform": _uniform(network, seed), "rewired": _rewired(network, seed)}
    drawn: dict[str, list[dict[str, float]]] = {null: [] for null in nulls}
    for null, graphs in nulls.items():
        for graph in islice(graphs, samples):
            drawn[null].append(_measures(graph))
            if progress:
                progress(sum(map(len, drawn.values())), len(nulls) * samples)
    comparisons = (
        _compare(name, null, value, [sample[name] for sample in drawn[null]])
        for name, value in observed.items()
        for null in nulls
    )
    return Chance(samples, seed, tuple(comparisons))


def _measures(network: Network) -> dict[str, float]:
    grc = global_reaching_centrality(network, "compiled")
    values = {"grc": grc, "forward_arcs": int(is_forward(network).sum())}
    return {name: value for name, value in values.items() if value is not None}


def _uniform(network: Network, seed: int) -> Iterator[Network]:
    random = stream("uniform", seed)
    while True:
        yield Network(network.nodes, *uniform_arcs(network.nodes, network.arcs, random))


def _rewired(network: Network, seed: int) -> Iterator[Network]:
    random = stream("rewired", seed)
    # Sorted afresh, so that the order in which the arcs were listed does not matter.
    graph = Network.from_arcs(network.nodes, np.column_stack([network.sources, network.targets]))
    while True:
        graph = Network(graph.nodes, graph.sources, graph.targets.copy())
        rewire(graph.nodes, graph.sources, graph.targets, SWAPS_PER_ARC * graph.arcs, random)
        yield graph


def _compare(measure: str, null: str, observed: float, values: list[float]) -> Comparison:
    # `statistics` is exact, so equal values have an SD of exactly 0.
    mean, sd = float(statistics.mean(values)), statistics.stdev(values)
    z = (observed - mean) / sd if sd else None
    p = (1 + sum(value >= observed for value in values)) / (1 + len(values))
    return Comparison(measure, null, observed, mean, sd, z, p)
