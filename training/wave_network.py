"""Fit the network of `wsfapp/core/heart/ecg/waves.py`, on short windows that are disturbed anew each time."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.layers import Layers, Numbers, descend, known_loss
from training.windows import WaveExample, cut_window
from wsfapp.core.heart.ecg import waves
from wsfapp.core.heart.ecg.waves import SLOW_STEPS

SHARES = {
    "mitdb": 0.13, "svdb": 0.16, "ecg-other": 0.025, "paced": 0.015, "paroxysmal": 0.02, "malignant": 0.16,
    "strips": 0.1, "twelve-lead": 0.035, "resting": 0.035, "alarms": 0.06, "composed": 0.21, "arrest": 0.05,
}  # fmt: skip
"""Of the windows, by the set that they are from."""
_WINDOWS = 32
_WORTH = torch.tensor([4, 2.5, 0.7, 0.5, 0.25, 0.15])[:, None]
"""Of the answers, in the order of `Waves`: V, S, tachyarrhythmia, fibrillation, artefact and flutter."""


class WaveNetwork(Layers):
    def __init__(self) -> None:
        super().__init__()
        near, width, slow = 24, 32, 56
        self.add("front", 1, near, 16)
        self.add_residual("near", near, 1)
        self.add("down", near, width, 4)
        self.add("hum", 2, width, 1, rectified=False)
        self.add_residual("lead", width, len(waves.LEAD_DILATIONS))
        self.add("attention", width, width, 1, rectified=False)
        self.add("noise", width, 1, 3, rectified=False)
        self.add_residual("trunk", width, len(waves.TRUNK_DILATIONS))
        self.add("coarse", width, slow, SLOW_STEPS)
        self.add_residual("slow", slow, len(waves.SLOW_DILATIONS))
        self.add("rhythm", slow, 3, 1, rectified=False)
        self.add("flutter", slow, 1, 1, rectified=False)
        self.add("up", slow, SLOW_STEPS * width, 1, rectified=False)
        self.add_residual("fine", width, len(waves.FINE_DILATIONS))
        self.add("beats", width, 10, 3, rectified=False)
        for name in ("beats", "rhythm", "noise"):
            torch.nn.init.constant_(self.convolutions[name].bias, -2.5)

    def forward(self, values: Tensor, hum: Tensor) -> Tensor:
        """(B, 14 + C, T) from (B, C, 8 T) and (B, C, T, 2), as `waves.wave_outputs` gives it."""
        count, leads, _ = values.shape
        seen = self.residual("near", self.rectified("front", values.reshape(count * leads, 1, -1), 4), (1,))
        seen = self.rectified("down", seen, 2) + self.linear("hum", hum.flatten(0, 1).mT)
        seen = self.residual("lead", seen, waves.LEAD_DILATIONS)
        noise = self.linear("noise", seen).reshape(count, leads, -1)
        if leads > 1:
            attention = self.linear("attention", seen).mT.unflatten(0, (count, leads)).softmax(1)
            seen = (attention * seen.mT.unflatten(0, (count, leads))).sum(1).mT
        trunk = self.residual("trunk", seen, waves.TRUNK_DILATIONS)
        slow = self.residual("slow", self.rectified("coarse", trunk, SLOW_STEPS), waves.SLOW_DILATIONS)
        up = self.linear("up", slow).mT.reshape(count, -1, trunk.shape[1]).mT
        fine = self.residual("fine", trunk + up, waves.FINE_DILATIONS)
        rhythm = torch.cat([self.linear("rhythm", slow), self.linear("flutter", slow)], 1).repeat_interleave(
            SLOW_STEPS, 2
        )
        return torch.cat([self.linear("beats", fine), rhythm, noise], 1)


def fit_waves(examples: Sequence[WaveExample], steps: int, start: Mapping[str, np.ndarray] | None = None) -> Numbers:
    """From random numbers; or on from `start`, in smaller steps."""
    torch.manual_seed(0)
    random, model = np.random.default_rng(steps), WaveNetwork()
    if start:
        model.take(start)
    sources = np.array([example.record.source for example in examples])
    chances = np.array([SHARES[source] / np.count_nonzero(sources == source) for source in sources])

    def loss_of() -> Tensor:
        leads = random.choice([1, 2, 4], p=[0.46, 0.48, 0.06])
        chosen = random.choice(len(examples), _WINDOWS, p=chances / chances.sum())
        windows = [cut_window(examples[index], leads, random) for index in chosen]
        parts = (torch.from_numpy(np.array(part, np.float32)) for part in zip(*windows, strict=True))
        values, hum, peaks, answers, noise = parts
        out = model(values, hum)
        qrs, p_wave = (out[:, first : first + 4].mT.flatten(1) for first in (0, 4))
        loss = 6 * known_loss(qrs, peaks[:, 0]) + 1.5 * known_loss(p_wave, peaks[:, 1])
        loss += 6 * known_loss(out[:, 8:14], answers, _WORTH)
        known = noise.isfinite()
        return loss + 0.08 * functional.smooth_l1_loss(out[:, 14:][known], noise[known])

    descend(model, loss_of, steps, rate=0.0015 if start else 0.008, decay=0.03)
    return model.numbers()
