"""Every value of a translation is one 64-bit word, which tells its own type.

A whole number below 2⁵¹ is itself, and so is a flag. A float is its bits plus 2⁵¹. What is left
is the room of the NaNs, which are never made: there a word holds a kind and a place in the heap.
"""

import hashlib
import struct

import numpy as np

from followship.common.compiling import inlined

BIG = 2**51
_FIRST, _PLACE_BITS = -(2**63), 44

# The sequences, then the mappings, then the views of a mapping, which share its place.
SPECIAL, TEXT, LIST, DEQUE, TUPLE, VOTE, RANGE = range(7)
DICT, COUNTER, DEFAULTDICT, SET, KEYS, VALUES, ITEMS = range(7, 14)

NONE, UNSET = _FIRST, _FIRST + 1
EMPTY_TEXT = _FIRST + (TEXT << _PLACE_BITS)
"""A string is known only by its number, so it can be compared for equality and no more."""
_TEXTS = {EMPTY_TEXT: ""}


class Untranslatable(Exception):
    """Python would raise an exception here, or go beyond what a translation can do exactly."""


def word_for(value: object) -> int | None:
    """The word for a number, a string or None, if there is one."""
    if value is None:
        return NONE
    if type(value) in (int, bool) and isinstance(value, int):
        return int(value) if abs(value) < BIG else None
    if type(value) is float:
        return int(struct.unpack("q", struct.pack("d", value))[0]) + BIG if value == value else None
    if type(value) is str:
        hashed = hashlib.sha256(ascii(value).encode()).digest()
        word = EMPTY_TEXT + (int.from_bytes(hashed) % 2**_PLACE_BITS if value else 0)
        return word if _TEXTS.setdefault(word, value) == value else None
    return None


def number_in(word: int) -> float | None:
    if abs(word) < BIG:
        return word
    return struct.unpack("d", struct.pack("q", word - BIG))[0] if word >= _FIRST + BIG else None


@inlined
def need(condition: bool) -> None:
    if not condition:
        raise Untranslatable


@inlined
def tagged(kind: int, place: int) -> int:
    return _FIRST + (kind << _PLACE_BITS) + place


@inlined
def kind_of(value: int) -> int:
    """A number's kind is greater than any that has a name."""
    return (value >> _PLACE_BITS) - (_FIRST >> _PLACE_BITS)


@inlined
def place_of(value: int) -> int:
    return value & ((1 << _PLACE_BITS) - 1)


@inlined
def is_of(value: int, first: int, last: int) -> bool:
    return (first <= kind_of(value)) & (kind_of(value) <= last)


@inlined
def is_whole(value: int) -> bool:
    return (value > -BIG) & (value < BIG)


@inlined
def is_number(value: int) -> bool:
    return value >= _FIRST + BIG


@inlined
def whole(value: int) -> int:
    need(is_whole(value))
    return value


@inlined
def real(value: int) -> float:
    if is_whole(value):
        return float(value)
    need(is_number(value))
    return float(np.int64(value - BIG).view(np.float64))


@inlined
def boxed(number: float) -> int:
    need(number == number)
    return int(np.float64(number).view(np.int64)) + BIG


@inlined
def bound(value: int) -> int:
    need(value != UNSET)
    return value
