"""A fixed number of workers, which take tasks in the order that they came."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from queue import LifoQueue
from typing import Any, TypeVar

from emfgis.progress import Progress
from emfgis.service.worker import Stopped, Worker

Result = TypeVar("Result")


class Pool:
    def __init__(self, workers: list[Worker]) -> None:
        self._workers = workers
        # The one used last has the most already imported.
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(len(workers))
        self._closing = threading.Event()

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
        """Run a function in its turn, in a thread for which `call` has a worker free."""
        return self._threads.submit(function, *arguments)

    def call(
        self,
        task: Callable[[], Result],
        progress: Progress | None = None,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> Result:
        """Run a task in another process. Raises Failure, or Stopped."""
        if self._closing.is_set():
            raise Stopped
        worker = self._idle.get()
        try:
            return worker.call(
                task,
                progress=progress,
                is_wanted=lambda: is_wanted() and not self._closing.is_set(),
            )
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()
