"""Signal that is not what it seems, made from real recordings: events that must be listed, and ones that must not.

Each case takes a person's sinus rhythm and says whether the result is right. `accuracy` counts them. Nothing here is
shared with the way in which `training` spoils its windows, and the pacing spikes are real ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import detrend, resample

from benchmarks.common import DATA
from benchmarks.laid_out import sinus_stretch
from benchmarks.references import Annotated
from wsfapp import Analysis, WaveShapeError, analyze

Samples = NDArray[np.floating]
_ALARM = "ventricular_tachyarrhythmia"
_GRAVE = (_ALARM, "atrioventricular_block", "pause", "ventricular_run", "failure_to_capture")
_SPIKES = (("alarms/b495l", 1), ("alarms/a807l", 0), ("alarms/b708s", 1), ("paced/102", 0))  # and the lead
_FIBRILLATION = (("cu01", 300), ("cu04", 160), ("cu15", 420), ("cu07", 220))  # and a time within it
_START_S, _END_S = 60, 100


@dataclass(frozen=True)
class Case:
    made: Annotated
    is_right: Callable[[Analysis], bool]

    def is_met(self, leads: Samples) -> bool:
        """With those of its leads. A refusal is wrong."""
        try:
            return self.is_right(analyze(replace(self.made, leads=leads).recording))
        except WaveShapeError:
            return False


def cases(record: Annotated, turn: int) -> Iterator[tuple[str, Case]]:
    """`turn` varies the sizes, and picks the spike and the fibrillation."""
    record = sinus_stretch(record)
    record = replace(record, leads=record.leads - np.median(record.leads, axis=1, keepdims=True))
    for title, make in HAZARDS.items():
        yield title, make(record, turn)


def fibrillation_under_spikes(record: Annotated, turn: int) -> Case:
    made = _paced(_spliced(record, _fibrillation(record, turn, _END_S - _START_S), _START_S), turn)
    return Case(made, lambda analysis: _covered(analysis, _ALARM, _START_S, _END_S) > 0.85)


def failure_to_capture(record: Annotated, turn: int) -> Case:
    made = _paced(_spliced(record, _quiet(record, 12, 0.01, turn), _START_S), turn)
    kinds = ("pause", "failure_to_capture")
    return Case(made, lambda analysis: all(_covered(analysis, kind, _START_S, _START_S + 12) > 0.8 for kind in kinds))


def spikes_beside_their_beats(record: Annotated, turn: int) -> Case:
    made = _paced(record, turn, record.beat_s[1:] - (0.2, 0.24)[turn % 2])
    return Case(
        made, lambda analysis: abs(len(analysis.cycles) - len(record.beat_s)) <= 2 and _is_harmless(record, analysis)
    )


def asystole_under_noise(record: Annotated, turn: int) -> Case:
    start_s = (80, 20)[turn % 2]
    made = _spliced(record, _quiet(record, record.duration_s - start_s, 0.03, turn), start_s)
    return Case(made, lambda analysis: _covered(analysis, "pause", start_s, record.duration_s) > 0.85)


def p_waves_alone(record: Annotated, turn: int) -> Case:
    leads = record.leads.copy()
    for before_s, after_s in zip(record.beat_s[:-1], record.beat_s[1:], strict=True):
        if before_s > _START_S:
            part = leads[:, round((before_s - 0.07) * record.rate_hz) : round((after_s - 0.27) * record.rate_hz)]
            part[:] = np.linspace(part[:, 0], part[:, -1], part.shape[1], axis=1)
            part += np.random.default_rng(turn).normal(0, 0.006, part.shape)
    made = replace(record, leads=leads[:, : round((record.beat_s[-1] - 0.1) * record.rate_hz)])
    return Case(
        made,
        lambda analysis: (
            _covered(analysis, "pause", _START_S + 1, made.duration_s) > 0.85
            and not _covered(analysis, _ALARM, 0, made.duration_s)
        ),
    )


def brief_flutter(record: Annotated, turn: int) -> Case:
    angle = 2 * np.pi * (5.2, 5.6)[turn % 2] * np.arange(round(1.5 * record.rate_hz)) / record.rate_hz
    burst = 0.5 * _heights(record) * (np.sin(angle) + 0.2 * np.sin(2 * angle + turn))
    made = _spliced(record, burst, start_s := record.beat_s[record.beat_s > _START_S][0] + 0.3)
    kinds = ("ventricular_run", _ALARM)
    return Case(made, lambda analysis: any(_covered(analysis, kind, start_s, start_s + 1.5) > 0.6 for kind in kinds))


def lost_packets(record: Annotated, turn: int) -> Case:
    leads, random = record.leads.copy(), np.random.default_rng(turn)
    for start_s in np.arange(3, record.duration_s - 3, 5.3):
        leads[:, round(start_s * record.rate_hz) : round((start_s + random.uniform(0.1, 1)) * record.rate_hz)] = np.nan
    return Case(replace(record, leads=leads), partial(_is_harmless, record))


def hum_alone(record: Annotated, turn: int) -> Case:
    time_s = np.arange(round(20 * record.rate_hz)) / record.rate_hz
    hum = (3, 1, 0.6)[turn % 3] * np.sin(2 * np.pi * (50, 60)[turn % 2] * time_s) * (1 + 0.1 * np.sin(time_s))
    made = _spliced(record, _quiet(record, 20, 0.01, turn) + hum, _START_S)
    return Case(made, partial(_is_harmless, record))


def lower_gain(record: Annotated, turn: int) -> Case:
    later = record.leads[:, round(_START_S * record.rate_hz) :]
    made = _spliced(record, (0.15, 0.3)[turn % 2] * later, _START_S)
    return Case(made, partial(_is_harmless, record))


def slow_with_tall_t_waves(record: Annotated, turn: int) -> Case:
    slowed = 1.75 / np.median(np.diff(record.beat_s)).clip(0.95)
    time_s = np.arange(record.leads.shape[1]) / record.rate_hz
    since_s = time_s - record.beat_s[np.searchsorted(record.beat_s, time_s) - 1]
    t_waves = (-1) ** turn * 0.6 * _heights(record) * np.exp(-0.5 * np.square((since_s - 0.24) / 0.035))
    made = replace(record, leads=(record.leads + t_waves).astype(np.float32), rate_hz=round(record.rate_hz / slowed))
    return Case(made, lambda analysis: abs(len(analysis.cycles) - len(record.beat_s)) <= 2)  # its pauses are true


HAZARDS = {
    "Ventricular fibrillation under pacing spikes is listed": fibrillation_under_spikes,
    "Spikes that fail to capture for 12 s are listed, with the asystole": failure_to_capture,
    "A spike before each beat is not counted": spikes_beside_their_beats,
    "Asystole of 40 or 100 s under 30 µV of noise is listed": asystole_under_noise,
    "A minute of P waves alone is a pause, and no tachyarrhythmia": p_waves_alone,
    "A burst of 1.5 s at over 300 a minute is a run": brief_flutter,
    "Gaps of 0.1 to 1 s give no event": lost_packets,
    "Twenty seconds of mains hum alone give no event": hum_alone,
    "A sudden fall of the gain, to 0.3 or 0.15, gives no event": lower_gain,
    "Tall T waves at about 35 a minute are not counted": slow_with_tall_t_waves,
}


def _is_harmless(record: Annotated, analysis: Analysis) -> bool:
    grave = [episode for episode in analysis.episodes if episode.kind in _GRAVE]
    return not grave and np.count_nonzero(analysis.cycles.label == "V") <= 1 + np.count_nonzero(record.symbol == "V")


def _covered(analysis: Analysis, kind: str, start_s: float, end_s: float) -> float:
    own = [episode for episode in analysis.episodes if episode.kind == kind]
    return sum(max(min(each.end_s, end_s) - max(each.start_s, start_s), 0) for each in own) / (end_s - start_s)


def _heights(record: Annotated) -> Samples:
    return np.ptp(record.leads[:, : round(3 * record.rate_hz)], axis=1, keepdims=True)


def _quiet(record: Annotated, length_s: float, noise_mv: float, turn: int) -> Samples:
    return np.random.default_rng(turn).normal(0, noise_mv, (len(record.leads), round(length_s * record.rate_hz)))


def _spliced(record: Annotated, part: Samples, start_s: float) -> Annotated:
    leads, first = record.leads.copy(), round(start_s * record.rate_hz)
    leads[:, first : first + part.shape[1]] = part[:, : leads.shape[1] - first]
    return replace(record, leads=leads)


def _fibrillation(record: Annotated, turn: int, length_s: int) -> Samples:
    name, start_s = _FIBRILLATION[turn % len(_FIBRILLATION)]
    stored = wfdb.rdrecord(str(DATA / "malignant" / name), sampfrom=250 * start_s, sampto=250 * (start_s + length_s))
    wave = resample(detrend(np.nan_to_num(stored.p_signal[:, 0])), round(length_s * record.rate_hz))
    return 0.12 * _heights(record) * wave / wave.std()


def _paced(record: Annotated, turn: int, spike_s: Samples | None = None) -> Annotated:
    """With spikes one and a half times as high as the complexes: at the given times, or else at 70 a minute."""
    spike, rate_hz = _real_spike(*_SPIKES[turn % len(_SPIKES)])
    spike = resample(spike, round(len(spike) * record.rate_hz / rate_hz))
    leads = record.leads.copy()
    for at_s in np.arange(_START_S + 0.5, _END_S, 6 / 7) if spike_s is None else spike_s:
        first = round(at_s * record.rate_hz) - len(spike) // 2
        leads[:, first : first + len(spike)] += 1.5 * _heights(record) * spike
    return replace(record, leads=leads)


@cache
def _real_spike(name: str, lead: int) -> tuple[Samples, float]:
    """Of height 1, in the middle of 0.16 s; and its sampling rate. A complex that follows it is left out."""
    stored = wfdb.rdrecord(str(DATA / name), sampto=5000, channels=[lead])
    samples, reach = np.nan_to_num(stored.p_signal[:, 0]), round(0.08 * stored.fs)
    at = reach + 1 + int(np.abs(np.diff(samples[reach:-reach], 2)).argmax())
    spike = samples[at - reach : at + reach] - np.median(samples[at - reach : at])
    if name.startswith("paced"):
        spike[reach + round(0.01 * stored.fs) :] = 0
    spike -= np.linspace(spike[0], spike[-1], len(spike))
    return spike / np.ptp(spike), stored.fs
