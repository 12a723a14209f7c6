"""Who does the heavy work: this machine's threads, or the workers of a cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from emfgis.jit import in_threads

Item = TypeVar("Item")
Result = TypeVar("Result")
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

_mapper: ContextVar[Mapper] = ContextVar("mapper", default=in_threads)


def on_workers(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, in the items' order, and never far ahead of the reader.

    It may run in another process, and twice. So the function must change nothing, and it, the items
    and the results must pickle. What all items share belongs in the function, which is sent once.
    If it calls `on_workers` itself, that work stays in its own thread.
    """
    return _mapper.get()(partial(_in_one_thread, function), items)


@contextmanager
def working_with(mapper: Mapper) -> Iterator[None]:
    """Meanwhile, and in this thread only, `on_workers` is this mapper."""
    token = _mapper.set(mapper)
    try:
        yield
    finally:
        _mapper.reset(token)


def _in_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    with working_with(map):
        return function(item)
