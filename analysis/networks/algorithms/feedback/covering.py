"""The fewest arcs that meet each of some cycles, by HiGHS. No other module imports it."""

import math
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, cast

import highspy
import numpy as np

from followship.analysis.networks.algorithms.feedback.cycles import Flags
from followship.analysis.networks.algorithms.feedback.timer import Timer
from followship.analysis.networks.algorithms.sorting import Floats
from followship.analysis.networks.network import Indices
from followship.common.errors import FollowshipError

SLACK = 1e-4  # taken off a bound before it is rounded up; far more than the solver's tolerances
PATIENCE = 0.1  # seconds between looks at the solver


class Cover:
    """A variable from 0 to 1 for each arc. Their sum is least, and at least 1 on every cycle."""

    def __init__(self, arcs: int, cycles: Collection[Indices]) -> None:
        self._arcs = np.arange(arcs, dtype=np.int32)
        self._members, self._lengths = np.empty((2, 0), np.int32)
        self._highs = cast(Any, highspy).Highs()  # its types differ between versions
        for option, value in ("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0):
            self._highs.setOptionValue(option, value)
        self._highs.addVars(arcs, np.zeros(arcs), np.ones(arcs))
        self._highs.changeColsCost(arcs, self._arcs, np.ones(arcs))
        self.add(cycles)

    def add(self, cycles: Collection[Indices]) -> None:
        if not cycles:
            return
        members, lengths = np.concatenate([*cycles]), np.array([*map(len, cycles)], np.int32)
        starts, ones = np.cumsum(lengths, dtype=np.int32) - lengths, np.ones(len(cycles))
        size = len(members)
        self._highs.addRows(len(ones), ones, np.inf * ones, size, starts, members, np.ones(size))
        self._members = np.concatenate([self._members, members])
        self._lengths = np.concatenate([self._lengths, lengths])

    def in_fractions(self, timer: Timer) -> tuple[int, Floats | None]:
        """A lower bound, and the variables unless time ran out."""
        solved = self._solve(timer, self._highs.cbSimplexInterrupt, lambda: False)
        solution = self._highs.getSolution()
        if not solution.dual_valid:
            return 0, None
        # Any prices on the cycles give a bound, so this one does not rest on the solver's word.
        prices = np.maximum(solution.row_dual, 0)
        loads = np.bincount(self._members, prices.repeat(self._lengths))
        bound = prices.sum() - np.maximum(loads - 1, 0).sum()
        return _rounded_up(bound), np.array(solution.col_value) if solved else None

    def in_whole_arcs(
        self, start: Flags, timer: Timer, take: Callable[[int, list[Flags]], bool]
    ) -> None:
        """Branch and bound. `take` gets the lower bound and any new covers; True ends it."""
        highs, bound = self._highs, 0.0
        covers = SimpleQueue[Flags]()

        def note_bound(event: Any) -> None:
            nonlocal bound
            bound = event.data_out.mip_dual_bound

        def pass_on() -> bool:
            return take(_rounded_up(bound), [covers.get() for _ in range(covers.qsize())])

        highs.changeColsIntegrality(len(start), self._arcs, np.ones(len(start), np.uint8))
        highs.setSolution(len(start), self._arcs, start.astype(np.float64))
        highs.cbMipInterrupt.subscribe(note_bound)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: covers.put(np.array(event.data_out.mip_solution) > 0.5)
        )
        if self._solve(timer, highs.cbMipInterrupt, pass_on):
            covers.put(np.array(highs.getSolution().col_value) > 0.5)
        bound = highs.getInfo().mip_dual_bound
        pass_on()

    def _solve(self, timer: Timer, interrupts: Any, enough: Callable[[], bool]) -> bool:
        """Whether it was solved. HiGHS gets a thread, so that this one can report and stop it."""
        highs, stop = self._highs, False
        highs.setOptionValue("time_limit", highs.getRunTime() + timer.left())
        interrupts.subscribe(ask := lambda event: event.interrupt(stop))
        with ThreadPoolExecutor(1) as thread:
            try:
                solving = thread.submit(highs.run)
                while wait([solving], PATIENCE).not_done:
                    stop = enough() or not timer.left()
            finally:
                stop = True
        interrupts.unsubscribe(ask)
        solving.result()
        status = highs.getModelStatus()
        if status.name not in ("kOptimal", "kTimeLimit", "kInterrupt"):
            raise FollowshipError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
        return bool(status.name == "kOptimal")


def _rounded_up(bound: float) -> int:
    return math.ceil(bound - SLACK) if 0 < bound < math.inf else 0
