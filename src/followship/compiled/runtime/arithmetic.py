"""Operators, and the functions of numbers that are worth compiling."""

import math

import numpy as np

from followship.common.compiling import inlined, operation
from followship.compiled.minds import Minds
from followship.compiled.pointers import c_function, call_python
from followship.compiled.runtime import containers, sequences
from followship.compiled.runtime.heap import cell, length, new, word
from followship.compiled.runtime.values import (
    BIG,
    LIST,
    TUPLE,
    boxed,
    is_number,
    is_whole,
    kind_of,
    need,
    real,
    whole,
)

c_log, c_exp, c_pow, c_tanh, c_cos, c_sin = map(
    c_function, ("log", "exp", "pow", "tanh", "cos", "sin")
)

# Python 3.12 began to keep what a sum of floats rounds away. 3.14 does so for whole terms too.
_KEEPS_FLOATS, _KEEPS_WHOLES = (sum([1e100, one, -1e100]) == 1 for one in (1.0, 1))


@inlined
def add(me: Minds, left: int, right: int) -> int:
    if is_whole(left) & is_whole(right):
        return whole(left + right)
    if is_number(left):
        return boxed(real(left) + real(right))
    return sequences.joined(me, left, right, 1)


@inlined
def add_in_place(me: Minds, left: int, right: int) -> int:
    return add(me, left, right) if is_number(left) else containers.extended(me, left, right)


@inlined
def number(me: Minds, value: int) -> int:
    need(is_number(value))
    return value


@inlined
def subtract(me: Minds, left: int, right: int) -> int:
    if is_whole(left) & is_whole(right):
        return whole(left - right)
    if is_number(left):
        return boxed(real(left) - real(right))
    return containers.sifted(me, left, right, False)


@inlined
def multiply(me: Minds, left: int, right: int) -> int:
    if not (is_number(left) & is_number(right)):
        return _repeated(me, left, right)
    product = real(left) * real(right)
    return truncated(product) if is_whole(left) & is_whole(right) else boxed(product)


@operation
def _repeated(me: Minds, left: int, right: int) -> int:
    sequence, times = (right, left) if is_number(left) else (left, right)
    nothing = new(me, LIST if kind_of(sequence) == LIST else TUPLE, 0)
    return sequences.joined(me, sequence, nothing, whole(times))


@inlined
def divide(me: Minds, left: int, right: int) -> int:
    need(real(right) != 0)
    return boxed(real(left) / real(right))


@operation
def floor_divide(me: Minds, left: int, right: int) -> int:
    need(finite(real(right)) != 0)
    if is_whole(left) & is_whole(right):
        return left // right
    return boxed(divmod(finite(real(left)), real(right))[0])


@operation
def modulo(me: Minds, left: int, right: int) -> int:
    need(finite(real(right)) != 0)
    if is_whole(left) & is_whole(right):
        return left % right
    return boxed(divmod(finite(real(left)), real(right))[1])


@operation
def power(me: Minds, left: int, right: int) -> int:
    if not (is_whole(left) & is_whole(right) & (right >= 0)):
        return pow(me, left, right)
    result = 1
    for _ in range(min(right, 64 + right % 2)):  # only 0, 1 and -1 last so long
        result = truncated(float(result) * left)
    return result


@operation
def bitwise_and(me: Minds, left: int, right: int) -> int:
    return left & whole(right) if is_whole(left) else containers.sifted(me, left, right, True)


@operation
def bitwise_or(me: Minds, left: int, right: int) -> int:
    return left | whole(right) if is_whole(left) else containers.united(me, left, right)


@operation
def bitwise_xor(me: Minds, left: int, right: int) -> int:
    return whole(whole(left) ^ whole(right))


@operation
def shift_left(me: Minds, left: int, right: int) -> int:
    return whole(multiply(me, whole(left), power(me, 2, whole(right))))


@operation
def shift_right(me: Minds, left: int, right: int) -> int:
    need(whole(right) >= 0)
    return whole(left) >> min(right, 63)


@inlined
def negative(me: Minds, value: int) -> int:
    return -value if is_whole(value) else boxed(-real(value))


@inlined
def absolute(me: Minds, value: int, /) -> int:
    return abs(value) if is_whole(value) else boxed(abs(real(value)))


@inlined
def finite(value: float) -> float:
    need(abs(value) < math.inf)
    return value


@inlined
def truncated(value: float) -> int:
    need(abs(value) < BIG)
    return int(value)


@inlined
def to_int(me: Minds, value: int = 0, /) -> int:
    return truncated(real(value))


@inlined
def to_float(me: Minds, value: int = 0, /) -> int:
    return boxed(real(value))


@operation
def floor(me: Minds, value: int, /) -> int:
    return truncated(np.floor(real(value)))


@operation
def ceil(me: Minds, value: int, /) -> int:
    return truncated(np.ceil(real(value)))


@operation
def nearest(me: Minds, value: int, /) -> int:
    return truncated(np.rint(real(value)))


@inlined
def sqrt(me: Minds, value: int, /) -> int:
    return boxed(math.sqrt(real(value)))


@inlined
def exp(me: Minds, value: int, /) -> int:
    return boxed(finite(c_exp(real(value))))


@inlined
def log(me: Minds, value: int, /) -> int:
    return boxed(finite(c_log(real(value))))


@inlined
def tanh(me: Minds, value: int, /) -> int:
    return boxed(c_tanh(real(value)))


@operation
def pow(me: Minds, left: int, right: int, /) -> int:
    return boxed(finite(c_pow(finite(real(left)), finite(real(right)))))


@operation
def total(me: Minds, terms: int, start: int) -> int:
    """`sum`. From its first float on, Python may keep the rounding errors, by Neumaier's method."""
    index, count, lost = 0, length(me, terms), 0.0
    while index < count and is_whole(start):
        start, index = add(me, start, cell(me, terms, index)), index + 1
    if is_whole(start):
        return start
    before = real(start)
    for at in range(index, count):
        term = real(cell(me, terms, at))
        after = before + term
        if _KEEPS_WHOLES if is_whole(cell(me, terms, at)) else _KEEPS_FLOATS:
            lost += (before - after) + term if abs(before) >= abs(term) else (term - after) + before
        before = after
    return boxed(before + lost if lost and abs(lost) < math.inf else before)


@operation
def calculate(me: Minds, function: int, arguments: int) -> int:
    """Have Python call a function of numbers. It leaves the result in the heap's first word."""
    call_python(me.calculate, function, arguments, 0)
    return word(me, 0)
