"""Run a function over many items in worker processes, and outlive the death of any of them.

The standard library's pools cannot do this: one dead worker breaks the whole pool, which can neither say which
item was at fault nor stop work that has begun.
"""

import _thread
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from wsfapp.core.model.errors import WaveShapeError

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_S = 0.1  # the longest that Cancel goes unseen
_GRACE_S = 2.0  # for a worker to remove its half-written files, before it is killed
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
                    _stop([busy.pop(pipe)])
                yield item, result
    finally:
        _stop(list(busy.values()))


def _stop(workers: list["_Worker[Item]"]) -> None:
    for worker in workers:
        worker.dismiss()
    deadline = time.monotonic() + _GRACE_S
    for worker in workers:
        worker.end_by(deadline)


class _Worker(Generic[Item]):
    """A process that works on one item at a time."""

    item: Item

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy Qt's threads' locks, and Windows has none
        self.pipe, far_end = context.Pipe()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(far_end, lifeline), daemon=True)
        # A child inherits an ignored Ctrl+C, so that one during its start-up prints no traceback.
        in_main_thread = threading.current_thread() is threading.main_thread()
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main_thread else None
        try:
            self._process.start()
        finally:
            if handler is not None:
                signal.signal(signal.SIGINT, handler)
        far_end.close()
        lifeline.close()

    def give(self, work: Callable[[Item], Any], item: Item) -> None:
        self.item = item
        with suppress(OSError):  # it is dead, as `answer` will tell
            self.pipe.send((work, item))

    def answer(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            return WorkerDied()

    def dismiss(self) -> None:
        """Ask it to end. `terminate` would not do: on Windows it kills at once, and runs no handler."""
        self._lifeline.close()
        self.pipe.close()

    def end_by(self, deadline: float) -> None:
        self._process.join(max(0.0, deadline - time.monotonic()))
        self._process.kill()
        self._process.join()


def _serve(pipe: Connection, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to act on
    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()
    settle_process()
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            work, item = pipe.recv()
            try:
                pipe.send(work(item))
            except Exception as error:
                pipe.send(error)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # nothing is left to unwind


def _watch(lifeline: Connection) -> None:
    """Stop the work when the parent closes its end of the line, or dies."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    _thread.interrupt_main(signal.SIGTERM)


def _unwind(*_: object) -> None:
    """End by an exception, so that a write under way removes its temporary file."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one would cut that short
    raise SystemExit(1)
