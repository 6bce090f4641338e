"""The layers of `wsfapp.core.numeric.convolution` in PyTorch, and their way into a file of plain numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

Numbers = dict[str, np.ndarray]
_REPORTED_STEPS = 500


class Layers(nn.Module):
    """Named convolutions over (batch, features, steps). Rectified ones may be normalised while they are fitted."""

    def __init__(self, *, normalised: bool = True) -> None:
        super().__init__()
        self.convolutions, self.norms, self.normalised = nn.ModuleDict(), nn.ModuleDict(), normalised

    def add(self, name: str, inputs: int, outputs: int, taps: int, *, rectified: bool = True) -> None:
        self.convolutions[name] = nn.Conv1d(inputs, outputs, taps)
        if rectified and self.normalised:
            self.norms[name] = nn.BatchNorm1d(outputs, momentum=0.02)

    def add_residual(self, name: str, width: int, depth: int) -> None:
        for index in range(depth):
            self.add(f"{name}{index}", width, width, 3)
            if self.normalised:
                nn.init.constant_(self.norms[f"{name}{index}"].weight, 0.5)

    def linear(self, name: str, values: Tensor, stride: int = 1, dilation: int = 1) -> Tensor:
        layer = self.convolutions[name]
        margin = ((layer.kernel_size[0] - 1) * dilation + 1 - stride) // 2
        # Two dimensions with the features last are the quickest form on a CPU.
        wide = values.unsqueeze(2).contiguous(memory_format=torch.channels_last)
        out = functional.conv2d(wide, layer.weight.unsqueeze(2), layer.bias, (1, stride), (0, margin), (1, dilation))
        if name in self.norms:
            norm = self.norms[name]
            statistics = norm.running_mean, norm.running_var, norm.weight, norm.bias
            out = functional.batch_norm(out, *statistics, self.training, norm.momentum)
        return out.squeeze(2)

    def rectified(self, name: str, values: Tensor, stride: int = 1, dilation: int = 1) -> Tensor:
        return self.linear(name, values, stride, dilation).relu()

    def residual(self, name: str, values: Tensor, dilations: tuple[int, ...]) -> Tensor:
        for depth, dilation in enumerate(dilations):
            values = values + self.rectified(f"{name}{depth}", values, dilation=dilation)
        return values

    @torch.no_grad()
    def numbers(self) -> dict[str, np.ndarray]:
        """The weights as (taps, inputs, outputs), with each normalisation folded in."""
        numbers = {}
        for name, layer in self.convolutions.items():
            weight, bias = layer.weight.permute(2, 1, 0), layer.bias
            if name in self.norms:
                norm = self.norms[name]
                gain = norm.weight / (norm.running_var + norm.eps).sqrt()
                weight, bias = weight * gain, (bias - norm.running_mean) * gain + norm.bias
            numbers |= {f"{name}.weight": weight.contiguous().numpy(), f"{name}.bias": bias.numpy().copy()}
        return numbers

    @torch.no_grad()
    def take(self, numbers: Mapping[str, np.ndarray]) -> None:
        """Go on from what `numbers` gave, as it is run: with no normalisation. A layer that it lacks starts at 0."""
        self.norms.clear()
        for name, layer in self.convolutions.items():
            if f"{name}.weight" not in numbers:
                layer.weight.zero_()
                layer.bias.zero_()
                continue
            layer.weight.copy_(torch.from_numpy(numbers[f"{name}.weight"]).permute(2, 1, 0))
            layer.bias.copy_(torch.from_numpy(numbers[f"{name}.bias"]))


def descend(model: Layers, loss_of: Callable[[], Tensor], steps: int, rate: float, decay: float) -> None:
    """Fit `model` with one rise and fall of the learning rate."""
    weights = [parameter for parameter in model.parameters() if parameter.ndim > 1]
    others = [parameter for parameter in model.parameters() if parameter.ndim == 1]
    groups = [{"params": weights, "weight_decay": decay}, {"params": others, "weight_decay": 0}]
    optimizer = torch.optim.AdamW(groups, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, rate, steps, pct_start=0.08, anneal_strategy="linear")
    model.train()
    for _ in gradient_steps(weights + others, loss_of, steps):
        optimizer.step()
        schedule.step()
    model.eval()


def gradient_steps(parameters: Sequence[Tensor], loss_of: Callable[[], Tensor], steps: int) -> Iterator[int]:
    """Each step's number, from 1, once the parameters have their clipped gradients. It reports the loss as it goes."""
    recent = 0.0
    for step in range(1, steps + 1):
        for parameter in parameters:
            parameter.grad = None
        loss = loss_of()
        loss.backward()
        nn.utils.clip_grad_norm_(parameters, 1.0, foreach=True)
        yield step
        recent += loss.item()
        if step % _REPORTED_STEPS == 0:
            print(f"step {step} of {steps}: loss {recent / _REPORTED_STEPS:.4f}", flush=True)
            recent = 0.0


def known_loss(logits: Tensor, answer: Tensor, weight: Tensor | float = 1.0) -> Tensor:
    """Cross-entropy, averaged over all places; those whose answer is NaN cost nothing."""
    loss = functional.binary_cross_entropy_with_logits(logits, answer.nan_to_num(), reduction="none")
    return (loss * weight * answer.isfinite()).mean()


def save(numbers: dict[str, np.ndarray], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(path, **numbers)
