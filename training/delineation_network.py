"""The delineating network in PyTorch, and how it is fitted."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from wsfapp.core.measures.ecg.delineation import BOUNDS, LEAD_DILATIONS, STEPS, STRIDE, TAPS, TRUNK_DILATIONS

_WIDTH = 32
_ADAM_RATE, _MUON_RATE, _MOMENTUM, _DECAY = 5e-3, 0.02, 0.9, 0.02


class Delineator(nn.Module):
    """`wsfapp.core.measures.ecg.delineation.outputs`, for shapes that differ in their number of leads."""

    def __init__(self) -> None:
        super().__init__()
        self.weights, self.biases = nn.ParameterDict(), nn.ParameterDict()
        self._add("front", 1, 2 * TAPS, _WIDTH)
        self._add("attention", 1, _WIDTH, _WIDTH)
        self._add("timing", 1, 4, _WIDTH)
        self._add("out", 1, _WIDTH, STRIDE * len(BOUNDS) + 1)
        for name, dilations in (("lead", LEAD_DILATIONS), ("trunk", TRUNK_DILATIONS)):
            for depth in range(len(dilations)):
                self._add(f"{name}{depth}", 3, _WIDTH, _WIDTH)
        self.habit = nn.Parameter(torch.zeros(len(BOUNDS)))
        """How much later than those of `twelve-lead` the reader of `waves` puts each bound. It is not shipped."""

    def forward(self, leads: Tensor, shape_of_lead: Tensor, timing: Tensor) -> Tensor:
        """(G, STEPS, 21) from all the (N, 2, LENGTH) leads of G shapes."""
        taps = functional.pad(leads, ((TAPS - STRIDE) // 2,) * 2).unfold(2, TAPS, STRIDE).transpose(1, 2).flatten(2)
        seen = self._residual("lead", self._pointwise("front", taps).relu(), LEAD_DILATIONS)
        attention = self._pointwise("attention", seen).clamp(-20, 20).exp().flatten(1)
        members = functional.one_hot(shape_of_lead).T.float()
        pooled = members @ (attention * seen.flatten(1)) / (members @ attention)
        trunk = pooled.view(-1, STEPS, _WIDTH) + self._pointwise("timing", timing)
        return self._pointwise("out", self._residual("trunk", trunk, TRUNK_DILATIONS))

    def numbers(self) -> dict[str, np.ndarray]:
        parts = (("weight", self.weights), ("bias", self.biases))
        return {f"{name}.{part}": value.detach().numpy().copy() for part, own in parts for name, value in own.items()}

    def take(self, numbers: Mapping[str, np.ndarray]) -> None:
        """Go on from what `numbers` gave."""
        for part, own in (("weight", self.weights), ("bias", self.biases)):
            for name, value in own.items():
                value.data = torch.tensor(numbers[f"{name}.{part}"])

    def _add(self, name: str, taps: int, inputs: int, outputs: int) -> None:
        self.weights[name] = nn.Parameter(0.4 * torch.randn(taps, inputs, outputs) / (taps * inputs) ** 0.5)
        self.biases[name] = nn.Parameter(torch.zeros(outputs))

    def _pointwise(self, name: str, values: Tensor) -> Tensor:
        return functional.linear(values, self.weights[name][0].T, self.biases[name])

    def _residual(self, name: str, values: Tensor, dilations: tuple[int, ...]) -> Tensor:
        values = values[:, None].permute(0, 3, 1, 2)  # two dimensions with the features last are quickest on a CPU
        for depth, dilation in enumerate(dilations):
            weight, bias = self.weights[f"{name}{depth}"].permute(2, 1, 0)[:, :, None], self.biases[f"{name}{depth}"]
            values = values + functional.conv2d(values, weight, bias, 1, (0, dilation), (1, dilation)).relu_()
        return values.permute(0, 2, 3, 1)[:, 0]


def descend(model: Delineator, loss_of: Callable[[], Tensor], steps: int) -> None:
    """Muon (orthogonalised momentum) for the convolutions and Adam for the rest, which needs no normalising layers."""
    wide = [weight for weight in model.weights.values() if len(weight) > 1]
    adam = torch.optim.Adam([each for each in model.parameters() if all(each is not one for one in wide)], fused=True)
    momentum, recent = torch.zeros(len(wide), 3 * _WIDTH, _WIDTH), 0.0
    for step in range(1, steps + 1):
        share = min(step / 50, 1, 1.4 * (1 - (step - 1) / steps))
        model.zero_grad()
        loss = loss_of()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True)
        adam.param_groups[0]["lr"] = share * _ADAM_RATE
        adam.step()
        with torch.no_grad():
            gradient = torch.stack([weight.grad for weight in wide]).flatten(1, 2)
            momentum.lerp_(gradient, 1 - _MOMENTUM)
            for weight, move in zip(wide, _orthogonalised(gradient.lerp(momentum, _MOMENTUM)), strict=True):
                weight -= share * _MUON_RATE * (move.view_as(weight) + _DECAY * weight)
        recent += loss.item()
        if step % 500 == 0:
            print(f"step {step} of {steps}: loss {recent / 500:.4f}", flush=True)
            recent = 0.0


def _orthogonalised(matrices: Tensor) -> Tensor:
    """With all singular values near 1, by the Newton-Schulz iteration that `torch.optim.Muon` uses."""
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices.mT @ matrices
        matrices = 3.4445 * matrices + matrices @ (2.0315 * gram @ gram - 4.775 * gram)
    return matrices
