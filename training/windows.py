"""The windows that the wave network is taught on: cut from a recording, spoiled at random, and with their answers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from training import disturb
from training.records import Record
from wsfapp.core.heart.block import LEAD_IN_S, WAVE_HZ
from wsfapp.core.heart.ecg import waves
from wsfapp.core.heart.ecg.spikes import without_spikes
from wsfapp.core.heart.ecg.waves import INPUT_HZ, PEAK_HZ, STEP_HZ
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.convolution import Network
from wsfapp.core.numeric.series import Floats, Indices, nearest

_STEPS = 160  # a window is 10.7 s
_LENGTH = _STEPS * INPUT_HZ // STEP_HZ
_AT_STEPS, _AT_PEAKS = slice(4, None, INPUT_HZ // STEP_HZ), slice(1, None, INPUT_HZ // PEAK_HZ)
_PAUSE_S = 3.0
_OWN_NOISE = 0.012  # taken to be in every recording, as a share of the height of its beats
_UNREADABLE = 0.27  # of that height: noise at which a person gives up on about half of the beats
_QRS_SPREAD_S, _P_SPREAD_S = 0.028, 0.035  # the references mark different points of a wave


@dataclass(frozen=True)
class WaveExample:
    """A record whose leads are levelled as the application does it."""

    record: Record
    notable_s: Floats
    """Times of the rare things, at which windows are cut more often."""


class Window(NamedTuple):
    """Answers that are not known are NaN."""

    values: Floats
    hum: Floats
    """(C, 8 T) and (C, T, 2): what the network is given."""
    peaks: Floats
    """(2, 4 T): complexes and P waves."""
    answers: Floats
    """(6, T)"""
    log_noise: Floats
    """(C, T)"""


def wave_examples(records: Iterable[Record], spike_network: Network) -> list[WaveExample]:
    examples, band_hz = [], KINDS["ecg"].anchoring.band_hz
    for record in records:
        block, first = record.block(), LEAD_IN_S * WAVE_HZ
        wave = without_spikes(block, band_hz, spike_network).wave if record.may_be_paced else block.wave(*band_hz)
        level = waves.levelled(wave, waves.beat_heights(wave, block.alive_by_half_seconds()))
        level = level[:, first : first + record.leads.shape[1]].clip(-100, 100).astype(np.float16)
        rare_s = np.flatnonzero(record.tracks["tachyarrhythmia"] == 1)[::STEP_HZ] / STEP_HZ
        paused = np.flatnonzero(np.diff(record.beat_s) > _PAUSE_S) if record.source == "composed" else []
        pauses_s = [np.arange(record.beat_s[row], record.beat_s[row + 1]) for row in paused]
        notable_s = np.concatenate([record.beat_s[record.label != "N"], rare_s, *pauses_s])
        if record.source == "alarms":  # the artefact that set the monitor off
            notable_s = np.array([55.0])
        examples.append(WaveExample(replace(record, leads=level), notable_s))
    return examples


def cut_window(example: WaveExample, leads: int, random: Generator) -> Window:
    record = example.record
    time_s = _times_s(example, random)
    recorded = (time_s >= 0) & (time_s < record.duration_s)
    if random.random() < 0.15:  # the recording starts or ends here
        cut = random.integers(1, 400)
        recorded[slice(None, cut) if random.random() < 0.5 else slice(-cut, None)] = False
    day = _BadDay(_sampled(record, np.resize(random.permutation(len(record.leads)), leads), time_s), random)
    day.spoil(gently=record.source in ("strips", "alarms"))
    level = day.level() * recorded * random.choice([-1, 1], (leads, 1)) * np.exp(random.normal(0, 0.3, (leads, 1)))
    shown = recorded & ~day.off & ~day.stopped
    peaks, answers = _answers(record, time_s, shown, day.lost)

    noise, step_s = day.noise(), time_s[_AT_STEPS].clip(0)
    unreadable = 1 / (1 + (_UNREADABLE / uniform_filter1d(noise.min(axis=0), 15).clip(1e-3)) ** 5)
    clean = (np.fmax(record.at("beats", step_s), record.at("readable", step_s)) == 1) | (answers[2] == 1)
    if record.source == "alarms":  # their own noise is not known
        clean[:], noise = False, np.where(noise > _UNREADABLE, noise, np.nan)
    known = (clean | day.stopped[_AT_STEPS] | (unreadable > 0.5)) & recorded[_AT_STEPS]
    answers[4] = np.where(known, unreadable, np.nan)
    hum = waves.hum_inputs(day.hum * recorded[_AT_STEPS], day.usual_hum)
    return Window(waves.compressed(level), hum, peaks, answers, np.log(noise))


def _times_s(example: WaveExample, random: Generator) -> Floats:
    record = example.record
    speed = np.exp(random.normal(0, 0.1) if random.random() < 0.93 else random.uniform(-0.7, 0.6))
    speed *= np.exp(random.normal(-0.05, 0.15)) if record.source == "malignant" else 1  # few people, so few rates
    span_s = _STEPS / STEP_HZ * speed
    start_s = random.uniform(-0.5, max(record.duration_s - span_s, 0) + 0.5)
    if len(example.notable_s) and record.duration_s > 30 and random.random() < 0.35:
        start_s = random.choice(example.notable_s) - random.uniform(0.1, 0.9) * span_s
    return start_s + np.arange(_LENGTH) * (speed / INPUT_HZ)


def _sampled(record: Record, rows: Indices, time_s: Floats) -> Floats:
    place = time_s.clip(0, record.duration_s - 0.01) * WAVE_HZ
    whole = place.astype(np.intp)
    near = record.leads[rows, whole[0] : whole[-1] + 2].astype(np.float32)
    before, after = near[:, whole - whole[0]], near[:, whole - whole[0] + 1]
    return before + (place - whole).astype(np.float32) * (after - before)


def _answers(
    record: Record, time_s: Floats, shown: NDArray[np.bool_], lost: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The two kinds of peak, and the other answers but that on artefact. A rhythm goes on through `lost` samples."""
    step_s, peak_s = time_s[_AT_STEPS].clip(0), time_s[_AT_PEAKS]
    to_beat_s, beat = _nearest(record.beat_s, peak_s)
    to_p_wave_s, _ = _nearest(record.p_wave_s, peak_s)
    qrs = np.exp(-0.5 * np.square(to_beat_s / _QRS_SPREAD_S)) * record.at("beats", peak_s.clip(0))
    if record.source == "alarms":  # a pulse places its beat only roughly
        qrs[(to_beat_s > 0.01) & (to_beat_s < 0.09)] = np.nan
    p_wave = np.exp(-0.5 * np.square(to_p_wave_s / _P_SPREAD_S)) * record.at("p_waves", peak_s.clip(0))
    label = record.label[beat[2::4]] if len(record.label) else np.full(_STEPS, "Q")
    on_beat = (to_beat_s[2::4] < 0.06) & (label != "Q") & (shown & ~lost)[_AT_STEPS]
    answers = np.full((6, _STEPS), np.nan)
    answers[0, on_beat] = ((label == "V") + 0.5 * (label == "F"))[on_beat]
    answers[1, on_beat] = (label == "S")[on_beat]
    answers[2] = np.where(shown[_AT_STEPS], record.at("tachyarrhythmia", step_s), 0)
    answers[3] = np.where(shown[_AT_STEPS], record.at("fibrillation", step_s), 0)
    answers[5] = np.where(shown[_AT_STEPS], record.at("flutter", step_s), np.nan)
    return np.where((shown & ~lost)[_AT_PEAKS], [qrs, p_wave], 0), answers


