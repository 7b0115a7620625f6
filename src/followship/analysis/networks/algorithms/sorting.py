"""A sort for the neighbours of one node. It compiles far sooner than NumPy's."""

import numpy as np
from numpy.typing import NDArray

from followship.common.compiling import inner
from followship.common.network import Indices

Floats = NDArray[np.float64]


@inner
def sort_span(keys: Floats, values: Indices, first: int, end: int) -> None:
    """Put `keys[first:end]` in rising order, and their values with them, by Shell's method."""
    stride = end - first
    while stride > 1:
        stride = stride // 3 | 1 if stride > 12 else 1
        for k in range(first + stride, end):
            key, value, at = keys[k], values[k], k
            while at >= first + stride and keys[at - stride] > key:
                keys[at], values[at], at = keys[at - stride], values[at - stride], at - stride
            keys[at], values[at] = key, value
