"""A pool of local processes that play trials. `cluster.py` has the same for Dask."""

import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any, Self, TypeVar

import loky
import psutil

from followship.common.arguments import as_whole_number
from followship.common.errors import FollowshipError, InputError
from followship.common.memory import memory_available, require_memory
from followship.common.notices import warn

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 1024
# Each worker has a core of its own, so libraries should start no threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerDied(FollowshipError):
    """The error for a task that killed its worker process, even when it was tried again alone."""


class Workers:
    """A pool of local processes, by default one for each core allowed.

    The processes start when first needed, and can serve many sweeps. With a count of 1, the work is
    done in this process.
    """

    def __init__(self, count: int | None = None) -> None:
        count = count if count is None else as_whole_number(count, "number of workers")
        if count is not None and not 1 <= count <= MAX_WORKERS:
            raise InputError(f"The number of workers must be from 1 to {MAX_WORKERS}, not {count}.")
        self.count: int = count or loky.cpu_count()
        self._executor: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _in_process(self) -> bool:
        """Whether tasks run in this very process, as they do with a single worker."""
        return self.count == 1

    def close(self) -> None:
        """Kill the worker processes. New ones start if the pool is used again."""
        if executor := self._executor:
            self._executor = None
            executor.shutdown(kill_workers=True)

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        progress: Callable[[Result], None] | None = None,
    ) -> list[Result]:
        """Call `function` on each task on the workers, and return the results in task order.

        `progress(result)` is called as each result comes in.
        """
        results = {}
        for (index, _), result in self.completed(lambda task: function(task[1]), enumerate(tasks)):
            if isinstance(result, WorkerDied):
                raise result
            results[index] = result
            if progress:
                progress(result)
        return [results[index] for index in range(len(results))]

    def completed(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result | WorkerDied]]:
        """Call `function` on each task on the workers, and yield (task, result) as each ends."""
        if self._in_process:
            yield from ((task, function(task)) for task in tasks)
            return
        tasks = iter(tasks)
        running: dict[Future[Result], Task] = {}
        while True:
            for task in islice(tasks, 2 * self.count - len(running)):
                running[self._submit(function, task)] = task
            if not running:
                return
            done = _wait_for_any(running)
            if any(isinstance(future.exception(), BrokenExecutor) for future in done):
                warn("A worker died. Its trials will be played again.")
                self.close()
                # One death ends the whole pool, so only a task that is alone can be blamed.
                while running:
                    _, task = running.popitem()
                    yield task, self._run_alone(function, task)
                continue
            for future in done:
                yield running.pop(future), future.result()

    def _run_alone(self, function: Callable[[Task], Result], task: Task) -> Result | WorkerDied:
        """Retry one task by itself, and return its result, or `WorkerDied` if it crashes."""
        try:
            return _wait_for_any([self._submit(function, task)]).pop().result()
        except BrokenExecutor:
            self.close()
            return WorkerDied("The worker died: it crashed, was killed or ran out of memory.")

    def _submit(self, function: Callable[[Task], Result], task: Task) -> Future[Result]:
        """Hand one task to the worker processes, starting them if needed. Return its future."""
        # loky starts fresh interpreters and never imports the caller's script again.
        self._executor = self._executor or loky.ProcessPoolExecutor(
            self.count, initializer=_initialise_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        # A new worker inherits the mask, so that Ctrl-C cannot catch it while it is importing.
        mask = getattr(signal, "pthread_sigmask", None)
        before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else ()
        future: Future[Result]
        try:
            future = self._executor.submit(function, task)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        finally:
            if mask:
                mask(signal.SIG_SETMASK, before)
        return future


def workers_that_fit(memory: int, workers: int | None, tasks: int) -> int:
    """How many workers to use if each needs `memory` bytes. Asking for too many is an error."""
    most = max(1, memory_available() // memory)
    count = min(Workers(workers).count, tasks)
    if workers:
        require_memory(count * memory, f"Use --workers {most}.")
    return min(count, most)


def _wait_for_any(futures: Collection[Future[Result]]) -> set[Future[Result]]:
    """Wait until some futures are done, in short steps, as Ctrl-C cannot always end a long wait."""
    while not (done := wait(futures, 0.25, FIRST_COMPLETED).done):
        pass
    return done


def _initialise_worker(parent: int) -> None:
    """Make a new worker ignore Ctrl-C, and exit when its parent process ends in any way."""

    def exit_with_parent() -> None:
        while os.getppid() == started_by and psutil.pid_exists(parent):
            time.sleep(0.25)
        os._exit(1)

    started_by = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
