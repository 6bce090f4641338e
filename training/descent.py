"""How the delineating network is fitted: Muon for its convolutions, and Adam for the rest.

Muon moves each layer along its orthogonalised momentum. It gets as far as Adam in a third of the steps, and needs no
normalising layers.
"""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from training.layers import gradient_steps

_ADAM_RATE, _MUON_RATE, _MOMENTUM, _DECAY = 5e-3, 0.02, 0.9, 0.02
_WARM_UP_STEPS = 50


def descend_by_muon(model: nn.Module, layers: Sequence[Tensor], loss_of: Callable[[], Tensor], steps: int) -> None:
    """`layers` are the weights that Muon moves, all of one shape and with their outputs first."""
    adam = torch.optim.Adam([each for each in model.parameters() if all(each is not one for one in layers)], fused=True)
    momentum = torch.zeros(len(layers), *layers[0].flatten(1).shape)
    for step in gradient_steps(list(model.parameters()), loss_of, steps):
        share = min(step / _WARM_UP_STEPS, 1, 1.4 * (1 - (step - 1) / steps))
        adam.param_groups[0]["lr"] = share * _ADAM_RATE
        adam.step()
        _move(layers, momentum, share * _MUON_RATE)


@torch.no_grad()
def _move(layers: Sequence[Tensor], momentum: Tensor, rate: float) -> None:
    gradient = torch.stack([layer.grad for layer in layers]).flatten(2)
    momentum.lerp_(gradient, 1 - _MOMENTUM)
    for layer, move in zip(layers, _orthogonalised(gradient.lerp(momentum, _MOMENTUM)), strict=True):
        layer -= rate * (move.reshape_as(layer) + _DECAY * layer)


def _orthogonalised(matrices: Tensor) -> Tensor:
    """With all singular values near 1. `torch.optim.Muon` does this in bfloat16, which is slow on a CPU."""
    if matrices.shape[1] < matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices.mT @ matrices
        matrices = 3.4445 * matrices + matrices @ (2.0315 * gram @ gram - 4.775 * gram)
    return matrices
