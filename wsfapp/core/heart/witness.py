"""The pulse as a witness to what the ECG seems to show, where the recording has a pressure or a PPG.

Pulses that go on undisturbed refute an asystole, a tachyarrhythmia or a run, which becomes poor signal. Pulses that
stop bear it out. A pulse that is itself in doubt changes nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import kind_from_name, kind_from_unit
from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.pulses_beside import Pulses, pulses_of
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.spans import bounds_of_kind_s, bounds_s
from wsfapp.core.numeric.series import Floats, bridged, inside, overlapping, running, runs
from wsfapp.core.rhythm.episodes import ASYSTOLE_S

_SLOWEST_HZ = 25  # a slower channel is a monitor's trend
_CONTEXT_S, _LONGEST_LOOK_S = 20.0, 600.0
_LAG_S = 1.5  # a pulse trails its beat by up to this; some monitors add a second
_LONG_RATIO, _LONG_S = 1.7, 1.2  # an interval that may hold a beat which the ECG lost
_LONGEST_GAP_S = 2.6  # between pulses, or a part of the pause may be true
_FEWEST_PULSES, _SHORTEST_RUN = 5, 3
_SAME_PACE, _SAME_HEIGHT = 0.15, 0.55  # logs of ratios to the usual interval and height
_LOST, _WEAK = 0.25, 0.6  # of the usual height


class Claim(Enum):
    """What the ECG seems to show."""

    NO_BEAT = auto()
    TACHYARRHYTHMIA = auto()
    RUN = auto()
    NOTHING = auto()
    """It cannot be read."""


@dataclass(frozen=True)
class Event:
    claim: Claim
    start_s: float
    end_s: float
    rhythm: Rhythm | None = None


@dataclass(frozen=True)
class Testimony:
    refuted_s: Floats
    """(S, 2): the spans in which the ECG is not to be believed."""
    rhythms: tuple[Rhythm, ...]
    """Those that stand, with what the pulse showed; and the asystoles that it bears out or reveals."""
    warnings: tuple[str, ...]


def pulse_channels(channels: Sequence[Channel]) -> list[Channel]:
    """Pressures first, for movement disturbs them less."""
    kinds = {channel: kind_from_name(channel.name) or kind_from_unit(channel.unit) for channel in channels}
    quick = [channel for channel in channels if channel.sampling_rate_hz >= _SLOWEST_HZ]
    return [channel for kind in ("pressure", "ppg") for channel in quick if kinds[channel] == kind]


def hear_witnesses(
    channels: Sequence[Channel],
    anchor_s: Floats,
    interval_s: Floats,
    label: NDArray[np.str_],
    rhythms: Sequence[Rhythm],
    spans: Sequence[Span],
) -> Testimony:
    """The pulse channels are read only around the events."""
    refuted, standing = [], [rhythm for rhythm in rhythms if rhythm.kind not in _CLAIMS]
    refuting: set[str] = set()
    for event, witnesses in _with_pulses(_events(anchor_s, interval_s, label, rhythms, spans), channels):
        near = slice(*np.searchsorted(anchor_s, [event.start_s - _CONTEXT_S, event.end_s + _CONTEXT_S]))
        beats = _Beats(anchor_s[near], interval_s[near], label[near])
        if against := [name for name, pulses in witnesses.items() if _refutes(pulses, event, beats)]:
            refuted.append((event.start_s, event.end_s))
            refuting.update(against[:1] if event.rhythm or event.end_s - event.start_s >= ASYSTOLE_S else ())
        elif rhythm := _borne_out(event, witnesses, beats):
            standing.append(rhythm)
    refuted_s = bridged(np.array(refuted).reshape(-1, 2), 0)
    standing = [each for each in standing if each.kind != "atrioventricular_block" or not _within(each, refuted_s)]
    warnings = tuple(
        f"The pulse in {name} went on steadily where the ECG looked like an arrest; that is listed as poor signal."
        for name in sorted(refuting)
    )
    return Testimony(refuted_s, tuple(sorted(standing, key=lambda rhythm: rhythm.start_s)), warnings)


_CLAIMS = {
    "ventricular_tachyarrhythmia": Claim.TACHYARRHYTHMIA,
    "pause": Claim.NO_BEAT,
    "failure_to_capture": Claim.NO_BEAT,
}


@dataclass(frozen=True)
class _Beats:
    anchor_s: Floats
    interval_s: Floats
    label: NDArray[np.str_]

    def within(self, event: Event) -> NDArray[np.bool_]:
        return (self.anchor_s > event.start_s) & (self.anchor_s < event.end_s)


def _within(rhythm: Rhythm, spans_s: Floats) -> bool:
    return bool(inside(np.linspace(rhythm.start_s, rhythm.end_s, 20), spans_s).mean() > 0.5)


def _events(
    anchor_s: Floats, interval_s: Floats, label: NDArray[np.str_], rhythms: Sequence[Rhythm], spans: Sequence[Span]
) -> list[Event]:
    events = [Event(_CLAIMS[each.kind], each.start_s, each.end_s, each) for each in rhythms if each.kind in _CLAIMS]
    racing_s = bounds_of_kind_s(rhythms, "ventricular_tachyarrhythmia")
    poor_s = bounds_s(spans)
    if len(anchor_s) > _FEWEST_PULSES:
        usual_s = running(np.nan_to_num(interval_s, nan=np.inf), 15, 0.3)
        after = np.flatnonzero(interval_s > np.minimum(np.maximum(_LONG_RATIO * usual_s, _LONG_S), 1.8))
        long_s = np.column_stack([anchor_s[after - 1], anchor_s[after]])
        events += [Event(Claim.NO_BEAT, *span_s) for span_s in long_s[~overlapping(long_s, poor_s)].tolist()]
    for first, after in runs((label == "V") & ~inside(anchor_s, racing_s)).tolist():
        if after - first >= _SHORTEST_RUN:
            events.append(Event(Claim.RUN, float(anchor_s[first]) - 0.1, float(anchor_s[after - 1]) + 0.1))
    unread_s = bridged(bounds_s([span for span in spans if span.reason != "missing"]), 0.2)
    events += [Event(Claim.NOTHING, start_s, end_s) for start_s, end_s in unread_s.tolist() if end_s - start_s > 3]
    return sorted(events, key=lambda event: event.start_s)


def _with_pulses(events: Sequence[Event], channels: Sequence[Channel]) -> Iterator[tuple[Event, dict[str, Pulses]]]:
    """Events that lie close together share one reading of each channel. Of a very long one, only the start is read."""
    first = 0
    while first < len(events):
        start_s, end_s, after = events[first].start_s, events[first].end_s, first + 1
        while after < len(events) and events[after].start_s < min(end_s + 2 * _CONTEXT_S, start_s + _LONGEST_LOOK_S):
            end_s, after = max(end_s, events[after].end_s), after + 1
        span_s = start_s - _CONTEXT_S, min(end_s, start_s + 2 * _LONGEST_LOOK_S) + _CONTEXT_S
        witnesses = {channel.name: pulses for channel in channels if (pulses := pulses_of(channel, *span_s))}
        yield from ((event, witnesses) for event in events[first:after])
        first = after


def _refutes(pulses: Pulses, event: Event, beats: _Beats) -> bool:
    """Whether pulses of the usual shape and size go on through the event, at the pace that they have around it."""
    if event.claim is Claim.NOTHING:
        return False
    if event.claim is Claim.NO_BEAT and _beats_unseen(pulses, event, beats):
        return True
    if not (usual := _usual(pulses, event)):
        return False
    usual_s, usual_height = usual
    end_s = min(event.end_s + _LAG_S, pulses.end_s - 0.4)
    if end_s < event.end_s - 0.5 or np.isnan(pulses.during(event.start_s, end_s)).any():
        return False
    sound_s = pulses.time_s[pulses.clear & (np.abs(np.log(pulses.height / usual_height)) < _SAME_HEIGHT)]
    first, after = np.searchsorted(sound_s, [event.start_s, end_s])
    if after - first < 2:
        return False
    sound_s = sound_s[max(first - 1, 0) : after]
    longest_s = np.diff(sound_s, prepend=min(event.start_s, sound_s[0]), append=end_s).max()
    if event.claim is Claim.NO_BEAT:  # a true pause leaves a gap of its own length
        return bool(longest_s < min(0.72 * (event.end_s - event.start_s), _LONGEST_GAP_S))
    off_pace = np.abs(np.log(np.diff(sound_s) / usual_s)) >= _SAME_PACE
    even = off_pace.sum() <= (len(off_pace) >= _FEWEST_PULSES) and longest_s < 1.3 * usual_s  # one may be early
    # Chest compressions give steady pulses too, and a slow tachycardia gives one for each of its beats.
    own_s, others_s = beats.interval_s[beats.within(event)][1:], beats.interval_s[np.isin(beats.label, ["N", "/"])]
    of_the_heart = np.count_nonzero(np.abs(np.log(others_s / usual_s)) < _SAME_PACE) >= _FEWEST_PULSES
    of_the_event = np.count_nonzero(np.abs(np.log(own_s / usual_s)) < 1.5 * _SAME_PACE) > len(own_s) / 2
    return bool(even and of_the_heart and not of_the_event)


def _beats_unseen(pulses: Pulses, event: Event, beats: _Beats) -> bool:
    """Whether a row of steady pulses lies deep in an asystole, and the channel is nowhere still for long.

    Then the ECG misses beats, though movement spoils the other pulses. Chest compressions do not keep the heart's pace.
    """
    rows = slice(*np.searchsorted(pulses.time_s, [event.start_s + _LAG_S, event.end_s]))
    clear, height, apart_s = pulses.clear[rows], pulses.height[rows], np.diff(pulses.time_s[rows])
    heart_s = beats.interval_s[np.isin(beats.label, ["N", "/"]) & np.isfinite(beats.interval_s)]
    if len(apart_s) < _SHORTEST_RUN:
        return False
    pace = np.log(apart_s / np.median(heart_s if len(heart_s) >= _FEWEST_PULSES else apart_s))
    steady = clear[1:] & clear[:-1] & (np.abs(pace) < _SAME_PACE)
    if np.diff(runs(steady)).max(initial=0) < _FEWEST_PULSES:
        return False
    rises = _rises(pulses.during(event.start_s + _LAG_S, event.end_s))
    return (
        not np.any(np.fmax(rises[1:], rises[:-1]) < _LOST * np.median(height[1:][steady])) and not np.isnan(rises).any()
    )


def _usual(pulses: Pulses, event: Event) -> tuple[float, float] | None:
    """The interval and height of the pulses before the event, or else after it. None unless most of them are clear."""
    for span_s in ((event.start_s - _CONTEXT_S, event.start_s), (event.end_s + _LAG_S, event.end_s + _CONTEXT_S)):
        rows = slice(*np.searchsorted(pulses.time_s, span_s))
        clear = pulses.clear[rows]
        if np.count_nonzero(clear[1:] & clear[:-1]) >= max(_FEWEST_PULSES, len(clear) / 2):
            interval_s = np.diff(pulses.time_s[rows])[clear[1:] & clear[:-1]]
            return float(np.median(interval_s)), float(np.median(pulses.height[rows][clear]))
    return None


def _borne_out(event: Event, witnesses: dict[str, Pulses], beats: _Beats) -> Rhythm | None:
    """The event's rhythm, with what the pulse that was least disturbed by it showed."""
    shares = {name: share for name, pulses in witnesses.items() if (share := _share_left(pulses, event)) is not None}
    if not shares or (event.claim is Claim.RUN):
        return event.rhythm
    name = next(iter(shares))
    if event.claim is Claim.TACHYARRHYTHMIA and event.rhythm:
        amount = "no" if shares[name] < _LOST else "a weak" if shares[name] < _WEAK else ""
        return replace(event.rhythm, channel=name, evidence=f"{amount} pulse in {name}" * bool(amount))
    pulseless = max(shares.values()) < _LOST
    if event.claim is Claim.NOTHING:
        pulseless &= not np.any(beats.within(event) & (beats.label != "Q"))
    if pulseless and (event.rhythm or event.end_s - event.start_s >= ASYSTOLE_S):
        doubt = ", and no beat to be seen in a poor ECG" * (event.claim is Claim.NOTHING)
        rhythm = event.rhythm or Rhythm("pause", event.start_s, event.end_s)
        return replace(rhythm, channel=name, evidence=f"no pulse in {name}{doubt}")
    return event.rhythm and replace(event.rhythm, channel=name)


def _share_left(pulses: Pulses, event: Event) -> float | None:
    """How steeply the channel rises in a usual stretch of the event, over how steeply its pulses do around it."""
    if not (usual := _usual(pulses, event)):
        return None
    rises = _rises(pulses.during(event.start_s + _LAG_S, event.end_s))
    return float(np.median(rises)) / usual[1] if len(rises) and not np.isnan(rises).any() else None


def _rises(wave: Floats) -> Floats:
    """The steepest rise in each 1.2 s."""
    stretch, rise = round(1.2 * WAVE_HZ), WAVE_HZ // 6
    rises = wave[rise:] - wave[:-rise]
    return np.asarray(rises[: len(rises) // stretch * stretch].reshape(-1, stretch).max(axis=1))
