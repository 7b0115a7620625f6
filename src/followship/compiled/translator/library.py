"""The tables of the subset: the code that stands for each operator, function and attribute."""

import ast
import collections
import heapq
import itertools
import math
import operator
import statistics
from collections.abc import Callable
from typing import Any

from followship.compiled.runtime import (
    arithmetic,
    comparing,
    containers,
    draws,
    heap,
    mappings,
    sequences,
    view,
)
from followship.compiled.translator import prelude
from followship.model.behaviours.vote import Vote

Function = Callable[..., Any]


def _members(module: object, names: str) -> dict[str, Function]:
    """A module's functions by name, for some names that are separated by spaces."""
    return {name: getattr(module, name) for name in names.split()}


OPERATORS: dict[type, Function] = {
    ast.Add: arithmetic.add,
    ast.Sub: arithmetic.subtract,
    ast.Mult: arithmetic.multiply,
    ast.Div: arithmetic.divide,
    ast.FloorDiv: arithmetic.floor_divide,
    ast.Mod: arithmetic.modulo,
    ast.Pow: arithmetic.power,
    ast.BitAnd: arithmetic.bitwise_and,
    ast.BitOr: arithmetic.bitwise_or,
    ast.BitXor: arithmetic.bitwise_xor,
    ast.LShift: arithmetic.shift_left,
    ast.RShift: arithmetic.shift_right,
    ast.USub: arithmetic.negative,
    ast.UAdd: arithmetic.positive,
}

FUNCTIONS: dict[Any, Function] = {
    abs: arithmetic.absolute,
    bool: comparing.truth,
    float: arithmetic.to_float,
    int: arithmetic.to_int,
    len: heap.length,
    pow: arithmetic.power,
    range: sequences.range_,
    round: arithmetic.round_to_int,
    Vote: sequences.vote,
    vars(dict)["fromkeys"]: prelude.fromkeys,
    collections.Counter: prelude.counter,
    collections.deque: prelude.deque,
    heapq.nlargest: prelude.nlargest,
    heapq.nsmallest: prelude.nsmallest,
    itertools.accumulate: prelude.accumulate,
    itertools.chain: prelude.chain,
    operator.attrgetter: prelude.attrgetter,
    operator.itemgetter: prelude.itemgetter,
    **{
        getattr(math, name): operation
        for name, operation in _members(arithmetic, "ceil exp floor log pow sqrt tanh").items()
    },
    **{
        function: getattr(prelude, f"{function.__name__}_")
        for function in (
            all, any, dict, divmod, enumerate, filter, iter, list, map, max, min, next, reversed,
            set, sorted, sum, tuple,
        )
    },
}  # fmt: skip

CALLED_IN_PYTHON: list[Function] = [
    round,
    pow,
    *(value for name, value in sorted(vars(math).items()) if callable(value) and name[0] != "_"),
    *_members(statistics, "fmean geometric_mean harmonic_mean mean median mode").values(),
    *_members(statistics, "median_high median_low pstdev pvariance stdev variance").values(),
]
"""Functions of numbers that are not compiled. A translation has Python call them."""

METHODS: dict[str, Function] = {
    **_members(sequences, "append count index insert popleft reverse"),
    **_members(mappings, "add discard get items keys setdefault values"),
    **_members(containers, "clear copy pop remove"),
    **_members(
        prelude, "appendleft difference extend intersection most_common sort total union update"
    ),
    "_replace": prelude.replace,
}

RANDOM_METHODS: dict[str, Function] = {
    **_members(draws, "random uniform randrange randint choice shuffle sample gauss normalvariate"),
    **_members(draws, "lognormvariate expovariate gammavariate betavariate"),
    "choices": prelude.choices,
}

ME_METHODS = {
    **_members(view, "trust heard right estimate heaviest"),
    "most_trusted": prelude.most_trusted,
}

ME_ATTRIBUTES = {
    **{name: f"me.{name}" for name in ("id", "size", "states", "round")},
    **{
        name: f"view.{name}(me)" for name in ("revealed", "advisers", "followers", "others", "news")
    },
    "prior": "values.float_word(me.prior)",
    "ability": "values.float_word(me.ability[me.id])",
    "score": "values.float_word(me.scores[me.id])",
    "capacity": "i64(me.capacity[me.id])",
    "quota": "i64(me.quota[me.id])",
    "guess": "i64(me.guesses[me.id])",
    "answer": "i64(me.answers[me.id])",
}
