"""Fit the network of `wsfapp/core/heart/ecg/spikes.py`, on made spikes laid over people who have no pacemaker."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from training import disturb
from training.layers import Layers, Numbers, descend, known_loss
from training.records import Record
from wsfapp.core.heart.block import LEAD_IN_S, WAVE_HZ
from wsfapp.core.heart.ecg import spikes
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.series import Floats, peaks

_EXCERPT_S = 10
_COPIES = {"strips": 3, "twelve-lead": 16, "resting": 16}  # and of a long recording, `_LONG_COPIES`
_LONG_COPIES, _STEPS, _BATCH = 24, 5000, 256
_PACED = ("cu12", "cu15", "cu24", "cu25")
_FALSE_WORTH = 1.5  # a complex that is taken out is the worse error


class SpikeNetwork(Layers):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.add("in", inputs, 64, 1)
        self.add("hidden", 64, 48, 1)
        self.add("out", 48, 1, 1, rectified=False)

    def forward(self, values: Tensor) -> Tensor:
        return self.linear("out", self.rectified("hidden", self.rectified("in", values)))[:, 0]


@dataclass(frozen=True)
class SpikeExample:
    """The K sharp deflections of one lead."""

    fold: int
    inputs: Floats
    is_spike: Floats
    """NaN where a spike lies on a sharper complex."""


def spike_examples(records: Iterable[Record], random: Generator) -> list[SpikeExample]:
    return [
        _example(record, random)
        for record in records
        if not record.may_be_paced or (record.source == "malignant" and record.name not in _PACED)
        for _ in range(_COPIES.get(record.source, _LONG_COPIES))
    ]


def fit_spikes(examples: Sequence[SpikeExample]) -> Numbers:
    inputs = torch.from_numpy(np.concatenate([example.inputs for example in examples]).astype(np.float32))
    answers = torch.from_numpy(np.concatenate([example.is_spike for example in examples]).astype(np.float32))
    torch.manual_seed(0)
    model = SpikeNetwork(inputs.shape[1])

    def loss_of() -> Tensor:
        rows = torch.randint(len(inputs), (_BATCH,))
        shaken = inputs[rows] + 0.03 * torch.randn(_BATCH, inputs.shape[1])
        return known_loss(model(shaken.T[None])[0], answers[rows], torch.where(answers[rows] == 0, _FALSE_WORTH, 1))

    descend(model, loss_of, _STEPS, rate=0.005, decay=0.05)
    return model.numbers()


def _example(record: Record, random: Generator) -> SpikeExample:
    part = record.excerpt(random.uniform(0, max(record.duration_s - _EXCERPT_S, 0)), _EXCERPT_S)
    lead = part.leads[random.integers(len(part.leads)), None]
    if random.random() < 0.3:  # at right angles to the heart's axis, a complex is small and all notches
        lead = lead - random.uniform(0.5, 1) * gaussian_filter1d(lead, random.uniform(2.5, 6))
    part = replace(part, leads=lead)
    if random.random() < 0.25:  # a child's complexes are briefer
        speed = random.uniform(1, 1.4)
        leads = disturb.resampled(part.leads, round(part.leads.shape[1] / speed))
        part = replace(part, leads=leads, beat_s=part.beat_s / speed)
    if random.random() < 0.15:
        part = disturb.with_noise(part, random)
    size = disturb.beat_heights(part)[0]
    if random.random() < 0.12:  # asystole
        quiet = size * random.uniform(0.003, 0.03) * disturb.artefact(part.leads.shape[1], random)
        part = replace(part, leads=quiet[None], beat_s=np.zeros(0))
    elif random.random() < 0.08:
        part = disturb.with_ventricular_waves(part, random)
    block = part.block()
    spike_s = np.arange(random.uniform(0.2, 1), part.duration_s - 0.2, random.uniform(0.5, 1.2))
    if len(part.beat_s) > 3 and random.random() < 0.5:  # they capture
        spike_s = part.beat_s[1:-1] - random.uniform(0.01, 0.08) + random.normal(0, 0.002, len(part.beat_s) - 2)
    spike_s = LEAD_IN_S + spike_s[: 0 if random.random() < 0.5 else None]
    bandwidth = 1 / (1 + (block.frequency_hz / random.choice([61, 61, 70, 100, 200, 200])) ** 40)
    train = np.exp(-2j * np.pi * np.outer(spike_s, block.frequency_hz)).sum(axis=0)
    shape = disturb.spike_spectrum(block.frequency_hz, random) * bandwidth
    if random.random() < 0.3:  # as a tape recorder smooths it
        shape *= np.exp(-2 * np.square(np.pi * random.uniform(0.002, 0.0058) * block.frequency_hz))
    height = np.exp(random.uniform(-2.5, 1.8)) * size / block.scale[0]
    shape *= height / np.abs(fft.irfft(shape, norm="forward")).max()
    alone = replace(block, spectrum=(train * shape)[None].astype(np.complex64))
    block = replace(block, spectrum=(block.spectrum * bandwidth + alone.spectrum).astype(np.complex64))

    wave, sharp = block.wave(*KINDS["ecg"].anchoring.band_hz), spikes.above_the_ecg(block)
    # Every lead is asked about what one lead finds, so the network must know ordinary complexes too.
    at = np.union1d(spikes.sharp_deflections(wave, sharp)[0], peaks(np.abs(sharp[0]), 0.4 * sharp.max(), WAVE_HZ // 3))
    at, inputs = spikes.spike_inputs(wave[0], sharp[0], at)
    share = spikes.above_the_ecg(alone)[0, at] / sharp[0, at]
    near = np.abs(at[:, None] / WAVE_HZ - spike_s).min(axis=1, initial=1) < 0.02
    return SpikeExample(record.fold, inputs, np.where(near & (share > 0.6), 1, np.where(share < 0.25, 0, np.nan)))
