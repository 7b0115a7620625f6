"""`me.random`: the Mersenne Twister, and the draws that `random.Random` makes from it."""

import math

from followship.common.compiling import i64, inlined, operation
from followship.compiled.minds import MindArrays
from followship.compiled.runtime import mappings, sequences
from followship.compiled.runtime.arithmetic import (
    add,
    c_cos,
    c_exp,
    c_log,
    c_pow,
    c_sin,
    finite,
    subtract,
)
from followship.compiled.runtime.heap import cell, length, new, push
from followship.compiled.runtime.values import (
    LIST,
    NONE,
    RANGE,
    SET,
    UNSET,
    as_float,
    as_int,
    float_word,
    has_kind,
    require,
)
from followship.model.rules import random_seed

_TWISTER_WORDS = 624
TWISTER_LENGTH = _TWISTER_WORDS + 1
"""The length of a generator's state. Its last number counts the used words, and is 0 at first."""

_MASK_32 = 0xFFFFFFFF
_RATIO_OF_UNIFORMS = 4 * math.exp(-0.5) / math.sqrt(2.0)
_LOG_4, _SQUEEZE = math.log(4.0), 1.0 + math.log(4.5)


@operation
def _seed(me: MindArrays, first: int) -> None:
    """Seed the current individual's Mersenne Twister, whose state starts at index `first`.

    This is Matsumoto and Nishimura's seeding by an array, which here has one or two words.
    """
    state, seed = me.twisters, random_seed(me.stream, i64(me.seeded_in[me.id]), me.id)
    high, at = seed >> 32 & _MASK_32, 1
    state[first] = last = 19650218
    for index in range(1, _TWISTER_WORDS):
        state[first + index] = last = (1812433253 * (last ^ last >> 30) + index) & _MASK_32
    last = 19650218
    for step in range(2 * _TWISTER_WORDS - 1):
        spread, old = last ^ last >> 30, i64(state[first + at])
        if step >= _TWISTER_WORDS:
            last = (old ^ spread * 1566083941) - at
        else:
            last = (old ^ spread * 1664525) + (high + 1 if high and step & 1 else seed & _MASK_32)
        state[first + at] = last = last & _MASK_32
        at = at + 1 if at < _TWISTER_WORDS - 1 else 1
    state[first] = 0x80000000


@operation
def _twist(me: MindArrays, first: int) -> None:
    """Compute the next 624 words of the Mersenne Twister whose state starts at index `first`."""
    state = me.twisters
    if not state[first + _TWISTER_WORDS]:
        _seed(me, first)
    for at in range(first, first + _TWISTER_WORDS):
        after = at + 1 if at + 1 < first + _TWISTER_WORDS else first
        far = at + 397 if at + 397 < first + _TWISTER_WORDS else at + 397 - _TWISTER_WORDS
        mixed = i64(state[at]) & 0x80000000 | i64(state[after]) & 0x7FFFFFFF
        state[at] = i64(state[far]) ^ mixed >> 1 ^ (mixed & 1) * 0x9908B0DF


@inlined
def _next_32_bits(me: MindArrays) -> int:
    """The next 32 random bits from the current individual's Mersenne Twister."""
    first = me.id * TWISTER_LENGTH
    used = i64(me.twisters[first + _TWISTER_WORDS])
    if (used == 0) | (used == _TWISTER_WORDS):
        _twist(me, first)
        used = 0
    me.twisters[first + _TWISTER_WORDS], bits = used + 1, i64(me.twisters[first + used])
    bits ^= bits >> 11
    bits ^= bits << 7 & 0x9D2C5680
    bits ^= bits << 15 & 0xEFC60000
    return bits ^ bits >> 18


@operation
def _uniform(me: MindArrays) -> float:
    """The current individual's next random float in [0, 1), exactly as `random.random` draws."""
    high = _next_32_bits(me) >> 5
    return ((high << 26) + (_next_32_bits(me) >> 6)) * 2.0**-53


@operation
def _random_below(me: MindArrays, bound: int) -> int:
    """A random int from 0 up to, but not including, `bound`."""
    require(0 < bound <= _MASK_32)
    spare = 0
    while bound << spare < 2**31:
        spare += 1
    drawn = bound
    while drawn >= bound:
        drawn = _next_32_bits(me) >> spare
    return drawn


@inlined
def _sequence_length(me: MindArrays, sequence: int) -> int:
    require(has_kind(sequence, LIST, RANGE))
    return length(me, sequence)


@inlined
def random(me: MindArrays, /) -> int:
    """`me.random.random()` in a translated method: a float in [0, 1), as a 64-bit word."""
    return float_word(_uniform(me))


@operation
def uniform(me: MindArrays, /, a: int, b: int) -> int:
    return float_word(as_float(a) + as_float(subtract(me, b, a)) * _uniform(me))


@operation
def randrange(me: MindArrays, /, start: int, stop: int = UNSET) -> int:
    if stop == UNSET:
        return _random_below(me, as_int(start))
    return as_int(start) + _random_below(me, as_int(stop) - start)


@operation
def randint(me: MindArrays, /, a: int, b: int) -> int:
    return randrange(me, a, as_int(b) + 1)