class _BadDay:
    """What befalls the (C, 8 T) leads of one window. All sizes are shares of the height of the beats."""

    def __init__(self, leads: Floats, random: Generator) -> None:
        self._leads, self._random = leads, random
        self._artefact, self._spikes, self._connected = np.zeros_like(leads), np.zeros_like(leads), np.ones_like(leads)
        self.off, self.stopped, self.lost = np.zeros((3, _LENGTH), bool)
        """Where no electrode is on; where the heart stands still; and where samples are missing."""
        self.usual_hum = np.exp(random.normal(-4.5, 1, (len(leads), 1)))
        self.hum = self.usual_hum * np.exp(random.normal(0.2, 0.2, (len(leads), _STEPS)))

    def spoil(self, gently: bool) -> None:
        random, several = self._random, len(self._leads) > 1
        for chance, mishap in (
            (0.25 * several, self._other_axes),
            (0.12, self._steady_hum),
            (0.22 if gently else 0.45, self._bursts_of_artefact),
            (0.06, self._bursts_of_hum),
            (0.13 * several, self._one_lead_off),
            (0.1, self._pacing),
            (0.07, self._gaps),
        ):
            if random.random() < chance:
                mishap()
        if random.random() < 0.24:  # one of these excludes the others
            (self._all_leads_off, self._hum_alone, self._asystole, self._shrinking)[random.integers(4)]()

    def level(self) -> Floats:
        level = self._leads * self._connected + self._artefact + self._spikes
        if self.lost.any():
            kept = np.flatnonzero(~self.lost)
            level = np.array([np.interp(np.arange(_LENGTH), kept, lead[kept]) for lead in level])
        swollen = np.maximum(self._artefact.std(axis=1), self._spikes.max(axis=1) - 1)[:, None]
        return level / (1 + self._random.random() * swollen)

    def noise(self) -> Floats:
        """(C, T), and 1 on a lead that is off. Slow swings hide less than their size suggests."""
        quick = self._artefact - 0.7 * uniform_filter1d(self._artefact, 25)
        power = uniform_filter1d(np.square(quick).reshape(len(quick), _STEPS, -1).mean(axis=2), 7).clip(0)
        return np.where(self._connected[:, _AT_STEPS] > 0.5, np.sqrt(power + _OWN_NOISE**2).clip(max=1), 1)

    def _now_and_then(self, length_s: float, share: float) -> Floats:
        return disturb.bursts(2 * _LENGTH, self._random, length_s, share)[::2]

    def _noise(self, alone: bool = False) -> Floats:
        return disturb.artefact(2 * _LENGTH, self._random, alone=alone)[::2]

    def _size(self, least: float, most: float) -> float:
        return float(np.exp(self._random.uniform(np.log(least), np.log(most))))

    def _other_axes(self) -> None:
        count = len(self._leads)
        self._leads = self._leads + self._random.normal(0, 0.35, (count, count)).astype(np.float32) @ self._leads

    def _steady_hum(self) -> None:
        louder = self._size(0.03, 2) / self.usual_hum.max()
        self.usual_hum, self.hum = louder * self.usual_hum, louder * self.hum

    def _bursts_of_hum(self) -> None:
        self.hum += self._size(0.1, 3) * self._now_and_then(self._size(1, 20), 0.6)[_AT_STEPS]

    def _bursts_of_artefact(self) -> None:
        random = self._random
        together, size = self._now_and_then(self._size(0.37, 20), 0.5), random.normal(-2.0, 0.9)
        for lead, hum in zip(self._artefact, self.hum, strict=True):
            loud = (together if random.random() < 0.7 else np.ones_like(lead)) * np.exp(size + random.normal(0, 0.6))
            lead += loud * self._noise()
            hum += loud[_AT_STEPS] * self._size(0.05, 3)  # muscle reaches above the ECG's band

    def _one_lead_off(self) -> None:
        random = self._random
        gone = self._now_and_then(self._size(2, 20), 0.6) if random.random() < 0.5 else np.ones(_LENGTH, np.float32)
        self._connected[0] = 1 - gone
        self._artefact[0] += gone * self._size(0.05, 8) * self._noise() * (random.random() < 0.8)
        self.hum[0] += gone[_AT_STEPS] * self._size(0.01, 10) * (random.random() < 0.4)

    def _all_leads_off(self) -> None:
        noise = np.array([self._noise(alone=True) for _ in self._leads])
        self._artefact += self._taken_off() * self._size(0.18, 0.9) * noise

    def _taken_off(self) -> Floats:
        gone = self._now_and_then(self._random.uniform(3, 20), 0.6)
        self._connected *= 1 - gone
        self.off = gone > 0.5
        return gone

    def _hum_alone(self) -> None:
        """Loose electrodes pick up the mains. Little of it is left in the ECG's band, at times as a slow beat."""
        random, gone, loud = self._random, self._taken_off(), self._size(0.3, 30)
        if loud > 5 and random.random() < 0.4:  # they were never on
            gone, self._connected[:], self.off[:] = np.ones_like(gone), 0, True
            self.usual_hum[:] = loud
        angle = 2 * np.pi * self._size(2, 40) * np.arange(_LENGTH) / INPUT_HZ
        for lead, hum in zip(self._artefact, self.hum, strict=True):
            left = np.sin(angle) if random.random() < 0.3 else self._noise(alone=True)
            lead += gone * self._size(0.002, min(0.15 * loud, 0.7)) * left
            hum += gone[_AT_STEPS] * loud * np.exp(random.normal(0, 0.3))

    def _asystole(self) -> None:
        """The line is quiet, and levelling has made its noise up to three times larger."""
        stopped = self._now_and_then(self._random.uniform(4, 30), 0.7)
        self._leads, self.stopped = self._leads * (1 - stopped), stopped > 0.5
        self._artefact *= 1 - stopped
        self.hum = np.where(self.stopped[_AT_STEPS], 1.3 * self.usual_hum, self.hum)
        size = self._size(0.005, 0.11)
        for lead in self._artefact:
            hiss = uniform_filter1d(self._random.standard_normal(_LENGTH, np.float32), 2) * 1.4
            lead += stopped * size * (hiss if self._random.random() < 0.4 else self._noise(alone=True))
        if self._random.random() < 0.25:
            self._pacing()

    def _shrinking(self) -> None:
        """As on a turn in bed."""
        by = self._random.uniform(0.4, 0.85, (len(self._leads), 1))
        self._leads = self._leads * (1 - self._now_and_then(self._random.uniform(2, 10), 0.4) * by)

    def _pacing(self) -> None:
        """Spikes that capture nothing: what is left of those that were taken out, or whole ones that were not found."""
        random = self._random
        whole, left = disturb.spike_bank()
        bank, height = (whole, self._size(0.3, 2.5)) if random.random() < 0.45 else (left, self._size(0.5, 4))
        places = np.arange(random.uniform(0, 1), _STEPS / STEP_HZ, random.uniform(0.55, 1.25)) * WAVE_HZ
        for lead in self._spikes:
            train, shape = np.zeros(2 * _LENGTH + WAVE_HZ, np.float32), bank[random.integers(len(bank))]
            for place in places.astype(int):
                train[place : place + WAVE_HZ] += shape
            lead += height * np.exp(random.normal(0, 0.3)) * train[WAVE_HZ // 2 :: 2][:_LENGTH]

    def _gaps(self) -> None:
        for first in self._random.integers(_LENGTH, size=self._random.integers(1, 4)):
            self.lost[first : first + round(self._size(0.08, 1) * INPUT_HZ)] = True


def _nearest(event_s: Floats, time_s: Floats) -> tuple[Floats, Indices]:
    """How far each time is from the nearest event, and which that is."""
    if not len(event_s):
        return np.full(len(time_s), 9.0), np.zeros(len(time_s), np.intp)
    first, after = np.searchsorted(event_s, time_s[[0, -1]])
    first = max(first - 1, 0)
    rows = first + nearest(time_s, event_s[first : after + 1])
    return np.abs(event_s[rows] - time_s), rows
