"""The cores that one analysis may use, and its parts done side by side on them. The results do not depend on them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import TypeVar

from wsfapp.core.numeric.pool import WorkerPool

Result = TypeVar("Result")

_MOST_JOBS = 6  # each holds a block in memory, and more would only wait for the reading
_POLL_S = 0.05  # how soon Cancel takes effect
_pool: ContextVar[WorkerPool | None] = ContextVar("pool", default=None)


@contextmanager
def on_cores(jobs: int) -> Iterator[WorkerPool]:
    """The stages within it share one pool, so a worker process is started once for all. An outer one holds."""
    if outer := _pool.get():
        yield outer
        return
    with closing(WorkerPool(min(max(jobs, 1), _MOST_JOBS))) as pool:
        token = _pool.set(pool)
        try:
            yield pool
        finally:
            _pool.reset(token)


def current_pool() -> WorkerPool:
    return _pool.get() or WorkerPool(1)


def in_threads(tasks: Iterable[Callable[[], Result]], while_waiting: Callable[[int], None]) -> Iterator[Result]:
    """The results in order. Tasks are taken a few ahead, in the caller's thread.

    `while_waiting` is told how many are done, and may raise.
    """
    count, waiting, done = current_pool().places, iter(tasks), 0
    threads = ThreadPoolExecutor(count)
    try:
        begun: deque[Future[Result]] = deque(map(threads.submit, islice(waiting, 2 * count)))
        while begun:
            while_waiting(done)
            if wait([begun[0]], _POLL_S).done:
                begun.extend(map(threads.submit, islice(waiting, 1)))
                done += 1
                yield begun.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def side_by_side(works: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """The results in order, of brief works that are fit to pickle. They are shared only if workers are running."""
    pool = current_pool()
    if not pool.processes:
        return (work() for work in works)
    return in_threads((partial(pool.run, work) for work in works), lambda _: None)