@operation
def choice(me: MindArrays, /, seq: int) -> int:
    return cell(me, seq, _random_below(me, _sequence_length(me, seq)))


@operation
def shuffle(me: MindArrays, /, x: int) -> int:
    for last in range(_sequence_length(me, x) - 1, 0, -1):
        sequences.swap(me, x, last, _random_below(me, last + 1))
    return NONE


@operation
def sample(me: MindArrays, /, population: int, k: int) -> int:
    """`me.random.sample` in a translated method: k items drawn without replacement.

    Python removes each draw from a small population. For a large one, it redraws repeats.
    """
    size, table = _sequence_length(me, population), 1
    require(0 <= as_int(k) <= size)
    while table < 3 * k:
        table *= 4
    result = new(me, LIST, k)
    if size <= 21 + table * (k > 5):
        urn = sequences.copied(me, population, LIST)
        for left in range(size, size - k, -1):
            sequences.swap(me, urn, _random_below(me, left), left - 1)
            push(me, result, cell(me, urn, left - 1))
    else:
        taken = new(me, SET, 0)
        while length(me, result) < k:
            index = _random_below(me, size)
            mappings.add(me, taken, index)
            if length(me, taken) > length(me, result):
                push(me, result, cell(me, population, index))
    return result


@operation
def choices(me: MindArrays, population: int, weights: int, k: int) -> int:
    """`me.random.choices` in a translated method: k items drawn with replacement."""
    size, result = _sequence_length(me, population), new(me, LIST, max(as_int(k), 0))
    require(size > 0)
    if weights == NONE:
        for _ in range(k):
            push(me, result, cell(me, population, int(_uniform(me) * size)))
        return result
    require(length(me, weights) == size)
    sums, running = new(me, LIST, size), 0
    for index in range(size):
        running = add(me, running, cell(me, weights, index))
        push(me, sums, running)
    require(finite(as_float(running)) > 0)
    for _ in range(k):
        low, high, drawn = 0, size - 1, _uniform(me) * as_float(running)
        while low < high:
            middle = (low + high) // 2
            is_below = drawn < as_float(cell(me, sums, middle))
            low, high = (low, middle) if is_below else (middle + 1, high)
        push(me, result, cell(me, population, low))
    return result


@operation
def gauss(me: MindArrays, /, mu: int = 0, sigma: int = 1) -> int:
    """`me.random.gauss` in a translated method. Box and Muller's second number is kept."""
    z, me.spare_gaussians[me.id] = me.spare_gaussians[me.id], math.nan
    if math.isnan(z):
        angle = _uniform(me) * math.tau
        radius = math.sqrt(-2.0 * c_log(1.0 - _uniform(me)))
        z, me.spare_gaussians[me.id] = c_cos(angle) * radius, c_sin(angle) * radius
    return float_word(as_float(mu) + z * as_float(sigma))


@operation
def normalvariate(me: MindArrays, /, mu: int = 0, sigma: int = 1) -> int:
    """`me.random.normalvariate` in a translated method, by Kinderman and Monahan's method."""
    while True:
        across = _uniform(me) - 0.5
        up = 1.0 - _uniform(me)
        z = _RATIO_OF_UNIFORMS * across / up
        if z * z / 4.0 <= -c_log(up):
            return float_word(as_float(mu) + z * as_float(sigma))


@operation
def lognormvariate(me: MindArrays, /, mu: int, sigma: int) -> int:
    return float_word(finite(c_exp(as_float(normalvariate(me, mu, sigma)))))


@operation
def expovariate(me: MindArrays, /, lambd: int) -> int:
    require(as_float(lambd) != 0)
    return float_word(-c_log(1.0 - _uniform(me)) / as_float(lambd))


@operation
def gammavariate(me: MindArrays, /, alpha: int, beta: int) -> int:
    require(as_float(beta) > 0)
    return float_word(_gamma(me, as_float(alpha)) * as_float(beta))


@operation
def betavariate(me: MindArrays, /, alpha: int, beta: int) -> int:
    first = _gamma(me, as_float(alpha))
    return float_word(first / (first + _gamma(me, as_float(beta))) if first else 0.0)


@operation
def _gamma(me: MindArrays, shape: float) -> float:
    """Draw a gamma variate of scale 1 as Python does: by Cheng's or Ahrens and Dieter's method."""
    require(1e-300 < shape < 1e300)
    if shape == 1:
        return -c_log(1.0 - _uniform(me))
    while shape > 1:
        root, first = math.sqrt(2.0 * shape - 1.0), _uniform(me)
        if 1e-7 < first < 0.9999999:
            product = first * first * (1.0 - _uniform(me))
            logit = c_log(first / (1.0 - first)) / root
            drawn = shape * c_exp(logit)
            bar = shape - _LOG_4 + (shape + root) * logit - drawn
            if bar + _SQUEEZE - 4.5 * product >= 0.0 or bar >= c_log(product):
                return drawn
    area = (math.e + shape) / math.e
    while True:
        share = area * _uniform(me)
        if share <= 1.0:
            drawn = c_pow(share, 1.0 / shape)
            bar = c_exp(-drawn)
        else:
            drawn = -finite(c_log((area - share) / shape))
            bar = finite(c_pow(drawn, shape - 1.0))
        if _uniform(me) <= bar:
            return drawn
