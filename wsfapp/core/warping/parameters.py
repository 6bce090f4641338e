"""The choices that the paper makes by hand, made from the signal: fundamental, window and harmonic."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import Kind, finds_events
from wsfapp.core.model.progress import Progress, part_of
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import nearest
from wsfapp.core.warping.activity import oscillating, refuse_staircase
from wsfapp.core.warping.bouts import band_passed, find_bouts
from wsfapp.core.warping.breaths import breathing_rate_hz, find_breaths
from wsfapp.core.warping.events import Events
from wsfapp.core.warping.fundamental import FEWEST_CYCLES, FEWEST_SAMPLES_PER_CYCLE, NO_OSCILLATION, find_fundamental_hz
from wsfapp.core.warping.ridge import Track, harmonic_power, samples_per_cycle, track_ridge
from wsfapp.core.warping.signal import Signal, read_signal
from wsfapp.core.warping.steering import Points, within
from wsfapp.core.warping.stft import Stft
from wsfapp.core.warping.strides import find_strides

_WINDOW_CYCLES = 9  # the shortest Gaussian window that still parts the harmonics at half the typical rate
_WINDOW_LIMITS = (2, 200)  # in cycles, for a window that the user sets
_NEAR_OCTAVES, _NEAR_SHARE = 0.45, 0.15  # a ridge that is this near for less of the time has left the given rate
_ROOM = 1.25  # the factor by which a ridge may stray from a rate that the user gave
_FURTHEST = 4  # from the typical rate, as a factor: beyond it the window and the decimated signal show no line
_SHORT_ROW, _FEW_SAMPLES = 64, 0.6  # samples, and a share of those of a row
_FEWEST_EVENTS = 3
_BRIDGED_CYCLES = 0.25  # a gap shorter than this leaves its cycle usable


@dataclass(frozen=True, eq=False)
class Prepared:
    """The signal, ready for Algorithm 1, and its first ridge."""

    signal: Signal
    """Without its baseline."""
    stft: Stft
    """Of the decimated signal."""
    track: Track
    fundamental_hz: float
    harmonic: int
    clear_s: NDArray[np.float64]
    """The times of the frames, about a cycle apart, at which the signal clearly oscillates."""
    gaps_s: NDArray[np.float64]
    """(G, 2)"""
    events: Events | None = None
    """The strides or breaths, where they are found one by one."""

    def oversampling(self, length: int) -> int:
        """2 where a cycle has so few samples that a fit to every second one of a long row is as good; otherwise 1."""
        return 2 if length > _SHORT_ROW and self.signal.rate_hz / self.fundamental_hz < _FEW_SAMPLES * length else 1


def prepare_signal(channels: tuple[Channel, ...], settings: Settings, kind: Kind, progress: Progress) -> Prepared:
    """Read the channels and choose whatever `settings` leaves open. Raises `AnalysisError` if nothing oscillates."""
    end_s = settings.end_s or max(channel.duration_s for channel in channels)
    rate_hz = max(kind.working_rate_hz, samples_per_cycle(settings.harmonic or 1) * (settings.fundamental_hz or 0))
    signal, gaps_s = read_signal(channels, settings.start_s or 0, end_s, rate_hz, part_of(progress, 0, 0.2))
    points = within(settings.ridge_points, signal.start_s, signal.end_s)
    fundamental_hz = settings.fundamental_hz or find_fundamental_hz(signal, kind, part_of(progress, 0.2, 0.3))
    if finds_events(settings) and settings.kind == "breathing" and not settings.fundamental_hz:
        fundamental_hz = breathing_rate_hz(signal, channels[0], fundamental_hz)
    if settings.fundamental_hz or not points:
        return _prepare(channels[0], signal, gaps_s, settings, fundamental_hz, kind, part_of(progress, 0.3, 1))
    # The line that the user chose may be the ridge for a moment, or throughout: then the typical rate was wrong too.
    drawn_hz = float(np.median([rate_hz for _, rate_hz in points]))
    if not 1 / _FURTHEST < drawn_hz / fundamental_hz < _FURTHEST:
        fundamental_hz = drawn_hz
    first = _prepare(channels[0], signal, gaps_s, settings, fundamental_hz, kind, part_of(progress, 0.3, 0.65))
    if np.mean(first.track.steered) < 0.5:
        return first
    return _prepare(
        channels[0], signal, gaps_s, settings, float(np.median(first.track.rate_hz)), kind, part_of(progress, 0.65, 1)
    )


def _prepare(
    channel: Channel,
    signal: Signal,
    gaps_s: NDArray[np.float64],
    settings: Settings,
    fundamental_hz: float,
    kind: Kind,
    progress: Progress,
) -> Prepared:
    _check(settings, signal, fundamental_hz)
    with_baseline = signal.decimated(kind.cycle_samples * fundamental_hz, part_of(progress, 0, 0.1))
    signal = with_baseline.without_baseline(kind.baseline_cycles / fundamental_hz)
    per_cycle = samples_per_cycle(settings.harmonic or 1)
    decimated = signal.decimated(per_cycle * fundamental_hz, part_of(progress, 0.1, 0.15))
    points = within(settings.ridge_points, signal.start_s, signal.end_s)

    def ridge(stft: Stft, octaves: float, first: float, last: float) -> Track:
        range_hz = _ridge_range_hz(fundamental_hz, octaves, kind, points)
        return track_ridge(stft, range_hz, kind.comb, kind.faint, part_of(progress, first, last), points)

    stft, octaves = Stft(decimated, _WINDOW_CYCLES / fundamental_hz), kind.reach_octaves
    track = ridge(stft, octaves, 0.15, 0.5)
    if settings.fundamental_hz and (abs(np.log2(track.rate_hz / fundamental_hz)) < _NEAR_OCTAVES).mean() < _NEAR_SHARE:
        # The user has overruled the rate that the ridge prefers, most likely by an octave.
        octaves = _NEAR_OCTAVES
        track = ridge(stft, octaves, 0.5, 0.6)
    on, between = harmonic_power(stft, track, len(kind.comb), part_of(progress, 0.6, 0.7))
    between[track.steered] = 0  # a line that the user chose is an oscillation, whatever lies beside it
    clear = oscillating(on, between, decimated, kind.least_contrast, part_of(progress, 0.7, 0.85))
    frame_s = decimated.start_s + track.centres / decimated.rate_hz
    gaps_s, events = gaps_s[np.diff(gaps_s)[:, 0] > _BRIDGED_CYCLES / fundamental_hz], None
    if finds_events(settings):  # they count as a clear oscillation, whatever the spectrogram shows
        if settings.kind == "gait":
            events, regular_s = _strides(with_baseline, frame_s, track, clear, part_of(progress, 0.85, 1))
        else:
            events = find_breaths(with_baseline, channel, 1 / fundamental_hz, gaps_s, bool(clear.any()))
            regular_s = events.anchor_s
        events, clear = events.recorded(signal, gaps_s), np.zeros(len(frame_s), bool)
        if len(events.anchor_s) >= _FEWEST_EVENTS:
            clear[nearest(regular_s, frame_s)] = True
    if not clear.any():
        raise AnalysisError(NO_OSCILLATION)
    clear_s = frame_s[clear]
    refuse_staircase(with_baseline, clear_s, 1 / fundamental_hz)
    if settings.window_s not in (None, stft.window_s):
        stft = Stft(decimated, settings.window_s or stft.window_s)
        track = ridge(stft, octaves, 0.85, 1)
    harmonic = settings.harmonic or _dominant_harmonic(on[clear], kind.harmonics)
    return Prepared(signal, stft, track, fundamental_hz, int(harmonic), clear_s, gaps_s, events)


def _strides(
    signal: Signal, frame_s: NDArray[np.float64], track: Track, clear: NDArray[np.bool_], progress: Progress
) -> tuple[Events, NDArray[np.float64]]:
    """The strides of all walking bouts, and the times at which the walking is regular."""
    bouts = find_bouts(signal, frame_s, track.rate_hz, frame_s[clear])
    movement = band_passed(signal, 1 / float(np.median(track.rate_hz)))
    return find_strides(movement, frame_s, track.rate_hz, bouts.spans_s, progress), bouts.regular_s


def _ridge_range_hz(fundamental_hz: float, octaves: float, kind: Kind, points: Points) -> tuple[float, float]:
    """Around the typical rate, and within the kind's range unless the user has left it."""
    low_hz = max(fundamental_hz * 2**-octaves, min(kind.rate_hz[0], fundamental_hz / _ROOM))
    high_hz = min(fundamental_hz * 2**octaves, max(kind.rate_hz[1], fundamental_hz * _ROOM))
    drawn_hz = np.clip([rate_hz for _, rate_hz in points], fundamental_hz / _FURTHEST, fundamental_hz * _FURTHEST)
    return float((drawn_hz / _ROOM).min(initial=low_hz)), float((drawn_hz * _ROOM).max(initial=high_hz))


