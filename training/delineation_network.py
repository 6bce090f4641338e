"""The delineating network in PyTorch."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.layers import Layers
from wsfapp.core.measures.ecg.delineation import BOUNDS, LEAD_DILATIONS, STEPS, STRIDE, TAPS, TRUNK_DILATIONS

_WIDTH = 32


class Delineator(Layers):
    """`wsfapp.core.measures.ecg.delineation.outputs`, for shapes that differ in their number of leads."""

    def __init__(self) -> None:
        super().__init__(normalised=False)
        self.add("front", 2 * TAPS, _WIDTH, 1)
        self.add_residual("lead", _WIDTH, len(LEAD_DILATIONS))
        self.add("attention", _WIDTH, _WIDTH, 1, rectified=False)
        self.add("timing", 4, _WIDTH, 1, rectified=False)
        self.add_residual("trunk", _WIDTH, len(TRUNK_DILATIONS))
        self.add("out", _WIDTH, STRIDE * len(BOUNDS) + 1, 1, rectified=False)
        self.habit = nn.Parameter(torch.zeros(len(BOUNDS)))
        """How much later than those of `twelve-lead` the reader of `waves` puts each bound. It is not shipped."""

    def forward(self, leads: Tensor, shape_of_lead: Tensor, timing: Tensor) -> Tensor:
        """(G, STEPS, 21) from all the (N, 2, LENGTH) leads of G shapes."""
        taps = functional.pad(leads, ((TAPS - STRIDE) // 2,) * 2).unfold(2, TAPS, STRIDE).transpose(1, 2).flatten(2)
        seen = self.residual("lead", self.rectified("front", taps.mT), LEAD_DILATIONS)
        attention = self.linear("attention", seen).mT.clamp(-20, 20).exp().flatten(1)
        members = functional.one_hot(shape_of_lead).T.float()
        pooled = members @ (attention * seen.mT.flatten(1)) / (members @ attention)
        trunk = pooled.view(-1, STEPS, _WIDTH).mT + self.linear("timing", timing.mT)
        return self.linear("out", self.residual("trunk", trunk, TRUNK_DILATIONS)).mT

    def inner_weights(self) -> list[Tensor]:
        return [layer.weight for layer in self.convolutions.values() if layer.kernel_size[0] > 1]
