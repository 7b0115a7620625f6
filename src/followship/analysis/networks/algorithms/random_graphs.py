"""Random graphs to compare with, the same on every NumPy, numba and processor."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner, kernel
from followship.common.hashing import GOLDEN, mix
from followship.common.network import Indices

Stream = NDArray[np.uint64]  # the one word of state of a SplitMix64 generator
Codes = NDArray[np.int64]


def stream(*key: int | str) -> Stream:
    """The state of a random generator that is seeded by the key alone."""
    digest = hashlib.sha256(" ".join(map(str, key)).encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], np.uint64)


@kernel
def uniform_arcs(nodes: int, arcs: int, random: Stream) -> tuple[Indices, Indices]:
    """The sources and targets of a uniformly random simple graph, by Floyd's sampling."""
    sources, targets = np.empty(arcs, np.int32), np.empty(arcs, np.int32)
    heads, chain, codes = _new_hash_table(arcs)
    for arc in range(arcs):
        last = nodes * (nodes - 1) - arcs + arc
        code = _random_below(last + 1, random)
        if _find(heads, chain, codes, code) >= 0:
            code = last
        _insert(heads, chain, codes, arc, code)
        source = code // (nodes - 1)
        target = code - source * (nodes - 1)
        sources[arc], targets[arc] = source, target + (target >= source)
    return sources, targets


@kernel
def rewire(nodes: int, sources: Indices, targets: Indices, attempts: int, random: Stream) -> None:
    """Shuffle `targets` in place, keeping all degrees and making no self-loop or repeat.

    Two arcs swap their targets. Swaps alone cannot turn a triangle round, and so miss some graphs,
    so two arcs that are sides of a triangle reverse it instead.
    """
    arcs = len(sources)
    heads, chain, codes = _new_hash_table(arcs)
    for arc in range(arcs):
        _insert(heads, chain, codes, arc, sources[arc] * nodes + targets[arc])
    for _ in range(attempts):
        one, two = _random_below(arcs, random), _random_below(arcs, random)
        a, b, c, d = sources[one], targets[one], sources[two], targets[two]
        if a == d or _find(heads, chain, codes, a * nodes + d) >= 0:
            continue
        if b != c:
            if _find(heads, chain, codes, c * nodes + b) >= 0:
                continue
            moves, count = ((one, d), (two, b), (two, b)), 2
        else:
            three = _find(heads, chain, codes, d * nodes + a)
            if (
                three < 0
                or _find(heads, chain, codes, b * nodes + a) >= 0
                or _find(heads, chain, codes, d * nodes + b) >= 0
            ):
                continue
            moves, count = ((one, d), (two, a), (three, b)), 3
        for move in range(count):
            arc, target = moves[move]
            _remove(heads, chain, codes, arc)
            _insert(heads, chain, codes, arc, sources[arc] * nodes + target)
            targets[arc] = target


@inner
def _random_below(bound: int, random: Stream) -> int:
    """Draw a whole number from 0 to `bound` − 1, and advance the generator."""
    bits = np.uint64(mix(random[0], 0))
    random[0] += GOLDEN
    return int(np.int64(bits >> np.uint64(11)) * 2.0**-53 * bound)


# A hash table of arcs, each known by a code. `heads` and `chain` link the arcs of each bucket.


@kernel
def _new_hash_table(arcs: int) -> tuple[Indices, Indices, Codes]:
    """An empty hash table of arcs: each bucket's first arc, each arc's next, each arc's code."""
    heads = np.empty(8 * arcs + 1, np.int32)
    for bucket in range(len(heads)):
        heads[bucket] = -1
    return heads, np.empty(arcs, np.int32), np.empty(arcs, np.int64)


@inner
def _bucket(heads: Indices, code: int) -> np.uint64:
    """The bucket of the hash table to which an arc's `code` belongs."""
    half = np.uint64(32)
    return (((np.uint64(code) * GOLDEN) >> half) * np.uint64(len(heads))) >> half


@inner
def _find(heads: Indices, chain: Indices, codes: Codes, code: int) -> int:
    """The arc with this code in the hash table, or -1."""
    arc: int = heads[_bucket(heads, code)]
    while arc >= 0 and codes[arc] != code:
        arc = chain[arc]
    return arc


@inner
def _insert(heads: Indices, chain: Indices, codes: Codes, arc: int, code: int) -> None:
    """Add an arc to the hash table under `code`, a number that stands for its two ends."""
    bucket = _bucket(heads, code)
    codes[arc], chain[arc], heads[bucket] = code, heads[bucket], arc


@inner
def _remove(heads: Indices, chain: Indices, codes: Codes, arc: int) -> None:
    """Take an arc out of the hash table of arcs."""
    bucket = _bucket(heads, codes[arc])
    before = heads[bucket]
    if before == arc:
        heads[bucket] = chain[arc]
        return
    while chain[before] != arc:
        before = chain[before]
    chain[before] = chain[arc]
