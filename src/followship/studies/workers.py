"""Where trials are played: in this process, in a pool of local ones, or on a Dask cluster."""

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

from followship.common.arguments import whole
from followship.common.errors import FollowshipError, InputError
from followship.common.memory import memory_available, require_memory
from followship.common.notices import warn

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 1024
# Each worker has a core of its own, so libraries should start no threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerDied(FollowshipError):
    """A task ended the process that ran it, and did so again when it was tried alone."""


class Workers:
    """Local processes, by default one for each core allowed. They start when first needed.

    One pool can serve many sweeps. A single worker is this process itself.
    """

    def __init__(self, count: int | None = None) -> None:
        count = count if count is None else whole(count, "number of workers")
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
        return self.count == 1

    def close(self) -> None:
        if executor := self._executor:
            self._executor = None
            executor.shutdown(kill_workers=True)

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        progress: Callable[[Result], None] | None = None,
    ) -> list[Result]:
        """Each task's result, in the tasks' order. `progress` is given each as it comes."""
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
        """Tasks with their results as they come. Only a few tasks are drawn ahead."""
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
            done = _some_done(running)
            if any(isinstance(future.exception(), BrokenExecutor) for future in done):
                warn("A worker died. Its trials will be played again.")
                self.close()
                # One death ends the whole pool, so only a task that is alone can be blamed.
                while running:
                    _, task = running.popitem()
                    yield task, self._alone(function, task)
                continue
            for future in done:
                yield running.pop(future), future.result()

    def _alone(self, function: Callable[[Task], Result], task: Task) -> Result | WorkerDied:
        try:
            return _some_done([self._submit(function, task)]).pop().result()
        except BrokenExecutor:
            self.close()
            return WorkerDied("The worker died: it crashed, was killed or ran out of memory.")

    def _submit(self, function: Callable[[Task], Result], task: Task) -> Future[Result]:
        # loky starts fresh interpreters and never imports the caller's script again.
        self._executor = self._executor or loky.ProcessPoolExecutor(
            self.count, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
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


def fitting_workers(memory: int, workers: int | None, tasks: int) -> int:
    """The local workers to use. A number that was asked for and cannot fit is refused."""
    most = max(1, memory_available() // memory)
    count = min(Workers(workers).count, tasks)
    if workers:
        require_memory(count * memory, f"Use --workers {most}.")
    return min(count, most)


def _some_done(futures: Collection[Future[Result]]) -> set[Future[Result]]:
    """Wake now and then, as an interrupt cannot always break into a wait."""
    while not (done := wait(futures, 0.25, FIRST_COMPLETED).done):
        pass
    return done


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it ends, however that happens."""

    def watch() -> None:
        while os.getppid() == started_by and psutil.pid_exists(parent):
            time.sleep(0.25)
        os._exit(1)

    started_by = parent if os.name == "posix" else os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
