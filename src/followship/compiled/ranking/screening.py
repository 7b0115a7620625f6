"""The steps of ranking and accepting that use vector instructions.

They only save work: the actors do without them, and get the same result.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from followship.compiled import vectors
from followship.compiled.vectors import FLOAT, INT, WIDTH, Lanes
from followship.model.streams import STRIDE, scramble

# A minimax fit of `gaussian` to the float32 bits of its tail, which are nearly a logarithm.
_FIT = np.poly1d([-12.8791, 33.3514, -31.7338, 17.517, 0.0858])
POLYNOMIAL = _FIT(np.poly1d([-(2.0**-28), 0x4F000000 * 2.0**-28])).coefficients.tolist()
ERROR = 0.09


def _rough_gaussian(bits: Lanes) -> Lanes:
    """An approximation of `streams.gaussian` that is wrong by at most ERROR."""
    tail = ((bits ^ bits.signed_shift(31)) | 1).to("sitofp", FLOAT)
    x = tail.to("bitcast", INT).to("sitofp", FLOAT)
    z = x.like(POLYNOMIAL[0])
    for coefficient in POLYNOMIAL[1:]:
        z = z.times_plus(x, coefficient)
    return (z.to("bitcast", INT) ^ (bits & 0x80000000)).to("bitcast", FLOAT)


def _nth_greatest(best: Lanes, wanted: Any) -> Lanes:
    """The `wanted`-th greatest lane, or -inf if there are too few."""
    counts = [(other >= best).to("zext", INT) for other in best.each()]
    enough: Lanes = sum(counts[1:], counts[0]) >= wanted
    return enough.choose(best, -math.inf).greatest()


@vectors.emits_code(types.int64)
def shortlist(
    builder: Any, key: Any, trust: Any, start: Any, known: Any, sd: Any, floor: Any, wanted: Any,
    rough: Any, slots: Any, first: Any, bars: Any, b: Any,
) -> Any:  # fmt: skip
    """Emit vector code that rules out the peers who cannot be among the `wanted` most trusted.

    The other peers are listed in `slots`, and the code returns their number.

    Every noisy trust is first worked out roughly. Each lane's best is a different peer, so the
    `wanted`-th best lane, less twice the error, is a bar that no true winner falls below. It is
    kept in `bars[b]`. `trust` is padded to whole vectors with -inf.
    """
    low, high = (builder.trunc(half, INT) for half in (key, builder.lshr(key, key.type(32))))
    trust, slots = builder.gep(trust, [start]), builder.gep(slots, [first])
    sd, floor = (vectors.broadcast(builder, builder.fptrunc(x, FLOAT)) for x in (sd, floor))
    best = vectors.VectorVariable(sd.like(-math.inf))
    counter = vectors.VectorVariable(vectors.positions(builder) * STRIDE + low)
    with vectors.blocks(builder, known) as at:
        noise = _rough_gaussian(scramble(counter.get(), high))
        value = noise.times_plus(sd, vectors.load(builder, trust, at))
        value.store(rough, at)
        best.set(value.maximum(best.get()))
        counter.set(counter.get() + WIDTH * STRIDE % 2**32)
    error = sd * ERROR + 3e-7
    bar = (_nth_greatest(best.get(), builder.trunc(wanted, INT)) - error).maximum(floor) - error
    builder.store(builder.extract_element(bar.value, INT(0)), builder.gep(bars, [b]))
    count = cgutils.alloca_once_value(builder, known.type(0))
    with vectors.blocks(builder, known) as at:
        passed = vectors.load(builder, rough, at) > bar
        builder.store(passed.list_true(slots, builder.load(count), at), count)
    return builder.load(count)


@vectors.emits_code(types.void)
def look_up(
    builder: Any, key: Any, trust: Any, start: Any, slots: Any, first: Any, count: Any,
    bits: Any, trusts: Any,
) -> None:  # fmt: skip
    """Copy the noise's random bits and the trust of `count` shortlisted peers into two arrays.

    The spare lanes of the last vector get meaningless values.
    """
    low, high = (builder.trunc(half, INT) for half in (key, builder.lshr(key, key.type(32))))
    with vectors.blocks(builder, count) as step:
        at, lane = builder.add(first, step), vectors.positions(builder)
        listed = lane.like(builder.trunc(builder.sub(count, step), INT)) > lane
        chosen = vectors.load(builder, slots, at)
        scramble(chosen * STRIDE + low, high).store(bits, at)
        vectors.gather(builder.gep(trust, [start]), listed.choose(chosen, 0)).store(trusts, at)


@vectors.emits_code(types.void)
def count_greater(builder: Any, values: Any, first: Any, count: Any, places: Any) -> None:
    """For each of up to 16 values from index `first`, store in `places` how many are greater."""
    lanes = vectors.load(builder, values, first)
    total = vectors.VectorVariable(vectors.broadcast(builder, count.type(0)))
    with cgutils.for_range(builder, count) as loop:
        value = builder.load(builder.gep(values, [builder.add(first, loop.index)]))
        total.set(total.get() + (lanes.like(value) > lanes).to("zext", count.type))
    total.get().store(places, count.type(0))


@vectors.emits_code(types.void)
def enqueue(builder: Any, queues: Any, start: Any, length: Any, priority: Any) -> None:
    """Insert a priority in a descending queue and drop the least. `queues[start - 1]` is huge."""
    row = builder.gep(queues, [start])
    last = builder.and_(builder.sub(length, length.type(1)), length.type(-WIDTH))
    with vectors.blocks(builder, length) as step:
        at = builder.sub(last, step)
        ahead = vectors.load(builder, row, builder.sub(at, at.type(1)))
        arriving = ahead.like(builder.trunc(priority, INT))
        pushed = (ahead > arriving).choose(arriving, ahead)
        pushed.maximum(vectors.load(builder, row, at)).store(row, at)
