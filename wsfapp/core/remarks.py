"""What an analysis says beside its result: why it failed, and which settings it could not keep to."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings


@contextmanager
def naming(recording: Recording) -> Iterator[None]:
    """The stages give a cause alone; the user gets a sentence that names the file."""
    try:
        yield
    except AnalysisError as error:
        cause = str(error).rstrip(".")
        if str(error).startswith(f"{recording.title} has no channel"):
            raise
        raise AnalysisError(f"{recording.title} cannot be analysed: {cause[:1].lower()}{cause[1:]}.") from None


def not_followed(asked: Settings, used: Settings) -> Iterator[str]:
    """A warning for each setting that the analysis could not keep to."""
    if len(used.channels) < len(set(asked.channels)) and not tracks_ridge(used):
        yield f"Pulses are found in one channel, so only {used.channels[0]} was analysed."
    if asked.ridge_points and not tracks_ridge(used):
        yield "The correction of the ridge had no effect: only the paper's method tracks a ridge."
    for name in ("harmonic", "window_s", "iterations", "clusters"):
        wish, value = getattr(asked, name), getattr(used, name)
        if wish is not None and value is not None and not math.isclose(wish, value):
            why = "the cycles allow no more" if name == "clusters" else "only the paper's method can follow it"
            yield f"The setting {name} is {value:.3g}, not {wish:g} as asked: {why}."
