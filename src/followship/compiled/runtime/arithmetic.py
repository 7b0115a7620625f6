"""Python's operators, and those functions of numbers that are worth compiling."""

import math

import numpy as np

from followship.common.compiling import inlined, operation
from followship.compiled.minds import MindArrays
from followship.compiled.pointers import c_function, call_python
from followship.compiled.runtime import containers, sequences
from followship.compiled.runtime.heap import cell, length, new, read_word
from followship.compiled.runtime.values import (
    INT_LIMIT,
    LIST,
    TUPLE,
    as_float,
    as_int,
    float_word,
    is_int,
    is_number,
    kind_of,
    require,
)

c_log, c_exp, c_pow, c_tanh, c_cos, c_sin = map(
    c_function, ("log", "exp", "pow", "tanh", "cos", "sin")
)

# Since Python 3.12, `sum` compensates for the rounding of floats. Since 3.14, also of ints.
_COMPENSATES_FLOATS, _COMPENSATES_INTS = (sum([1e100, one, -1e100]) == 1 for one in (1.0, 1))


@inlined
def add(me: MindArrays, left: int, right: int) -> int:
    """Python's `left + right`, for values that a translated method holds as 64-bit words."""
    if is_int(left) & is_int(right):
        return as_int(left + right)
    if is_number(left):
        return float_word(as_float(left) + as_float(right))
    return sequences.concatenated(me, left, right, 1)


@inlined
def add_in_place(me: MindArrays, left: int, right: int) -> int:
    """Python's `left += right` in a translated method. Return the new value of `left`."""
    return add(me, left, right) if is_number(left) else containers.extend_in_place(me, left, right)


@inlined
def positive(me: MindArrays, value: int) -> int:
    """Python's `+value` in a translated method."""
    require(is_number(value))
    return value


@inlined
def subtract(me: MindArrays, left: int, right: int) -> int:
    """Python's `left - right` in a translated method, for numbers or sets."""
    if is_int(left) & is_int(right):
        return as_int(left - right)
    if is_number(left):
        return float_word(as_float(left) - as_float(right))
    return containers.filter_set(me, left, right, False)


@inlined
def multiply(me: MindArrays, left: int, right: int) -> int:
    """Python's `left * right` in a translated method, for numbers or to repeat a sequence."""
    if not (is_number(left) & is_number(right)):
        return _repeat_sequence(me, left, right)
    product = as_float(left) * as_float(right)
    return truncated(product) if is_int(left) & is_int(right) else float_word(product)


@operation
def _repeat_sequence(me: MindArrays, left: int, right: int) -> int:
    """A list or tuple times an int, in either order, in a translated method."""
    sequence, times = (right, left) if is_number(left) else (left, right)
    nothing = new(me, LIST if kind_of(sequence) == LIST else TUPLE, 0)
    return sequences.concatenated(me, sequence, nothing, as_int(times))


@inlined
def divide(me: MindArrays, left: int, right: int) -> int:
    require(as_float(right) != 0)
    return float_word(as_float(left) / as_float(right))


@operation
def floor_divide(me: MindArrays, left: int, right: int) -> int:
    require(finite(as_float(right)) != 0)
    if is_int(left) & is_int(right):
        return left // right
    return float_word(divmod(finite(as_float(left)), as_float(right))[0])


@operation
def modulo(me: MindArrays, left: int, right: int) -> int:
    require(finite(as_float(right)) != 0)
    if is_int(left) & is_int(right):
        return left % right
    return float_word(divmod(finite(as_float(left)), as_float(right))[1])


@operation
def power(me: MindArrays, left: int, right: int) -> int:
    """Python's `left ** right` in a translated method, which is an int where Python's is."""
    if not (is_int(left) & is_int(right) & (right >= 0)):
        return pow(me, left, right)
    result = 1
    for _ in range(min(right, 64 + right % 2)):  # Only 0, 1 and -1 have higher powers that fit.
        result = truncated(float(result) * left)
    return result


