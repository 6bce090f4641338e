"""From the network's chances to a label, a reason and a confidence for each ECG beat."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

from wsfapp.core.beats.found import Verdicts
from wsfapp.core.beats.series import Floats

CLASSES = ("N", "S", "V", "F")
P = dict(bias=np.zeros(4))


def judge_beats(
    logits: Floats, log_odds: Floats, features: dict[str, Floats], noisy: NDArray[np.bool_], paused: NDArray[np.bool_]
) -> Verdicts:
    chances = softmax(logits + P["bias"], axis=1).astype(np.float32)
    label = np.array(CLASSES)[chances.argmax(axis=1)]
    reason = np.array(["", "premature", "shape", "shape"])[chances.argmax(axis=1)]
    paused = paused & (label == "N")
    label[paused], reason[paused] = "Q", "pause"
    label[noisy], reason[noisy] = "Q", "noise"
    return Verdicts(label, reason, chances.max(axis=1) * expit(log_odds), chances[:, 1:])
