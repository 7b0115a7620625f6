"""What a round comes to: all that the engines, the record and its analysis must agree on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TIE = 1e-12
"""Tallies this close, relatively, are tied: 1/3 + 1/6 must tie with 1/2."""


class Round(NamedTuple):
    """What an engine reports of a round. A removed individual's answer is -1."""

    number: int
    state: int
    answers: NDArray[np.int32]
    scores: NDArray[np.float64]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    digest: int
