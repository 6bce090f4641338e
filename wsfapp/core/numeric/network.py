"""A small fitted network, stored as plain numbers. `training` writes the files."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from wsfapp.core.numeric.series import Floats

FOLDER = Path(__file__).parents[1] / "heart" / "ecg" / "networks"


@dataclass(frozen=True)
class Network:
    """Dense layers with rectifiers between them. Inputs are held inside the range that the fit saw."""

    inputs: tuple[str, ...]
    lowest: Floats
    highest: Floats
    layers: tuple[tuple[Floats, Floats], ...]

    def logits(self, features: dict[str, Floats]) -> Floats:
        """(P, outputs) from a (P,) column for each input."""
        values = np.array([features[name] for name in self.inputs], np.float32).T.clip(self.lowest, self.highest)
        for weights, bias in self.layers[:-1]:
            values = np.maximum(values @ weights + bias, 0)
        weights, bias = self.layers[-1]
        return values @ weights + bias


@cache
def load_network(name: str, folder: Path = FOLDER) -> Network:
    stored = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
    lowest, highest = np.array(stored["range"], np.float32)
    layers = tuple((np.array(weights, np.float32), np.array(bias, np.float32)) for weights, bias in stored["layers"])
    return Network(tuple(stored["inputs"]), lowest, highest, layers)
