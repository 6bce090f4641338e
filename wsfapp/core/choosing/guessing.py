"""The kind is a guess. Where it finds no cycles the others are tried, and a refusal says which were."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from wsfapp.core.choosing.channels import choose_channels, other_guesses
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings

_MAINS_HZ, _MAINS_TOLERANCE = (50, 60, 100, 120, 150, 180), 0.01


def by_any_kind(recording: Recording, asked: Settings, attempt: Callable[[Settings], Analysis]) -> Analysis:
    """What `attempt` finds with the first kind that works. A kind that the user chose is the only one tried."""
    try:
        return attempt(asked)
    except AnalysisError as error:
        cause = str(error).rstrip(".")
    kind, channels = choose_channels(recording, asked)  # raises again, if it was the choice that failed
    tried = [kind]
    for guess in other_guesses(recording, asked, kind, channels) if asked.kind == "auto" else ():
        tried.append(guess.kind)
        with suppress(AnalysisError):
            found = attempt(guess)
            if len(found.cycles) and not (KINDS[kind].heartbeat and _is_interference(found)):
                warning = (
                    f"{channels[0].name} was taken for the kind {kind}, which found no cycles in it. "
                    f"{found.settings.channels[0]} was analysed as {guess.kind} instead."
                )
                return replace(found, warnings=(warning, *found.warnings))
    *others, last = dict.fromkeys(tried)
    raise AnalysisError(f"{cause} (tried as {', '.join(others)}{' and ' * bool(others)}{last})")


def _is_interference(analysis: Analysis) -> bool:
    """A lead picks up the mains, when it is off or between its beats. That is regular, and is no finding."""
    if KINDS[analysis.settings.kind].heartbeat:
        return False
    rate_hz, cycles = analysis.settings.fundamental_hz or 0, analysis.cycles
    is_hum = any(abs(rate_hz / mains_hz - 1) < _MAINS_TOLERANCE for mains_hz in _MAINS_HZ)
    return (
        is_hum or sum(span.end_s - span.start_s for span in analysis.spans) > (cycles.end_s - cycles.start_s).sum() / 3
    )
