"""The fewest arcs that cover a set of cycles, found by HiGHS. No other module imports HiGHS.

Each arc has a variable from 0 to 1. Their sum is made least, and is at least 1 on every cycle.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any

import highspy
import numpy as np

from followship.analysis.networks.algorithms.feedback.timer import Timer
from followship.analysis.networks.algorithms.sorting import Floats
from followship.analysis.networks.presence import Flags
from followship.common.errors import FollowshipError
from followship.common.network import Indices
from followship.common.stopping import SOLVER_THREAD

SLACK = 1e-4  # taken off a bound before it is rounded up; far more than the solver's tolerances
POLL_SECONDS = 0.1  # seconds between looks at the solver


def cover_in_fractions(
    arcs: int, cycles: Sequence[Indices], timer: Timer
) -> tuple[int, Floats | None]:
    """Bound from below the arcs needed to break all `cycles`, by a linear programme.

    Return the bound, and the fraction of each arc that is cut, or None if time ran out.
    """
    # The simplex method is very slow here, so it is used only if the interior point method fails.
    highs = _make_solver(arcs, cycles, solver="ipm", run_crossover="off", presolve="off")
    try:
        finished = _solve(highs, timer, highs.cbIpmInterrupt)
    except FollowshipError:
        highs = _make_solver(arcs, cycles, solver="simplex")
        finished = _solve(highs, timer, highs.cbSimplexInterrupt)
    solution = highs.getSolution()
    # Any dual values give a valid bound, so the bound holds even if the solver is wrong.
    prices = np.maximum(solution.row_dual, 0) if solution.dual_valid else np.zeros(len(cycles))
    loads = np.bincount(np.concatenate(cycles), prices.repeat([*map(len, cycles)]))
    bound = _rounded_up(prices.sum() - np.maximum(loads - 1, 0).sum())
    return bound, np.array(solution.col_value) if finished else None


def cover_in_whole_arcs(
    start: Flags, cycles: Sequence[Indices], timer: Timer, take: Callable[[int, list[Flags]], bool]
) -> None:
    """Search for the fewest arcs that break all `cycles`, from the known solution `start`.

    `take(low, covers)` is called now and then with the lower bound and any new covers. It ends the
    search by returning True.
    """
    arcs, bound, covers = len(start), 0.0, SimpleQueue[Flags]()
    highs, columns = _make_solver(arcs, cycles, mip_rel_gap=0.0), np.arange(arcs, dtype=np.int32)
    highs.changeColsIntegrality(arcs, columns, np.ones(arcs, np.uint8))
    highs.setSolution(arcs, columns, start.astype(np.float64))

    def note_bound(event: Any) -> None:
        nonlocal bound
        bound = event.data_out.mip_dual_bound

    def note_cover(event: Any) -> None:
        covers.put(np.array(event.data_out.mip_solution) > 0.5)

    def pass_on() -> bool:
        return take(_rounded_up(bound), [covers.get() for _ in range(covers.qsize())])

    highs.cbMipInterrupt.subscribe(note_bound)
    highs.cbMipImprovingSolution.subscribe(note_cover)
    if _solve(highs, timer, highs.cbMipInterrupt, pass_on):
        covers.put(np.array(highs.getSolution().col_value) > 0.5)
    bound = highs.getInfo().mip_dual_bound
    pass_on()


def _make_solver(arcs: int, cycles: Sequence[Indices], **options: object) -> Any:
    """A HiGHS solver with a variable for each arc and a constraint for each cycle."""
    highs = highspy.Highs()
    for option, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(option, value)
    highs.addVars(arcs, np.zeros(arcs), np.ones(arcs))
    highs.changeColsCost(arcs, np.arange(arcs, dtype=np.int32), np.ones(arcs))
    members, ones = np.concatenate(cycles), np.ones(len(cycles))
    starts = np.cumsum([0, *map(len, cycles[:-1])], dtype=np.int32)
    size = len(members)
    highs.addRows(len(cycles), ones, np.inf * ones, size, starts, members, np.ones(size))
    return highs


def _solve(
    highs: Any, timer: Timer, interrupts: Any, enough: Callable[[], bool] = lambda: False
) -> bool:
    """Run HiGHS in a thread, so that it can be stopped. Return whether it found the optimum."""
    stop = False
    highs.setOptionValue("time_limit", timer.left())
    interrupts.subscribe(lambda event: event.interrupt(stop))
    thread = ThreadPoolExecutor(1, SOLVER_THREAD)
    try:
        solving = thread.submit(highs.run)
        while wait([solving], POLL_SECONDS).not_done:
            stop = enough() or not timer.left()
    finally:
        # Do not wait here. If Ctrl-C cut the wait short, Python would take the thread for ended,
        # and would shut down while HiGHS can still call it.
        stop = True
        thread.shutdown(wait=False)
    solving.result()
    status = highs.getModelStatus()
    if status.name in ("kTimeLimit", "kInterrupt"):
        return False
    if status.name != "kOptimal":
        raise FollowshipError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
    return True


def _rounded_up(bound: float) -> int:
    """A solver's lower bound as a whole number, allowing for its error. 0 if not finite."""
    return math.ceil(bound - SLACK) if 0 < bound < math.inf else 0
