"""The votes that an individual weighs when it decides."""

from functools import partial
from typing import NamedTuple


class Vote(NamedTuple):
    """A state put forward by `source`: an adviser, or the individual itself with its guess."""

    source: int
    state: int
    weight: float


new_vote = partial(tuple.__new__, Vote)
"""A constructor that takes one tuple, and needs a third of the time of `Vote(...)`."""
