"""A 64-bit mixer, and the fingerprint that is built from it."""

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ divided by the golden ratio


@inner
def mix(key: int, counter: int) -> int:
    """Hash a key and a counter to 64 random-looking bits, by the SplitMix64 generator."""
    x = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * GOLDEN
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(x ^ (x >> np.uint64(31)))  # type: ignore[return-value]


@inner
def digest(
    previous: int,
    state: int,
    answers: NDArray[np.int32],
    sources: NDArray[np.int32 | np.uint32],
    targets: NDArray[np.int32 | np.uint32],
) -> int:
    """Extend a run's hash, which starts at 0, by one round. The arcs may come in any order.

    `answers` holds -1 for an individual who has been removed.
    """
    answered = advised = 0
    for i in range(len(answers)):
        answered ^= mix(1, (i << 32) + answers[i])
    for arc in range(len(sources)):
        advised ^= mix(2, (sources[arc] << 32) + targets[arc])
    return mix(mix(mix(previous, state), answered), advised)


def fingerprint(digest: int) -> str:
    """A run's hash as users see it: sixteen hexadecimal digits."""
    return f"{digest % 2**64:016x}"
