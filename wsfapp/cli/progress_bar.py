"""A progress bar on a terminal, and none in a pipe or a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from wsfapp.core.model.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """While it shows, print inside `tqdm.external_write_mode()`."""
    layout = "{percentage:3.0f}% |{bar}| {desc}, {remaining} left"
    hidden = not sys.stderr.isatty()
    with tqdm(total=1, desc="Starting", bar_format=layout, leave=False, disable=hidden, smoothing=0, miniters=0) as bar:

        def show(share: float, stage: str) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(min(share, 1) - bar.n)

        yield show
