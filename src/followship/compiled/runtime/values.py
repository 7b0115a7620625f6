"""How a translation represents a Python value: as one 64-bit word, which also tells the type.

An int below 2⁵¹, or a bool, is its own word. A float's word is its bits plus 2⁵¹. A translation
never makes a NaN, so the words of the NaNs are free. They serve as references, each of which holds
a kind (such as LIST) and an offset in the heap.
"""

import hashlib
import struct

import numpy as np

from followship.common.compiling import inlined

INT_LIMIT = 2**51
_LOWEST_WORD, _OFFSET_BITS = -(2**63), 44

# The sequences, then the mappings, then the views of a mapping, which have the mapping's offset.
SPECIAL, TEXT, LIST, DEQUE, TUPLE, VOTE, RANGE = range(7)
DICT, COUNTER, DEFAULTDICT, SET, KEYS, VALUES, ITEMS = range(7, 14)

NONE, UNSET = _LOWEST_WORD, _LOWEST_WORD + 1
EMPTY_TEXT = _LOWEST_WORD + (TEXT << _OFFSET_BITS)
"""A string is represented by a hash, so strings can be compared only for equality."""
_TEXTS = {EMPTY_TEXT: ""}


class Untranslatable(Exception):
    """The signal that Python would raise an exception, or that a translation cannot be exact."""


def word_for(value: object) -> int | None:
    """Encode a number, a string or None as a translation's 64-bit word, or else return None."""
    if value is None:
        return NONE
    if type(value) in (int, bool) and isinstance(value, int):
        return int(value) if abs(value) < INT_LIMIT else None
    if type(value) is float and value == value:
        return int(struct.unpack("q", struct.pack("d", value))[0]) + INT_LIMIT
    if type(value) is str:
        hashed = hashlib.sha256(ascii(value).encode()).digest()
        word = EMPTY_TEXT + (int.from_bytes(hashed) % 2**_OFFSET_BITS if value else 0)
        return word if _TEXTS.setdefault(word, value) == value else None
    return None


def number_in(word: int) -> float | None:
    """Decode a translation's 64-bit word as a number. Return None if it is not a number."""
    if abs(word) < INT_LIMIT:
        return word
    is_float = word >= _LOWEST_WORD + INT_LIMIT
    return struct.unpack("d", struct.pack("q", word - INT_LIMIT))[0] if is_float else None


@inlined
def require(condition: bool) -> None:
    """Raise `Untranslatable` unless a condition holds, so that the method is played in Python."""
    if not condition:
        raise Untranslatable


@inlined
def reference(kind: int, offset: int) -> int:
    """The 64-bit word that refers to the container at an offset in the translation's heap."""
    return _LOWEST_WORD + (kind << _OFFSET_BITS) + offset


@inlined
def kind_of(value: int) -> int:
    """The type code, such as LIST, in a 64-bit word. A number gives more than every code."""
    return (value >> _OFFSET_BITS) - (_LOWEST_WORD >> _OFFSET_BITS)


@inlined
def offset_of(value: int) -> int:
    """The offset in the translation's heap of the container that a 64-bit word refers to."""
    return value & ((1 << _OFFSET_BITS) - 1)


@inlined
def has_kind(value: int, first: int, last: int) -> bool:
    """Whether a 64-bit word's type code, such as LIST, is from `first` to `last` inclusive."""
    return (first <= kind_of(value)) & (kind_of(value) <= last)


@inlined
def is_int(value: int) -> bool:
    """Whether a translation's 64-bit word stands for an int or a bool."""
    return (value > -INT_LIMIT) & (value < INT_LIMIT)


@inlined
def is_number(value: int) -> bool:
    """Whether a translation's 64-bit word stands for an int, a bool or a float."""
    return value >= _LOWEST_WORD + INT_LIMIT


@inlined
def as_int(value: int) -> int:
    """The int that a 64-bit word stands for. Raises `Untranslatable` for any other type."""
    require(is_int(value))
    return value


@inlined
def as_float(value: int) -> float:
    """The number that a 64-bit word stands for, as a float. Else raises `Untranslatable`."""
    if is_int(value):
        return float(value)
    require(is_number(value))
    return float(np.int64(value - INT_LIMIT).view(np.float64))


@inlined
def float_word(number: float) -> int:
    """Encode a float as a translation's 64-bit word. Raises `Untranslatable` for NaN."""
    require(number == number)
    return int(np.float64(number).view(np.int64)) + INT_LIMIT


@inlined
def defined(value: int) -> int:
    """Return a variable's value, or raise `Untranslatable` if the variable was never set."""
    require(value != UNSET)
    return value
