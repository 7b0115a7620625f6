"""Counter-based random numbers: each is a function of seed, trial, round, individual and purpose.

Only arithmetic that IEEE 754 fixes to the last bit is used, so every machine draws the same.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner
from followship.common.hashing import mix

STREAM_VERSION = 1
"""The version of the random draws, which records store. Raise it if any draw changes."""

STATE, ABILITY, CAPACITY, GUESS, RANKING, ACCEPTANCE, VOTE, BEHAVIOUR, DELIVERY = range(9)
WORLD, CONTACTS, NEWCOMER = range(9, 12)

_LN2 = 0.6931471805599453
_WORD = 0xFFFFFFFF
STRIDE = 0x9E3779B1


def trial_stream(seed: int, trial: int) -> int:
    """The 64-bit number from which all the random draws of one trial are derived."""
    return mix(mix(0, seed), trial)


@inner
def key_for(stream: int, round: int, individual: int, purpose: int) -> int:
    """The 64 random bits for one purpose of one individual in one round. Draws start from them."""
    return mix(stream, (round << 32) + ((individual + 1) << 4) + purpose)


@inner
def uniform(key: int) -> float:
    """A uniform random number strictly between 0 and 1, from the random bits in `key`."""
    return ((key & (2**52 - 1)) + 0.5) * 2.0**-52


@inner
def below(key: int, bound: int) -> int:
    """A random whole number from 0 to `bound` - 1, from the random bits in `key`."""
    return int(uniform(key) * bound)


def scramble(counter: Any, high: Any) -> Any:
    """32 random bits from a 32-bit counter and a key's high half. It also works on vectors."""
    x = ((counter ^ (counter >> 16) ^ high) * 0x21F0AAAD) & _WORD
    return ((x ^ (x >> 15)) * 0x735A2D97) & _WORD


_scramble = inner(scramble)


@inner
def slot_bits(key: int, slot: int) -> int:
    """32 random bits for the peer at index `slot` of a trust table. Each index gets its own."""
    return int(_scramble((slot * STRIDE + (key & _WORD)) & _WORD, (key >> 32) & _WORD))


@inner
def log(x: float) -> float:
    """The natural logarithm of a positive number. The C library's last bit varies by machine."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52  # leaves a mantissa between √½ and √2
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    q = s * s
    series = (1 + q * (1 / 3)) + (q * q) * (
        (1 / 5 + q * (1 / 7)) + (q * q) * (1 / 9 + q * (1 / 11))
    )
    return float(exponent * _LN2 + 2 * s * series)


@inner
def exp(x: float) -> float:
    """e to the power x, by a series that gives the same bits on every machine."""
    doublings = math.floor(x / _LN2 + 0.5)
    rest, total = x - doublings * _LN2, 1.0
    for term in range(13, 0, -1):
        total = 1 + total * rest / term
    return math.ldexp(total, doublings)


# Quantiles are interpolated between 128 points for each power of two, with an error near 1e-5.
_STEP_BITS = 45


def _tabulate(function: Callable[[float], float], low: int, high: int) -> NDArray[np.float32]:
    """A function's values from 2**low to 2**high, for `_interpolate`."""
    steps = np.arange((1023 + low) * 128, (1023 + high) * 128 + 2, dtype=np.int64)
    points = (steps << _STEP_BITS).view(np.float64).tolist()
    return np.array([function(x) for x in points], np.float32)


@inner
def _interpolate(table: NDArray[np.float32], low: int, x: float) -> float:
    """A function's value at x, interpolated in its `_tabulate` table that starts at 2**low."""
    bits = np.float64(x).view(np.int64)
    step = np.uint64((bits >> _STEP_BITS) - (1023 + low) * 128)
    fraction = (bits & (2**_STEP_BITS - 1)) * 2.0**-_STEP_BITS
    left, right = np.float64(table[step]), np.float64(table[step + np.uint64(1)])
    return float(left + fraction * (right - left))


_quantile = NormalDist().inv_cdf
_BY_TAIL = _tabulate(lambda p: -_quantile(p), -33, -1)
_BY_LOG = _tabulate(
    lambda x: -_quantile(-math.expm1(-x)) if x < 1 else _quantile(math.exp(-x)), -50, 5
)


@inner
def gaussian(bits: int) -> float:
    """A standard normal number from 32 random bits: the top one is its sign."""
    negative = bits >> 31
    tail = (((bits ^ -negative) & _WORD) + 0.5) * 2.0**-32
    return (1 - 2 * negative) * _interpolate(_BY_TAIL, -33, tail)


@inner
def gaussian_at(depth: float) -> float:
    """The standard normal quantile z for which Φ(z) = exp(-depth)."""
    return _interpolate(_BY_LOG, -50, min(max(depth, 2.0**-50), 32.0))
