"""Run a function over many items on a Dask cluster, which gives a dead worker's items to the others."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError

from wsfapp.batch.processes import Item, Result, WorkerDied
from wsfapp.core.model.errors import WaveShapeError


def run_on_cluster(
    work: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Generator[tuple[Item, Result | Exception], None, None]:
    """Yield each item with `work(item)`, or with the exception that it raised, as soon as it is done."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise WaveShapeError("--scheduler needs WaveShape's Python package, installed with its dask extra.") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError):
        raise WaveShapeError(f"No Dask scheduler answers at {address}.") from None
    with client:
        futures = {client.submit(work, item, pure=False): item for item in items}
        for future in as_completed(list(futures), loop=client.loop):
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
