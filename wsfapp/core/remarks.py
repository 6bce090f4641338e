"""What an analysis says beside its result: why it failed, which settings it could not keep to, and what it doubts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings

_INVERSE_RATIO = 1.25  # expiration is the longer part of nearly all breathing
_AS_QUICK_AS_A_HEART = 50  # a minute


@contextmanager
def naming(recording: Recording) -> Iterator[None]:
    """The stages give a cause alone; the user gets a sentence that names the file."""
    try:
        yield
    except AnalysisError as error:
        cause = str(error).rstrip(".")
        if str(error).startswith((f"{recording.title} has no channel", f"{recording.title} cannot be analysed")):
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


def doubts_about_breathing(analysis: Analysis) -> Iterator[str]:
    """A belt can be plugged in either way round, and a chest that does not breathe still shows the heartbeat."""
    if analysis.settings.kind != "breathing":
        return
    name, medians = analysis.settings.channels[0], Measures.of(analysis).summary()
    if (medians.get("inspiration_s") or 0) > _INVERSE_RATIO * (medians.get("expiration_s") or math.inf):
        yield f"Inspiration seems to outlast expiration. If {name} was recorded upside down, the two are swapped."
    if (per_min := 60 * (analysis.settings.fundamental_hz or 0)) > _AS_QUICK_AS_A_HEART:
        yield f"{name} swings {per_min:.0f} times a minute. In an adult that may be the heartbeat, and no breathing."
