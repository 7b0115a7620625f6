"""The test of whether a network is more hierarchical than random networks are."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from followship.analysis.measures.baseline import SAMPLES, affordable_samples
from followship.analysis.measures.ranking import quick_incoherence
from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.algorithms.ordering import is_forward
from followship.analysis.networks.algorithms.random_graphs import rewire, stream, uniform_arcs
from followship.analysis.networks.presence import among_present
from followship.common.arguments import as_whole_number
from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.notices import notice

BUDGET = 20_000_000  # nodes and arcs, over all samples of one null model
INCOHERENCE_BUDGET = 3_000_000  # the same for incoherence, which costs more and varies less
SWAPS_PER_ARC = 5  # between samples; each attempt picks two arcs
INCOHERENCE = "trophic_incoherence"  # the one measure in which less means more hierarchy


@dataclass(frozen=True)
class Comparison:
    """One measure of a network, compared with its values under one null model."""

    measure: str  # "grc", "forward_arcs" or "trophic_incoherence"
    null: str  # "uniform" or "rewired"
    observed: float
    mean: float
    sd: float
    z: float | None  # None where the null model never varies
    p: float  # (1 + the samples that are at least as hierarchical) / (1 + samples)


@dataclass(frozen=True)
class Chance:
    """The result of comparing a network with random graphs and with rewirings of itself."""

    samples: int  # of each null model
    seed: int
    comparisons: tuple[Comparison, ...]  # of GRC and forward arcs, where a high z is hierarchy
    trophic_incoherence: tuple[Comparison, ...] = ()  # where a low z is; empty if it is undefined
    incoherence_samples: int = 0  # how many of the `samples` were used for it

    def remark(self) -> str:
        """A sentence on how to read the rows of trophic incoherence, if there are any."""
        fewer = f", and {self.incoherence_samples:,} graphs are used"
        text = "For incoherence, less is more hierarchy"
        text += fewer * (self.incoherence_samples < self.samples)
        return f"{text}." if self.trophic_incoherence else ""

    def as_dict(self) -> dict[str, Any]:
        plain = asdict(self)
        return plain | {rows: list(plain[rows]) for rows in ("comparisons", INCOHERENCE)}


def against_chance(
    network: Network,
    samples: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Chance:
    """Compare GRC, forward arcs and trophic incoherence with random graphs and rewirings.

    `samples` is 1000 by default, and fewer for a large network. `progress` is called with the
    number of graphs done and their total. GRC is left out for a single node.
    """
    network = among_present(network)
    observed, seed = _measure_graph(network, True), as_whole_number(seed, "seed")
    # Sorted afresh, so that the order in which the arcs were listed does not matter.
    arcs = np.column_stack([network.sources, network.targets])
    network = Network.from_arcs(network.nodes, arcs, weights=network.weights)
    size, is_given = network.nodes + network.arcs, samples is not None
    if samples is None:
        samples = affordable_samples(size, BUDGET)
        if samples < SAMPLES:
            notice(
                f"The network is large: comparing with {samples} random graphs of each kind, "
                f"not {SAMPLES}, so no p-value can be below {1 / (1 + samples):.2g}."
            )
    if (samples := as_whole_number(samples, "number of samples")) < 2:
        raise InputError(f"A comparison with chance needs at least 2 samples, not {samples}.")
    # Incoherence needs a solver, so only the first `solves` samples have it.
    solves = samples if is_given else min(samples, affordable_samples(size, INCOHERENCE_BUDGET))
    solves *= INCOHERENCE in observed

    nulls = {"uniform": _uniform_graphs(network, seed), "rewired": _rewired_graphs(network, seed)}
    results: dict[str, list[dict[str, float]]] = {null: [] for null in nulls}
    for null, graphs in nulls.items():
        for graph in islice(graphs, samples):
            results[null].append(_measure_graph(graph, len(results[null]) < solves))
            if progress:
                progress(sum(map(len, results.values())), len(nulls) * samples)
    rows = [
        _compare(name, null, value, [sample[name] for sample in results[null] if name in sample])
        for name, value in observed.items()
        for null in nulls
    ]
    comparisons = tuple(row for row in rows if row.measure != INCOHERENCE)
    return Chance(samples, seed, comparisons, tuple(rows[len(comparisons) :]), solves)


def _measure_graph(network: Network, with_incoherence: bool) -> dict[str, float]:
    """A network's GRC, forward arcs and, if asked, trophic incoherence, where each is defined."""
    grc = global_reaching_centrality(network, "compiled")
    values = {"grc": grc, "forward_arcs": int(is_forward(network).sum())}
    values[INCOHERENCE] = quick_incoherence(network) if with_incoherence else None
    return {name: value for name, value in values.items() if value is not None}


def _uniform_graphs(network: Network, seed: int) -> Iterator[Network]:
    """Endless random graphs of the network's size, with its weights in a random order."""
    random, weights = stream("uniform", seed), network.weights
    # RandomState gives the same draws in every version of NumPy.
    shuffler = np.random.RandomState(stream("weights", seed).view(np.uint32))
    while True:
        shuffled = None if weights is None else shuffler.permutation(weights)
        sources, targets = uniform_arcs(network.nodes, network.arcs, random)
        yield Network(network.nodes, sources, targets, weights=shuffled)


def _rewired_graphs(network: Network, seed: int) -> Iterator[Network]:
    """Endless random graphs with the network's degrees. Each weight stays with its source."""
    random, graph = stream("rewired", seed), network
    while True:
        graph = replace(graph, targets=graph.targets.copy())
        rewire(graph.nodes, graph.sources, graph.targets, SWAPS_PER_ARC * graph.arcs, random)
        yield graph


def _compare(measure: str, null: str, observed: float, values: list[float]) -> Comparison:
    """The z-score and p-value of an observed measure against its `values` in random graphs."""
    # `statistics` is exact, so equal values have an SD of exactly 0.
    mean, sd = float(statistics.mean(values)), statistics.stdev(values)
    z = (observed - mean) / sd if sd else None
    sign = -1 if measure == INCOHERENCE else 1
    p = (1 + sum(sign * value >= sign * observed for value in values)) / (1 + len(values))
    return Comparison(measure, null, observed, mean, sd, z, p)
