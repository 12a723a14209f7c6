"""A Dask cluster as the one who does the heavy work."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from emfgis.log import InputError, Problem
from emfgis.messages import Note
from emfgis.read.formats.mosaic import close_rasters
from emfgis.version import __version__
from emfgis.workers import working_with

# For the scheduler to answer, and for a worker to turn up.
WAIT_S = 20.0
# Dask spends some milliseconds on each task, so quick items go several to a task.
TASK_S, MOST_ITEMS_IN_TASK = 0.25, 16
TASKS_PER_THREAD = 3


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Meanwhile, `on_workers` runs on that scheduler's workers. Raises InputError."""
    if not address:
        yield
        return
    try:
        import dask.config
        from distributed import Client
    except ImportError:
        raise _refusal(Note("cluster.needs_dask")) from None
    try:
        client = Client(address, timeout=WAIT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _refusal(Note("cluster.no_scheduler", address=address, cause=str(error))) from None
    # Dask would warn of large tasks, and advise scattering them.
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        cluster = _Cluster(client)
        cluster.check_workers()
        with working_with(cluster.map):
            yield


class _Answer(NamedTuple):
    """Of one task: a result for each of its items, and the time that they took."""

    pickled_results: bytes
    seconds_per_item: float


class _Work:
    """A function as it travels to the workers. Each of them unpickles it once."""

    def __init__(self, pickled_function: bytes, version: str) -> None:
        self._pickled_function, self._version = pickled_function, version

    def __reduce__(self) -> tuple[Any, ...]:
        return _Work, (self._pickled_function, self._version)

    @cached_property
    def _function(self) -> Callable[[Any], Any]:
        # A worker may have joined since the others were checked.
        if self._version != __version__:
            raise _refusal(Note("cluster.no_workers", version=self._version))
        return pickle.loads(self._pickled_function)

    def answer(self, pickled_items: bytes) -> _Answer:
        function, start = self._function, time.perf_counter()
        try:
            results = [function(item) for item in pickle.loads(pickled_items)]
        except (InputError, OSError) as error:
            cause = error.problems[0].located() if isinstance(error, InputError) else str(error)
            raise _refusal(Note("cluster.unreadable", cause=cause)) from None
        finally:
            close_rasters()  # The worker outlives the run, and must not hold its files.
        return _Answer(pickle.dumps(results), (time.perf_counter() - start) / len(results))


class _Cluster:
    """We pickle what is sent, so that Dask does not look for tasks inside lists and tuples."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WAIT_S)
            versions = set(self._client.run(_version).values())
        except (TimeoutError, ImportError):
            versions = set()
        if versions != {__version__}:
            raise _refusal(Note("cluster.no_workers", version=__version__))

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        from cloudpickle import dumps

        items, count, work = iter(items), 1, None
        pending: deque[Any] = deque()
        most_pending = TASKS_PER_THREAD * max(self._threads(), 1)
        while (some := list(islice(items, count))) or pending:
            if some:
                # As a task and not as scattered data, it outlives the workers that hold it.
                work = work or self._submit(_Work, dumps(function), __version__)
                pending.append(self._submit(_Work.answer, work, dumps(some)))
            if len(pending) > most_pending or not some:
                answer = self._result(pending.popleft())
                count = min(int(TASK_S / (answer.seconds_per_item + 1e-6)) + 1, MOST_ITEMS_IN_TASK)
                yield from pickle.loads(answer.pickled_results)

    def _threads(self) -> int:
        with _failures():
            return sum(self._client.nthreads().values())

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _failures():
            return self._client.submit(function, *arguments, pure=False)

    def _result(self, future: Any) -> _Answer:
        """Dask gives a lost worker's tasks to the others. With none left it would wait for ever."""
        was_deserted = False
        while True:
            with _failures(), suppress(TimeoutError):
                return future.result(timeout=WAIT_S)
            is_deserted = not self._threads()
            if is_deserted and was_deserted:
                raise _refusal(Note("cluster.workers_lost"))
            was_deserted = is_deserted


@contextmanager
def _failures() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise _refusal(Note("cluster.workers_killed")) from None
    except (CancelledError, ClosedClientError, OSError):
        raise _refusal(Note("cluster.scheduler_lost")) from None


def _version() -> str:
    from emfgis.version import __version__ as installed

    return installed


def _refusal(message: Note) -> InputError:
    return InputError([Problem("--scheduler", message)])
