"""Run a function over many items in worker processes, and outlive the death of any of them.

The standard library's pools cannot do this: one dead worker breaks the whole pool, which can neither say which
item was at fault nor stop work that has begun.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from wsfapp.core.model.errors import WaveShapeError

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_S = 0.1  # the longest that Cancel has to wait
_MOST_JOBS = 60 if sys.platform == "win32" else sys.maxsize  # Windows waits on no more pipes than that at once


class WorkerDied(WaveShapeError):
    """The process that held an item ended without an answer."""

    def __init__(self, message: str = "The process that analysed it died, perhaps for lack of memory.") -> None:
        super().__init__(message)


def settle_process() -> None:
    """Call before numpy loads: one BLAS thread, and none of the libraries' notes to programmers but under -X dev."""
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
        logging.disable()
    # Jobs then leave each other's cores alone, and sums round alike however many there are.
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"


def run_in_processes(
    work: Callable[[Item], Result], items: Iterable[Item], jobs: int, cancelled: Callable[[], bool] = lambda: False
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """Yield each item with `work(item)`, or with the exception that it raised, as soon as it is done.

    `work`, the items and the results must pickle. The workers end when `cancelled()` or when the generator is closed.
    """
    waiting = deque(items)
    busy: dict[Any, _Worker[Item]] = {}
    try:
        while (waiting or busy) and not cancelled():
            while waiting and len(busy) < min(jobs, _MOST_JOBS):
                worker: _Worker[Item] = _Worker()
                busy[worker.pipe] = worker
                worker.give(work, waiting.popleft())
            for pipe in wait(list(busy), _POLL_S):
                worker = busy[pipe]
                item, result = worker.item, worker.answer()
                if waiting and not isinstance(result, WorkerDied):
                    worker.give(work, waiting.popleft())
                else:
                    busy.pop(pipe).stop()
                yield item, result
    finally:
        for worker in busy.values():
            worker.stop()


class _Worker(Generic[Item]):
    """A process that works on one item at a time."""

    item: Item

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy Qt's threads' locks, and Windows has none
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # A child inherits an ignored Ctrl+C, so that one during its start-up prints no traceback.
        in_main_thread = threading.current_thread() is threading.main_thread()
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
        try:
            self._process.start()
        finally:
            if handler is not None:
                signal.signal(signal.SIGINT, handler)
        far_end.close()

    def give(self, work: Callable[[Item], Any], item: Item) -> None:
        self.item = item
        with suppress(OSError):  # it is dead, as `answer` will tell
            self.pipe.send((work, item))

    def answer(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            return WorkerDied()

    def stop(self) -> None:
        self._process.terminate()
        self._process.join(_POLL_S)
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to act on
    signal.signal(signal.SIGTERM, _unwind)
    settle_process()
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            work, item = pipe.recv()
            try:
                pipe.send(work(item))
            except Exception as error:
                pipe.send(error)


def _unwind(*_: object) -> None:
    """End by an exception, so that a write under way removes its temporary file."""
    raise SystemExit(1)
