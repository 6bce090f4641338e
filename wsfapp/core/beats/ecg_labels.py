"""From the network's chances to a label, a reason and a confidence for each ECG beat."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

from wsfapp.core.beats.block import Block
from wsfapp.core.beats.ecg_shapes import QrsShapes
from wsfapp.core.beats.families import group_means
from wsfapp.core.beats.found import Verdicts
from wsfapp.core.beats.series import Floats, snippets

CLASSES = ("N", "S", "V", "F")
_REASONS = ("", "premature", "shape", "shape")
P = dict(bias=np.zeros(4))
_PAUSE_S, _PAUSE_PERIODS = 2.0, 1.5  # an interval must pass both: 2 s is no pause at 30 beats a minute
_SPIKE_BAND_HZ = (60.0, 95.0)
_SPIKE = 0.05  # of the height of a complex. A wide QRS has nothing this sharp of its own
_PACED_WIDTH = 0.8  # log width; narrow complexes stay under it
_PACED_BEATS = 8  # enough for hum and hiss to average out of a family's mean
_PACED_TIMING = -0.12  # a pacemaker waits for its interval, so its beats are not early


def judge_beats(
    logits: Floats,
    log_odds: Floats,
    interval_s: Floats,
    period_s: Floats,
    *,
    noisy: NDArray[np.bool_],
    paced: NDArray[np.bool_],
) -> Verdicts:
    """`logits` is (P, CLASSES); `log_odds` is the detector's, that each is a beat at all."""
    chances = softmax(logits + P["bias"], axis=1).astype(np.float32)
    chances[paced] = np.eye(len(CLASSES))[0]
    likeliest = chances.argmax(axis=1)
    label, reason = np.array(CLASSES)[likeliest], np.array(_REASONS)[likeliest]
    label[paced] = "/"
    paused = (likeliest == 0) & (interval_s > np.maximum(_PAUSE_S, _PAUSE_PERIODS * period_s))
    label[paused], reason[paused] = "Q", "pause"
    label[noisy], reason[noisy] = "Q", "noise"
    confidence = chances.max(axis=1) * expit(log_odds)
    return Verdicts(label, reason, np.where(noisy, confidence / 2, confidence), chances[:, 1:])


def paced_beats(block: Block, shapes: QrsShapes, features: dict[str, Floats]) -> NDArray[np.bool_]:
    """(P,): the beats of every family that is wide, on time, and starts with a spike."""
    family, sizes = shapes.families.member_of, shapes.families.sizes
    width, timing = (np.bincount(family, features[name]) / sizes for name in ("width", "to_paired"))
    paced = (width > _PACED_WIDTH) & (timing > _PACED_TIMING) & (sizes >= min(_PACED_BEATS, len(family) / 2))
    if paced.any():
        sharp = snippets(block.wave(*_SPIKE_BAND_HZ), shapes.anchor, 36, 12) / shapes.size[:, None]
        means = group_means(sharp, shapes.weight, family, len(sizes))
        P["dbg"] = [
            (int(s), round(float(w), 2), round(float(v), 3))
            for s, w, v in zip(sizes[paced], width[paced], np.abs(means).max(axis=2).mean(axis=1)[paced])
        ]
        paced &= np.abs(means).max(axis=2).mean(axis=1) > _SPIKE
    return paced[family]
