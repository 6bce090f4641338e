"""Fit the network of `wsfapp/core/heart/ecg/waves.py`, on short windows that are disturbed anew each time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from torch import Tensor

from training.disturb import artefact, bursts
from training.layers import Layers, descend, known_loss
from training.records import Record
from wsfapp.core.heart.block import LEAD_IN_S, WAVE_HZ
from wsfapp.core.heart.ecg import waves
from wsfapp.core.heart.ecg.waves import INPUT_HZ, PEAK_HZ, SLOW_STEPS, STEP_HZ
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.series import Floats

SHARES = {
    "mitdb": 0.15, "svdb": 0.18, "ecg-other": 0.03, "paced": 0.015, "paroxysmal": 0.025, "malignant": 0.17,
    "strips": 0.13, "twelve-lead": 0.04, "composed": 0.21, "arrest": 0.05,
}  # fmt: skip
"""Of the windows, by the set that they are from."""
_STEPS, _WINDOWS = 160, 32  # a window is 10.7 s
_LENGTH = _STEPS * INPUT_HZ // STEP_HZ
_PAUSE_S = 3.0
_OWN_NOISE = 0.012  # taken to be in every recording, as a share of the height of its beats
_UNREADABLE = 0.27  # of that height: noise at which a person gives up on about half of the beats
_QRS_SPREAD_S, _P_SPREAD_S = 0.028, 0.035  # the references mark different points of a wave


class WaveNetwork(Layers):
    def __init__(self) -> None:
        super().__init__()
        near, width, slow = 24, 32, 56
        self.add("front", 1, near, 16)
        self.add_residual("near", near, 1)
        self.add("down", near, width, 4)
        self.add_residual("lead", width, len(waves.LEAD_DILATIONS))
        self.add("heed", width, width, 1, rectified=False)
        self.add("noise", width, 1, 3, rectified=False)
        self.add_residual("trunk", width, len(waves.TRUNK_DILATIONS))
        self.add("coarse", width, slow, SLOW_STEPS)
        self.add_residual("slow", slow, len(waves.SLOW_DILATIONS))
        self.add("rhythm", slow, 3, 1, rectified=False)
        self.add("up", slow, SLOW_STEPS * width, 1, rectified=False)
        self.add_residual("fine", width, len(waves.FINE_DILATIONS))
        self.add("beats", width, 10, 3, rectified=False)
        for name in ("beats", "rhythm", "noise"):
            torch.nn.init.constant_(self.convolutions[name].bias, -2.5)

    def forward(self, values: Tensor) -> Tensor:
        """(B, 13 + C, T) from (B, C, 8 T), as `waves.wave_outputs` gives it."""
        count, leads, _ = values.shape
        seen = self.residual("near", self.rectified("front", values.reshape(count * leads, 1, -1), 4), (1,))
        seen = self.residual("lead", self.rectified("down", seen, 2), waves.LEAD_DILATIONS)
        noise = self.linear("noise", seen).reshape(count, leads, -1)
        if leads > 1:
            heed = self.linear("heed", seen).mT.unflatten(0, (count, leads)).softmax(1)
            seen = (heed * seen.mT.unflatten(0, (count, leads))).sum(1).mT
        trunk = self.residual("trunk", seen, waves.TRUNK_DILATIONS)
        slow = self.residual("slow", self.rectified("coarse", trunk, SLOW_STEPS), waves.SLOW_DILATIONS)
        up = self.linear("up", slow).mT.reshape(count, -1, trunk.shape[1]).mT
        fine = self.residual("fine", trunk + up, waves.FINE_DILATIONS)
        rhythm = self.linear("rhythm", slow).repeat_interleave(SLOW_STEPS, 2)
        return torch.cat([self.linear("beats", fine), rhythm, noise], 1)


@dataclass(frozen=True)
class Lesson:
    """A record whose leads are levelled as the application does it."""

    record: Record
    notable_s: Floats
    """Times of the rare things, at which windows are cut more often."""


def wave_lessons(records: Iterable[Record]) -> list[Lesson]:
    lessons = []
    for record in records:
        block, first = record.block(), LEAD_IN_S * WAVE_HZ
        wave = block.wave(*KINDS["ecg"].anchoring.band_hz)
        level = waves.levelled(wave, block.alive(np.arange(0.25, block.period_s, 0.5)))
        level = level[:, first : first + record.leads.shape[1]].astype(np.float16)
        rare_s = np.flatnonzero(record.tracks["tachyarrhythmia"] == 1)[::STEP_HZ] / STEP_HZ
        paused = np.flatnonzero(np.diff(record.beat_s) > _PAUSE_S) if record.source == "composed" else []
        pauses_s = [np.arange(record.beat_s[row], record.beat_s[row + 1]) for row in paused]
        notable_s = np.concatenate([record.beat_s[record.label != "N"], rare_s, *pauses_s])
        lessons.append(Lesson(replace(record, leads=level), notable_s))
    return lessons


def fit_waves(
    lessons: Sequence[Lesson], steps: int, start: Mapping[str, np.ndarray] | None = None
) -> dict[str, np.ndarray]:
    """From random numbers; or on from `start`, in smaller steps."""
    torch.manual_seed(0)
    random, model = np.random.default_rng(steps), WaveNetwork()
    if start:
        model.take(start)
    sources = np.array([lesson.record.source for lesson in lessons])
    chances = np.array([SHARES[source] / np.count_nonzero(sources == source) for source in sources])

    def loss_of() -> Tensor:
        leads = random.choice([1, 2, 4], p=[0.48, 0.48, 0.04])
        chosen = random.choice(len(lessons), _WINDOWS, p=chances / chances.sum())
        windows = [_window(lessons[index], leads, random) for index in chosen]
        values, peaks, answers = (torch.from_numpy(np.array(part, np.float32)) for part in zip(*windows, strict=True))
        out = model(values)
        qrs, p_wave = (out[:, first : first + 4].mT.flatten(1) for first in (0, 4))
        loss = 6 * known_loss(qrs, peaks[:, 0]) + 1.5 * known_loss(p_wave, peaks[:, 1])
        loss += 5 * known_loss(out[:, 8:13], answers[:, :5], torch.tensor([4, 2.5, 0.7, 0.5, 0.15])[:, None])
        return loss + 0.08 * torch.nn.functional.smooth_l1_loss(out[:, 13:], answers[:, 5:])

    descend(model, loss_of, steps, rate=0.0012 if start else 0.008, decay=0.03)
    return model.numbers()


def _window(lesson: Lesson, leads: int, random: Generator) -> tuple[Floats, Floats, Floats]:
    """The input (C, 8 T), the two kinds of peak (2, 4 T), and the other answers (5 + C, T)."""
    record = lesson.record
    haste = np.exp(random.normal(0, 0.1) if random.random() < 0.95 else random.uniform(-0.5, 0.7))
    haste *= np.exp(random.normal(-0.05, 0.15)) if record.source == "malignant" else 1  # few people, so few rates
    span_s = _STEPS / STEP_HZ * haste
    start_s = random.uniform(-0.5, max(record.duration_s - span_s, 0) + 0.5)
    if len(lesson.notable_s) and record.duration_s > 30 and random.random() < 0.35:
        start_s = random.choice(lesson.notable_s) - random.uniform(0.1, 0.9) * span_s
    time_s = start_s + np.arange(_LENGTH) * (haste / INPUT_HZ)
    inside = (time_s >= 0) & (time_s < record.duration_s)
    if random.random() < 0.15:  # the recording starts or ends here
        inside[
            slice(None, random.integers(400)) if random.random() < 0.5 else slice(-random.integers(1, 400), None)
        ] = 0
    rows = np.resize(random.permutation(len(record.leads)), leads)
    whole, part = np.divmod(time_s.clip(0, record.duration_s - 0.01) * WAVE_HZ, 1)
    first = int(whole[0])
    near = record.leads[rows, first : int(whole[-1]) + 2].astype(np.float32)
    at = whole.astype(np.intp) - first
    level = near[:, at] + part.astype(np.float32) * (near[:, at + 1] - near[:, at])
    level, noise, off = _disturbed(level, record.source == "strips", random)
    level *= inside * random.choice([-1, 1], (leads, 1)) * np.exp(random.normal(0, 0.3, (leads, 1)))

    step_s, peak_s = time_s[4 :: INPUT_HZ // STEP_HZ], time_s[1 :: INPUT_HZ // PEAK_HZ]
    heard, steps_heard = (inside & ~off)[1::2], (inside & ~off)[4::8]
    to_beat_s, beat = _nearest(record.beat_s, peak_s)
    to_p_wave_s, _ = _nearest(record.p_wave_s, peak_s)
    qrs = np.exp(-0.5 * np.square(to_beat_s / _QRS_SPREAD_S)) * record.at("beats", peak_s.clip(0))
    p_wave = np.exp(-0.5 * np.square(to_p_wave_s / _P_SPREAD_S)) * record.at("p_waves", peak_s.clip(0))
    label = record.label[beat[2::4]] if len(record.label) else np.full(_STEPS, "Q")
    on_beat = (to_beat_s[2::4] < 0.06) & (label != "Q") & steps_heard
    answers = [
        np.where(on_beat, (label == "V") + 0.5 * (label == "F"), np.nan),
        np.where(on_beat, label == "S", np.nan),
    ]
    answers += [
        np.where(steps_heard, record.at(name, step_s.clip(0)), 0) for name in ("tachyarrhythmia", "fibrillation")
    ]
    unreadable = 1 / (1 + (_UNREADABLE / uniform_filter1d(noise.min(axis=0), 15).clip(1e-3)) ** 5)
    known = (np.fmax(record.at("beats", step_s.clip(0)), record.at("readable", step_s.clip(0))) == 1) | (
        answers[2] == 1
    )
    known |= unreadable > 0.5
    answers.append(np.where(known & inside[4::8], unreadable, np.nan))
    return waves.compressed(level), np.where(heard, [qrs, p_wave], 0), np.vstack([*answers, np.log(noise)])


def _disturbed(level: Floats, gently: bool, random: Generator) -> tuple[Floats, Floats, np.ndarray]:
    """The leads with artefact, its size (C, T) as a share of the beats', and where no lead holds an ECG."""

    def now_and_then(length_s: float, share: float) -> Floats:
        return bursts(2 * _LENGTH, random, length_s, share)[::2]

    if len(level) > 1 and random.random() < 0.25:
        level = level + random.normal(0, 0.35, (len(level), len(level))).astype(np.float32) @ level
    added, left = np.zeros_like(level), np.ones_like(level)
    if random.random() < (0.25 if gently else 0.5):
        together, size = now_and_then(np.exp(random.uniform(-1, 3)), 0.5), random.normal(-2.0, 0.9)
        for lead in added:
            when = together if random.random() < 0.7 else 1.0
            lead += when * np.exp(size + random.normal(0, 0.6)) * artefact(2 * _LENGTH, random)[::2]
    if len(level) > 1 and random.random() < 0.08:  # a lead that has come off
        left[0] = 0
        added[0] = np.exp(random.uniform(-3, -0.7)) * artefact(2 * _LENGTH, random)[::2] * (random.random() < 0.7)
    off = np.zeros(_LENGTH, bool)
    if random.random() < 0.08:  # all of them
        gone = now_and_then(random.uniform(3, 20), 0.6)
        left, off = left * (1 - gone), gone > 0.5
        added += (
            gone * np.exp(random.uniform(-1.7, -0.4)) * [artefact(2 * _LENGTH, random, alone=True)[::2] for _ in level]
        )
    elif random.random() < 0.07:  # the beats shrink for a while, as on a turn in bed
        level = level * (1 - now_and_then(random.uniform(2, 10), 0.4) * random.uniform(0.4, 0.85, (len(level), 1)))
    # Slow swings hide less than their size suggests.
    quick = added - 0.7 * uniform_filter1d(added, 25)
    power = uniform_filter1d(np.square(quick).reshape(len(level), _STEPS, -1).mean(axis=2), 7).clip(0)
    noise = np.where(left[:, 4::8] > 0.5, np.sqrt(power + _OWN_NOISE**2).clip(max=1), 1)
    return (level * left + added) / (1 + random.random() * added.std(axis=1, keepdims=True)), noise, off


def _nearest(event_s: Floats, time_s: Floats) -> tuple[Floats, np.ndarray]:
    """How far each time is from the nearest event, and which that is."""
    if not len(event_s):
        return np.full(len(time_s), 9.0), np.zeros(len(time_s), np.intp)
    after = np.searchsorted(event_s, time_s).clip(max=len(event_s) - 1)
    before = (after - 1).clip(0)
    nearest = np.where(np.abs(event_s[after] - time_s) < np.abs(event_s[before] - time_s), after, before)
    return np.abs(event_s[nearest] - time_s), nearest
