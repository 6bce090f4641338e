"""Worker processes, for the blocks of one recording and for the recordings of a folder. It loads no numpy."""

import _thread
import atexit
import gc
import importlib
import logging
import multiprocessing
import operator
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from wsfapp.core.model.errors import WaveShapeError

Item = TypeVar("Item")
Result = TypeVar("Result")

_GRACE_S = 2.0  # for a worker to remove its half-written files, before it is killed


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
    # A worker stands idle while the thread that serves it waits for Python's lock, by default 5 ms each time.
    sys.setswitchinterval(0.0005)
    atexit.register(gc.freeze)  # or Python ends with a search for garbage among all that the libraries have loaded


class WorkerPool:
    """For so many threads at once, of which some may hand their work to a worker. The result is the same.

    Threads alone gain only a quarter on two cores, because the many short calls into numpy wait for Python's lock.
    """

    def __init__(self, places: int) -> None:
        self.places, self.processes = places, 0
        self._free: SimpleQueue[Worker[Any] | None] = SimpleQueue()
        self._closed = False
        for _ in range(places):
            self._free.put(None)

    def start_workers(self, count: int, module: str = "") -> None:
        """Unless it has some. Call it while no work is under way. They import `module` while they wait for work."""
        if not self.processes:
            for place in range(self.places):
                self._free.get()
                self._free.put(worker := _started(module) if place >= self.places - count else None)
                self.processes += worker is not None

    def run(self, work: Callable[[], Result]) -> Result:
        """`work` must be fit to pickle. If a worker fails for any reason it is done here, and raises here."""
        worker = self._free.get()
        try:
            if worker:
                worker.give(operator.call, work)
                answer: Result | Exception = worker.answer()
                if not isinstance(answer, Exception):
                    return answer
                worker.dismiss()
                worker = None
            return work()
        finally:
            self._free.put(worker)
            if self._closed:
                self.close()

    def close(self) -> None:
        """Each worker ends when it has done what it is at."""
        self._closed = True
        with suppress(Empty):
            for _ in range(self._free.qsize()):
                if worker := self._free.get_nowait():
                    worker.dismiss()
                self._free.put(None)


def _started(module: str) -> "Worker[Any] | None":
    """None where no process can be started, as in another worker."""
    if multiprocessing.current_process().daemon:
        return None
    try:
        return Worker(module)
    except OSError:
        return None


def stop_workers(workers: list["Worker[Item]"]) -> None:
    for worker in workers:
        worker.dismiss()
    deadline = time.monotonic() + _GRACE_S
    for worker in workers:
        worker.end_by(deadline)


class Worker(Generic[Item]):
    """A process that works on one item at a time."""

    item: Item

    def __init__(self, module: str = "") -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy Qt's threads' locks, and Windows has none
        self.pipe, far_end = context.Pipe()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(far_end, lifeline, module), daemon=True)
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


def _serve(pipe: Connection, lifeline: Connection, module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to act on
    settle_process()
    if module:  # before the handler, for a library may turn its exception into an error of its own
        importlib.import_module(module)
    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()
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