@operation
def bitwise_and(me: MindArrays, left: int, right: int) -> int:
    if is_int(left):
        return as_int(left & as_int(right))
    return containers.filter_set(me, left, right, True)


@operation
def bitwise_or(me: MindArrays, left: int, right: int) -> int:
    return left | as_int(right) if is_int(left) else containers.set_union(me, left, right)


@operation
def bitwise_xor(me: MindArrays, left: int, right: int) -> int:
    return as_int(as_int(left) ^ as_int(right))


@operation
def shift_left(me: MindArrays, left: int, right: int) -> int:
    return as_int(multiply(me, as_int(left), power(me, 2, as_int(right))))


@operation
def shift_right(me: MindArrays, left: int, right: int) -> int:
    require(as_int(right) >= 0)
    return as_int(left) >> min(right, 63)


@inlined
def negative(me: MindArrays, value: int) -> int:
    return -value if is_int(value) else float_word(-as_float(value))


@inlined
def absolute(me: MindArrays, value: int, /) -> int:
    return abs(value) if is_int(value) else float_word(abs(as_float(value)))


@inlined
def finite(value: float) -> float:
    """Return a float unchanged, or raise `Untranslatable` if it is infinite or NaN."""
    require(abs(value) < math.inf)
    return value


@inlined
def truncated(value: float) -> int:
    """`int(value)`, or raise `Untranslatable` if that is too large for a translated method."""
    require(abs(value) < INT_LIMIT)
    return int(value)


@inlined
def to_int(me: MindArrays, value: int = 0, /) -> int:
    return truncated(as_float(value))


@inlined
def to_float(me: MindArrays, value: int = 0, /) -> int:
    return float_word(as_float(value))


@operation
def floor(me: MindArrays, value: int, /) -> int:
    return truncated(np.floor(as_float(value)))


@operation
def ceil(me: MindArrays, value: int, /) -> int:
    return truncated(np.ceil(as_float(value)))


@operation
def round_to_int(me: MindArrays, value: int, /) -> int:
    return truncated(np.rint(as_float(value)))


@inlined
def sqrt(me: MindArrays, value: int, /) -> int:
    return float_word(math.sqrt(as_float(value)))


@inlined
def exp(me: MindArrays, value: int, /) -> int:
    return float_word(finite(c_exp(as_float(value))))


@inlined
def log(me: MindArrays, value: int, /) -> int:
    return float_word(finite(c_log(as_float(value))))


@inlined
def tanh(me: MindArrays, value: int, /) -> int:
    return float_word(c_tanh(as_float(value)))


@operation
def pow(me: MindArrays, left: int, right: int, /) -> int:
    """`math.pow` in a translated method, which always gives a float."""
    return float_word(finite(c_pow(finite(as_float(left)), finite(as_float(right)))))


@operation
def sum_of(me: MindArrays, terms: int, start: int) -> int:
    """Python's `sum(terms, start)` for a list, with this Python's correction for rounding."""
    index, count, lost = 0, length(me, terms), 0.0
    while index < count and is_int(start):
        start, index = add(me, start, cell(me, terms, index)), index + 1
    if is_int(start):
        return start
    before = as_float(start)
    for at in range(index, count):
        term = as_float(cell(me, terms, at))
        after = before + term
        if _COMPENSATES_INTS if is_int(cell(me, terms, at)) else _COMPENSATES_FLOATS:
            lost += (before - after) + term if abs(before) >= abs(term) else (term - after) + before
        before = after
    return float_word(before + lost if lost and abs(lost) < math.inf else before)


@operation
def calculate(me: MindArrays, function: int, arguments: int) -> int:
    """Have Python call `CALLED_IN_PYTHON[function]` on a tuple, and return the result's word."""
    call_python(me.calculate, function, arguments, 0)
    return read_word(me, 0)
