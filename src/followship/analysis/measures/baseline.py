"""The expected number of forward arcs in a random graph, E(n, m), by which the paper normalises."""

import zlib
from contextlib import suppress
from functools import cache
from math import sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

from followship.analysis.networks.algorithms.adjacency import sorted_lists
from followship.analysis.networks.algorithms.ordering import eades
from followship.analysis.networks.algorithms.random_graphs import Stream, stream, uniform_arcs
from followship.common.compiling import kernel
from followship.common.files import atomically, cache_folder
from followship.common.network import Indices
from followship.common.notices import notice

SAMPLES = 1000
FEWEST_SAMPLES = 5
BUDGET = 50_000_000  # nodes and arcs, over all samples
CACHE_VERSION = 2  # raise it with any change to the generator, the tie rule or the sample counts


class Baseline(NamedTuple):
    """The mean number of forward arcs in a sample of random graphs."""

    mean: float
    standard_error: float
    samples: int


def affordable_samples(size: int, budget: int) -> int:
    """How many random graphs of `size` nodes and arcs fit in a budget of nodes and arcs."""
    return max(FEWEST_SAMPLES, min(SAMPLES, budget // size))


@cache
def expected_forward_arcs(nodes: int, arcs: int) -> Baseline:
    """The mean forward arcs of uniform random digraphs, which are seeded by their size alone."""
    samples = affordable_samples(nodes + arcs, BUDGET)
    path = cache_folder() / f"forward-arcs-{CACHE_VERSION}" / f"{nodes}-{arcs}"
    total, squares = _read_cache(path) or _write_cache(path, *_sample_sums(nodes, arcs, samples))
    variance = (samples * squares - total**2) / (samples * (samples - 1))
    return Baseline(total / samples, sqrt(variance / samples), samples)


def _sample_sums(nodes: int, arcs: int, samples: int) -> tuple[int, int]:
    """The sum of the forward arcs of some random graphs, and the sum of their squares."""
    if samples < SAMPLES:
        notice(f"The network is large: normalising against {samples} random graphs, not {SAMPLES}.")
    counts = _sample_forward_arcs(nodes, arcs, samples, stream(nodes, arcs)).tolist()
    return sum(counts), sum(count**2 for count in counts)


@kernel
def _sample_forward_arcs(nodes: int, arcs: int, samples: int, random: Stream) -> Indices:
    """The number of forward arcs, by the Eades ordering, in each of `samples` random graphs."""
    counts = np.empty(samples, np.int32)
    for sample in range(samples):
        sources, targets = uniform_arcs(nodes, arcs, random)
        counts[sample] = eades(*sorted_lists(nodes, sources, targets))[1]
    return counts


def _checksum(path: Path, total: int, squares: int) -> int:
    """The checksum by which a damaged cache file of the two sums is noticed."""
    return zlib.crc32(f"{path.name} {total} {squares}".encode())


def _read_cache(path: Path) -> tuple[int, int] | None:
    """The cached sum and sum of squares of forward arcs, or None if missing or damaged."""
    with suppress(OSError, ValueError):
        total, squares, checksum = map(int, path.read_bytes().split())
        if checksum == _checksum(path, total, squares):
            return total, squares
    return None


def _write_cache(path: Path, total: int, squares: int) -> tuple[int, int]:
    """Save the sum and the sum of squares of forward arcs if possible, and return both."""
    with suppress(OSError):  # the cache only saves time
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as draft:
            draft.write_text(f"{total} {squares} {_checksum(path, total, squares)}\n")
    return total, squares