def _dominant_harmonic(power: NDArray[np.floating], candidates: tuple[int, ...]) -> int:
    """The harmonic that is strongest throughout: by the geometric mean, so that one which fades at times loses."""
    strength = np.log(power + 1e-30).mean(axis=0)
    return max(candidates, key=lambda harmonic: strength[harmonic - 1])


def _check(settings: Settings, signal: Signal, fundamental_hz: float) -> None:
    """Refuse settings that this signal cannot follow."""
    harmonic = settings.harmonic or 1
    if max(FEWEST_SAMPLES_PER_CYCLE, 2.2 * harmonic) * fundamental_hz > 1.001 * signal.rate_hz:
        raise AnalysisError(f"it is sampled too slowly for harmonic {harmonic} of {fundamental_hz:.4g} Hz")
    if fundamental_hz * signal.duration_s < FEWEST_CYCLES - 1:
        raise AnalysisError(f"it is too short to hold {FEWEST_CYCLES} cycles of {fundamental_hz:.4g} Hz")
    low_s, high_s = (cycles / fundamental_hz for cycles in _WINDOW_LIMITS)
    if settings.window_s and not low_s <= settings.window_s <= high_s:
        raise AnalysisError(f"for cycles of {fundamental_hz:.4g} Hz the window must last {low_s:.3g} to {high_s:.3g} s")
