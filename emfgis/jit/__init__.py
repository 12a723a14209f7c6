"""How the kernels are compiled, and run side by side."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar, cast

import numba

from emfgis.compile_cache import KernelCache
from emfgis.jit.part import Part

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

# Missing terrain is NaN and the order of some additions matters, so this is not all of fastmath.
FAST_MATH = ("contract", "arcp", "nsz", "afn")
_OPTIONS: dict[str, Any] = {
    "fastmath": set(FAST_MATH),
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def inline(function: Function) -> Function:
    """Compile a few `bare` lines that become part of their caller."""
    return cast(Function, Part(function, forceinline=True, _nrt=False, **_OPTIONS))


def bare(function: Function) -> Function:
    """Compile a part of a kernel that counts no references: it must make and return no array."""
    return cast(Function, Part(function, forceinline=False, _nrt=False, **_OPTIONS))


def step(function: Function) -> Function:
    """Compile a part of a kernel."""
    return cast(Function, Part(function, forceinline=False, _nrt=True, **_OPTIONS))


def kernel(function: Function) -> Function:
    """Compile, once for good, a function that Python calls. It lets other threads run."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def in_threads(
    function: Callable[[Item], Result], items: Iterable[Item], *, threads: int | None = None
) -> Iterator[Result]:
    """Like `map`, on every core, and never more than a few results ahead of the reader."""
    items = iter(items)
    first = list(islice(items, 2))
    if len(first) < 2:  # Starting a thread takes longer than a small item does.
        yield from map(function, first)
        return
    threads = threads or numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in chain(first, items):
            pending.append(pool.submit(function, item))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
