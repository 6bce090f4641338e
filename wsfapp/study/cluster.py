"""Run a function over many items on a Dask cluster, which gives a dead worker's items to the others."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.numeric.pool import Item, Result, WorkerDied

_SILENCE_S = 2.0  # with no result for this long, ask whether anyone is at work


def run_on_cluster(
    work: Callable[[Item], Result], items: Sequence[Item], address: str, tell: Callable[[str], None] = lambda news: None
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """Yield each item with `work(item)`, or with the exception that it raised, as soon as it is done.

    Workers may join at any time, so a cluster that has none is waited for, and `tell` gets a sentence on that.
    """
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise WaveShapeError("--scheduler needs WaveShape's Python package, installed with its dask extra.") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError):
        raise WaveShapeError(f"No Dask scheduler answers at {address}.") from None
    with client:
        futures = {client.submit(work, item, pure=False): item for item in items}
        waiting = f"The Dask scheduler at {address} has no workers. Waiting for one to join; Ctrl+C stops."
        for future in _as_completed(client, list(futures), lambda: tell(waiting)):
            result: Result | Exception
            try:
                result = future.result()
            except KilledWorker:
                result = WorkerDied()
            except CancelledError:
                raise WaveShapeError(f"The Dask scheduler at {address} was lost; --resume goes on from here.") from None
            except Exception as error:
                result = error
            yield futures[future], result


def _as_completed(client: Any, futures: list[Any], deserted: Callable[[], None]) -> Iterator[Any]:
    """Each future as it ends. Calls `deserted` once for each stretch of time in which there is no worker."""
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left, had_workers = len(futures), True
    while left:
        try:
            future = ended.get(timeout=_SILENCE_S)
        except Empty:
            has_workers = bool(client.scheduler_info().get("workers"))
            if had_workers and not has_workers and client.status == "running":
                deserted()
            had_workers = has_workers
        else:
            left -= 1
            yield future
