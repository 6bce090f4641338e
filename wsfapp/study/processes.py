"""Run a function over many items in worker processes, and outlive the death of any of them.

The standard library's pools cannot do this: one dead worker breaks the whole pool, which can neither say which
item was at fault nor stop work that has begun.
"""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable
from multiprocessing.connection import wait
from typing import Any

from wsfapp.core.numeric.pool import Item, Result, Worker, WorkerDied, stop_workers

_POLL_S = 0.1  # the longest that Cancel goes unseen
_MOST_JOBS = 60 if sys.platform == "win32" else sys.maxsize  # Windows waits on no more pipes than that at once


def run_in_processes(
    work: Callable[[Item], Result], items: Iterable[Item], jobs: int, cancelled: Callable[[], bool] = lambda: False
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """Yield each item with `work(item)`, or with the exception that it raised, as soon as it is done.

    `work`, the items and the results must pickle. The workers end when `cancelled()` or when the generator is closed.
    """
    waiting = deque(items)
    busy: dict[Any, Worker[Item]] = {}
    try:
        while (waiting or busy) and not cancelled():
            while waiting and len(busy) < min(jobs, _MOST_JOBS):
                worker: Worker[Item] = Worker()
                busy[worker.pipe] = worker
                worker.give(work, waiting.popleft())
            for pipe in wait(list(busy), _POLL_S):
                worker = busy[pipe]
                item, result = worker.item, worker.answer()
                if waiting and not isinstance(result, WorkerDied):
                    worker.give(work, waiting.popleft())
                else:
                    stop_workers([busy.pop(pipe)])
                yield item, result
    finally:
        stop_workers(list(busy.values()))
