"""Play trials on a Dask cluster. Tasks and results travel as messages, never as files."""

import asyncio
import math
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice, warn
from followship.studies.workers import Result, Task, WorkerDied, Workers

CONNECT_SECONDS = 5
NO_WORKERS_SECONDS = 3  # before a warning; a worker that has died is often back by then
MIN_QUEUED_TASKS = 64  # an adaptive cluster grows only when it sees a backlog


class Cluster(Workers):
    """The workers of the Dask scheduler at an address."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'followship[dask]'") from None
        self._address = address
        try:
            with ThreadPoolExecutor(1) as thread:  # in Jupyter, this thread has an event loop
                thread.submit(asyncio.run, _check_scheduler(address)).result()
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # a reply from another kind of server can raise any error
            cause = str(error) or "no reply came in time"
            raise InputError(
                f"No Dask scheduler answers at {address}: {cause}. Give the address that "
                "`dask scheduler` printed, as in tcp://HOST:8786, and not the dashboard's."
            ) from None
        self._idle_since: float | None = None  # infinite once the user has been told
        if not self._count_threads():
            self._idle_since = math.inf
            notice("The scheduler has no workers yet. The trials will wait for them.")

    @property
    def _in_process(self) -> bool:
        """Whether tasks run in this very process, which on a cluster they never do."""
        return False

    def close(self) -> None:
        self._client.close()

    def completed(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result | WorkerDied]]:
        """Yield each task with its result as it ends. One whose worker died is retried alone."""
        try:
            # Dask counts a worker's death against every task that was waiting on it.
            suspects = []
            for task, result in self._run_concurrently(function, iter(tasks)):
                if isinstance(result, WorkerDied):
                    warn("A worker died. Its trials will be played again.")
                    suspects.append(task)
                else:
                    yield task, result
            for task in suspects:
                yield from self._run_concurrently(function, iter([task]))
        except FollowshipError:
            raise
        except (Exception, CancelledError) as error:
            raise FollowshipError(
                f"The cluster at {self._address} failed: {error!r}. Check that it is up and that "
                "its workers have this version of Followship. The same command then goes on."
            ) from error

    def _run_concurrently(
        self, function: Callable[[Task], Result], tasks: Iterator[Task]
    ) -> Iterator[tuple[Task, Result | WorkerDied]]:
        """Keep the cluster supplied with tasks, and yield each with its result as it ends."""
        from distributed import KilledWorker

        running: dict[Any, Task] = {}
        done = SimpleQueue[Any]()
        while True:
            if len(running) <= max(MIN_QUEUED_TASKS, 2 * self.count):
                to_submit = max(2 * MIN_QUEUED_TASKS, 4 * self._count_threads()) - len(running)
                for task in islice(tasks, max(to_submit, 0)):
                    future = self._client.submit(_run_task, lambda t=task: function(t), pure=False)
                    running[future] = task
                    future.add_done_callback(done.put)
            if not running:
                return
            future = self._next_finished(done)
            try:
                result = pickle.loads(self._fetch_result(future))
            except KilledWorker:  # Dask has already tried it on several workers
                result = WorkerDied("Each worker that played this trial died.")
            yield running.pop(future), result

    def _next_finished(self, done: SimpleQueue[Any]) -> Any:
        """Wait for the next finished future in `done`, and warn if all workers have gone."""
        while True:
            with suppress(Empty):
                future = done.get(timeout=1)
                self._idle_since = None  # a worker may have come and gone between two counts
                return future
            self._warn_if_no_workers()

    def _fetch_result(self, future: Any) -> Any:
        """Wait for a result to arrive. If its worker dies first, Dask runs the task again."""
        seconds = 1
        while True:
            try:
                return future.result(timeout=seconds)
            except TimeoutError:
                if future.status == "error":
                    return future.result()
            seconds = 2 * seconds if future.done() else 1  # a large result takes time
            self._warn_if_no_workers()

    def _warn_if_no_workers(self) -> None:
        if self._count_threads():
            return
        if self._idle_since is None:
            self._idle_since = time.monotonic()
        elif time.monotonic() > self._idle_since + NO_WORKERS_SECONDS:
            self._idle_since = math.inf
            warn(
                f"The scheduler at {self._address} has no workers left. Waiting for new ones. "
                "If you stop, the finished trials are kept."
            )

    def _count_threads(self) -> int:
        """Ask the scheduler how many threads its workers have, and update `count` to match."""
        threads: int = sum(self._client.nthreads().values())
        self.count = max(threads, 1)
        if threads:
            self._idle_since = None
        return threads


async def _check_scheduler(address: str) -> None:
    """Check that a scheduler listens at an address.

    Dask's `Client` would wait for ever on another kind of server, such as the dashboard, and
    prints a traceback after it has refused an unknown protocol.
    """
    from distributed import Security, comm

    secrets = Security().get_connection_args("client")
    async with asyncio.timeout(CONNECT_SECONDS + 1):
        await (await comm.connect(address, CONNECT_SECONDS, **secrets)).close()


def _run_task(work: Callable[[], Result]) -> bytes:
    """Run a task and pickle its result, as Dask would otherwise rebuild the containers in it."""
    return pickle.dumps(work())
