"""Running a small convolutional network from plain numbers. `training` writes the files."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wsfapp.core.numeric.series import Floats

_ROWS = 1024  # steps that are multiplied at a time, so that their taps stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Network:
    """Named layers over sequences (steps, features). Whoever uses them says how they are joined."""

    numbers: Mapping[str, Floats]

    def linear(self, name: str, values: Floats, stride: int = 1, dilation: int = 1) -> Floats:
        """A centred convolution with zeros beyond the ends: one step out for every `stride` steps in."""
        weights = self.numbers[f"{name}.weight"]
        taps, _, width = weights.shape
        if taps == 1:
            return values @ weights[0] + self.numbers[f"{name}.bias"]
        span = (taps - 1) * dilation + 1
        margin = (span - stride) // 2
        padded = np.zeros((len(values) + 2 * margin, values.shape[1]), np.float32)
        padded[margin : margin + len(values)] = values
        windows = sliding_window_view(padded, span, axis=0)[::stride, :, ::dilation].swapaxes(1, 2)
        out, flat = np.empty((len(windows), width), np.float32), weights.reshape(-1, width)
        for first in range(0, len(out), _ROWS):
            taken = np.ascontiguousarray(windows[first : first + _ROWS])
            np.matmul(taken.reshape(len(taken), -1), flat, out=out[first : first + _ROWS])
        out += self.numbers[f"{name}.bias"]
        return out

    def rectified(self, name: str, values: Floats, stride: int = 1, dilation: int = 1) -> Floats:
        out = self.linear(name, values, stride, dilation)
        return np.maximum(out, np.zeros(out.shape[1], np.float32), out=out)

    def residual(self, name: str, values: Floats, dilations: tuple[int, ...]) -> Floats:
        """Layers `name0`, `name1` and so on, each added to its input."""
        for depth, dilation in enumerate(dilations):
            out = self.rectified(f"{name}{depth}", values, dilation=dilation)
            values = np.add(out, values, out=out)
        return values


@cache
def load_network(path: Path) -> Network:
    with np.load(path) as stored:
        return Network({name: stored[name].astype(np.float32) for name in stored.files})


def sequence_logits(network: Network, values: Floats, dilations: tuple[int, ...]) -> Floats:
    """(steps, outputs) from (steps, features): the mean over members that were fitted from different starts.

    The features are held inside the range that the fit saw.
    """
    lowest, highest, mean, scale = network.numbers["range"]
    values = (values.clip(lowest, highest) - mean) / scale
    members = sum(name.endswith("out.bias") for name in network.numbers)
    hidden = (network.residual(f"{n}_near", network.rectified(f"{n}_in", values), dilations) for n in range(members))
    return np.mean([network.linear(f"{n}_out", own) for n, own in enumerate(hidden)], axis=0)
