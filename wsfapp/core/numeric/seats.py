"""Places in which threads have their work done: their own process, or a helper process each.

Threads alone gain only a quarter on two cores, because the many short calls into numpy wait for Python's lock.
"""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import TypeVar

Done = TypeVar("Done")


class Seats:
    """For `threads` threads, of which up to `helpers` hand their work to a process. The result is the same."""

    def __init__(self, threads: int, helpers: int) -> None:
        self._free: SimpleQueue[Connection | None] = SimpleQueue()
        self._closed = False
        for seat in range(threads):
            self._free.put(_helper() if seat >= threads - helpers else None)

    def run(self, work: Callable[[], Done]) -> Done:
        """`work` must be fit to pickle. If a helper fails for any reason it is done here, and raises here."""
        pipe = self._free.get()
        try:
            if pipe:
                with suppress(EOFError, OSError):
                    pipe.send(work)
                    done: Done = pipe.recv()
                    return done
                pipe.close()
                pipe = None
            return work()
        finally:
            self._free.put(pipe)
            if self._closed:
                self.close()

    def close(self) -> None:
        """Each helper ends when it has done what it is at."""
        self._closed = True
        with suppress(Empty):
            for _ in range(self._free.qsize()):
                if pipe := self._free.get_nowait():
                    pipe.close()
                self._free.put(None)


def _helper() -> Connection | None:
    if multiprocessing.current_process().daemon:
        return None
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of the window's threads
    ours, theirs = context.Pipe()
    try:
        context.Process(target=_serve, args=(theirs,), daemon=True).start()
    except OSError:
        return None
    finally:
        theirs.close()
    return ours


def _serve(pipe: Connection) -> None:
    """Until the pipe closes, which it also does when the parent dies. Ctrl+C and errors are the parent's to report."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception):
        while True:
            pipe.send(pipe.recv()())
