"""The time that a long search has left."""

from collections.abc import Callable
from time import monotonic
from typing import NamedTuple


class Timer(NamedTuple):
    """The deadline of a search, on the monotonic clock."""

    end: float
    tick: Callable[[], object]  # called at each look at the clock; it may raise to stop the search

    def left(self) -> float:
        """The seconds that are left."""
        self.tick()
        return max(0.0, self.end - monotonic())

    def share(self, share: float) -> "Timer":
        """A timer for this share of the time that is left."""
        return Timer(monotonic() + share * self.left(), self.tick)
