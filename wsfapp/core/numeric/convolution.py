"""Running a small convolutional network from plain numbers. `training` writes the files."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.blas import sgemm

from wsfapp.core.numeric.series import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """Named layers over sequences (steps, features). Whoever uses them says how they are joined."""

    numbers: Mapping[str, Floats]
    inputs: tuple[str, ...] = ()
    """The names of the features that it takes, if it goes by name."""
    fitted_on: tuple[str, ...] = ()
    """The recordings, as `set/name`."""

    def linear(self, name: str, values: Floats, stride: int = 1, dilation: int = 1) -> Floats:
        """A centred convolution with zeros beyond the ends: one step out for every `stride` steps in.

        A layer has a stride, or else an odd number of taps which may be dilated.
        """
        weights = self.numbers[f"{name}.weight"]
        taps, inputs, width = weights.shape
        bias = self.numbers[f"{name}.bias"].astype(np.float32, copy=False)
        if stride > 1:
            flat = np.pad(values.ravel(), (taps - stride) // 2 * inputs)
            windows = sliding_window_view(flat, taps * inputs)[:: stride * inputs]
            out = np.tile(bias, (len(windows), 1))
            _add_product(out, np.ascontiguousarray(windows), weights.reshape(-1, width))
            return out
        out = np.tile(bias, (len(values), 1))
        for tap in range(taps):  # a product for each tap is quicker than gathering the taps
            ahead = (tap - taps // 2) * dilation
            if (count := len(values) - abs(ahead)) > 0:
                _add_product(out[max(-ahead, 0) :][:count], values[max(ahead, 0) :][:count], weights[tap])
        return out

    def rectified(self, name: str, values: Floats, stride: int = 1, dilation: int = 1) -> Floats:
        out = self.linear(name, values, stride, dilation)
        return np.maximum(out, np.zeros(out.shape, np.float32), out=out)

    def residual(self, name: str, values: Floats, dilations: tuple[int, ...]) -> Floats:
        """Layers `name0`, `name1` and so on, each added to its input."""
        for depth, dilation in enumerate(dilations):
            out = self.rectified(f"{name}{depth}", values, dilation=dilation)
            values = np.add(out, values, out=out)
        return values


def _add_product(out: Floats, values: Floats, weights: Floats) -> None:
    """`out += values @ weights` for contiguous float32 rows, in a third less time as it makes no array between."""
    sgemm(1, weights.T, values.T, 1, out.T, overwrite_c=True)


@cache
def load_network(path: Path) -> Network:
    with np.load(path) as stored:
        words = {name: tuple(stored[name].tolist()) for name in ("inputs", "fitted_on") if name in stored.files}
        return Network({name: stored[name].astype(np.float32) for name in stored.files if name not in words}, **words)


def sequence_logits(network: Network, features: Mapping[str, Floats], dilations: tuple[int, ...]) -> Floats:
    """(steps, outputs) from (steps,) features: the mean over members that were fitted from different starts.

    The network takes the features that it names, each held inside the range that the fit saw.
    """
    values = np.array([features[name] for name in network.inputs], np.float32).T
    lowest, highest, mean, scale = network.numbers["range"]
    values = (values.clip(lowest, highest) - mean) / scale
    members = sum(name.endswith("out.bias") for name in network.numbers)
    hidden = (network.residual(f"{n}_near", network.rectified(f"{n}_in", values), dilations) for n in range(members))
    return np.mean([network.linear(f"{n}_out", own) for n, own in enumerate(hidden)], axis=0)
