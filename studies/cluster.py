"""Play trials on a Dask cluster. Tasks and results travel as messages, never as files."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from followship.common.errors import FollowshipError, InputError
from followship.common.notices import notice
from followship.studies.workers import Result, Task, WorkerDied, Workers

CONNECT_SECONDS = 5
FEWEST_QUEUED = 64  # an adaptive cluster grows only when it sees a backlog


class Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'followship[dask]'") from None
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}: {error}. Give the address that "
                "`dask scheduler` printed, as in tcp://HOST:8786."
            ) from None
        if not self._count():
            notice("The scheduler has no workers yet. The trials will wait for them.")

    def close(self) -> None:
        self._client.close()

    def completed(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result | WorkerDied]]:
        from distributed import KilledWorker, as_completed

        tasks = iter(tasks)
        running: dict[Any, Task] = {}
        queue = as_completed(loop=self._client.loop)
        try:
            while True:
                if len(running) <= max(FEWEST_QUEUED, 2 * self.count):
                    room = max(2 * FEWEST_QUEUED, 4 * self._count()) - len(running)
                    for task in islice(tasks, max(room, 0)):
                        future = self._client.submit(_call, lambda t=task: function(t), pure=False)
                        running[future] = task
                        queue.add(future)
                if not running:
                    return
                future = next(queue)
                try:
                    result = pickle.loads(future.result())
                except KilledWorker:  # Dask has already tried it on several workers
                    result = WorkerDied("Each worker that played this trial died.")
                yield running.pop(future), result
        except FollowshipError:
            raise
        except (Exception, CancelledError) as error:
            raise FollowshipError(
                f"The cluster at {self._address} failed: {error!r}. Check that it is up and that "
                "its workers have this version of Followship. The same command then goes on."
            ) from error

    def _count(self) -> int:
        threads: int = sum(self._client.nthreads().values())
        self.count = max(threads, 1)
        return threads


def _call(work: Callable[[], Result]) -> bytes:
    """Dask rebuilds the containers in arguments and results. It leaves closures and bytes alone."""
    return pickle.dumps(work())
