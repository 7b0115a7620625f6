"""What an individual weighs when it decides."""

from typing import NamedTuple


class Vote(NamedTuple):
    """A state put forward by `source`: an adviser, or the individual itself with its guess."""

    source: int
    state: int
    weight: float
