"""Notes: the data that a behaviour or a world adds to a message, and their stored form."""

import json
from collections import namedtuple
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

Note = tuple[Any, ...]
MAX_TEXT_LENGTH = 200  # characters
_WHAT_A_NOTE_IS = "a note is a NamedTuple of numbers, flags and short strings"


def checked_note(note: Any) -> Note | None:
    """Check a note, and return a copy with only plain values, so that no object is shared."""
    if note is None:
        return None
    if not (isinstance(note, tuple) and hasattr(note, "_fields")):
        raise ValueError(f"{_WHAT_A_NOTE_IS}, not a {type(note).__name__}")
    return tuple.__new__(type(note), map(_plain_value, note._fields, note))


def _plain_value(field: str, value: Any) -> Any:
    """Convert one field of a note to a plain number, flag, text or None, or refuse it."""
    if value is None or type(value) in (float, bool):
        return value
    if isinstance(value, str):
        if len(value) > MAX_TEXT_LENGTH:
            raise ValueError(
                f"{field} is longer than {MAX_TEXT_LENGTH} characters: {_WHAT_A_NOTE_IS}"
            )
        return value.encode(errors="replace").decode()
    if isinstance(value, Integral):
        if abs(int(value)) >= 2**63:
            raise ValueError(f"{field} does not fit in 64 bits. Send a float")
        return int(value)
    if isinstance(value, Real):
        return float(value)
    if getattr(value, "shape", None) == ():  # a NumPy scalar, such as np.True_
        return _plain_value(field, value.item())
    raise ValueError(f"{field} is a {type(value).__name__}: {_WHAT_A_NOTE_IS}")


def note_to_json(note: Any) -> str:
    """A note as JSON, such as {"Sure": {"confidence": 0.6}}."""
    fields = dict(zip(note._fields, note, strict=True))
    return json.dumps({type(note).__name__: fields}, ensure_ascii=False)


def note_from_json(text: str) -> Any:
    """The note that a JSON text describes. Damaged text is returned, for the referee to refuse."""
    try:
        ((name, fields),) = json.loads(text).items()
        return _note_class(name, tuple(fields))(*fields.values())
    except (AttributeError, TypeError, ValueError, RecursionError):
        return text


@lru_cache(64)
def _note_class(name: str, fields: tuple[str, ...]) -> Any:
    """A named tuple class with this name and these fields, to rebuild a recorded note."""
    return namedtuple(name, fields, rename=True)


def format_note(text: str) -> str:
    """A recorded note as its author would write it, with no control characters."""
    if isinstance(note := note_from_json(text), str):
        return repr(note)
    values = (f"{value:.6g}" if type(value) is float else repr(value) for value in note)
    return f"{type(note).__name__}({', '.join(map('{}={}'.format, note._fields, values))})"
