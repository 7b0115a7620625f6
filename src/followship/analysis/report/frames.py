"""The frames of a page's player, and how they are packed. data.js unpacks them.

A frame is a dictionary of all that the player shows for one round. Its arrays, which mostly have
an entry for each seat, arc or message, are called columns. Its other values go into JSON unchanged.
"""

import base64
import zlib
from typing import Any

import numpy as np
import pyarrow as pa

Frame = dict[str, Any]

GRID = 2000  # the whole-number positions across a drawing
# These columns change little, so they compress best as the difference from the frame before.
_DIFFERENCED = {"name", "label", "facts", "fill", "shade", "group", "trust", "trust_seats"}


def whole_numbers(**columns: Any) -> Frame:
    """The named arrays rounded to 16-bit integers for an HTML report, with -1 for NaN."""
    return {
        name: np.nan_to_num(np.asarray(values, float), nan=-1).round().astype("<i2")
        for name, values in columns.items()
    }


def texts(**columns: Any) -> Frame:
    """The named sequences as Arrow arrays of strings, for one frame of an HTML report."""
    return {name: pa.array(values, pa.string()) for name, values in columns.items()}


def pack(frames: list[Frame]) -> dict[str, Any]:
    """An HTML report's frames as JSON values, with each array joined over frames and compressed."""
    names = [name for name, value in frames[0].items() if isinstance(value, np.ndarray | pa.Array)]
    return {
        "frames": [{key: frame[key] for key in frame if key not in names} for frame in frames],
        "columns": {name: _pack_column(name, [frame[name] for frame in frames]) for name in names},
    }


def _pack_column(name: str, arrays: list[Any]) -> dict[str, Any]:
    """Join one column's arrays from all frames, and compress them into base64 text for JSON."""
    packed: dict[str, Any] = {"lengths": list(map(len, arrays))}
    if isinstance(arrays[0], pa.Array):
        coded = pa.concat_arrays(arrays).dictionary_encode()
        values, packed["texts"] = np.array(coded.indices, "<i4"), coded.dictionary.to_pylist()
    else:
        values = np.concatenate(arrays)
    if name in _DIFFERENCED:
        rows, packed["differenced"] = values.reshape(len(arrays), -1), True
        values = np.vstack([rows[:1], np.diff(rows, axis=0)])
    compressed = base64.b64encode(zlib.compress(values.tobytes(), 4)).decode()
    return packed | {"type": values.dtype.name, "bytes": compressed}
