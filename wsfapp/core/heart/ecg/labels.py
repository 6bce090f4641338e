"""From the network's chances to a label, a reason and a confidence for each ECG beat."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

from wsfapp.core.heart.block import Block
from wsfapp.core.heart.block_beats import Verdicts
from wsfapp.core.heart.ecg.morphology import QrsShapes
from wsfapp.core.heart.templates import group_means
from wsfapp.core.numeric.series import Floats, snippets
from wsfapp.core.rhythm.irregular import in_irregular_bouts

CLASSES = ("N", "S", "V", "F")
_REASONS = ("", "premature", "shape", "shape")
_LEANING = np.array([0, 0.3, 0.7, 0])  # on the logits: a wrong flag is corrected in review, a missing one is not
_CLEAR_FUSION = 2.0  # fusion shades into ventricular; F needs to be this many times as likely
_EARLY, _REBOUND = 0.08, 0.25  # logs of the usual interval, and of the next one, over a beat's own
_PAUSE_S, _PAUSE_PERIODS = 2.0, 1.5  # an interval must pass both: 2 s is no pause at 30 beats a minute
_SPIKE_BAND_HZ = (60.0, 95.0)
_SPIKE_SAMPLES = (36, 12)  # before and after the anchor, at WAVE_HZ
_SPIKE = 0.033  # of the height of a complex. A wide QRS has nothing this sharp of its own
_PACED_WIDTH = 0.8  # log width; narrow complexes stay under it
_PACED_BEATS = 8  # enough for hum and hiss to average out of their mean
_PACED_TIMING = -0.12  # a pacemaker waits for its interval, so its beats are not early


def judge_beats(
    logits: Floats,
    log_odds: Floats,
    interval_s: Floats,
    features: dict[str, Floats],
    *,
    noisy: NDArray[np.bool_],
    paced: NDArray[np.bool_],
) -> Verdicts:
    """`logits` is (P, CLASSES); `log_odds` is the detector's, that each is a beat at all."""
    chances = softmax(logits + _LEANING, axis=1).astype(np.float32)
    chances[paced] = np.eye(len(CLASSES))[0]
    normal, atrial, ventricular, fusion = chances.T
    likeliest = np.argmax([normal, atrial, ventricular + fusion], axis=0)
    likeliest[(likeliest == 2) & (fusion > _CLEAR_FUSION * ventricular)] = 3
    # In fibrillation no beat is on time, so none is premature. The network takes a short bout for an atrial run.
    likeliest[in_irregular_bouts(interval_s, (likeliest < 2) & ~noisy) & (likeliest == 1)] = 0
    label, reason = np.array(CLASSES)[likeliest], np.array(_REASONS)[likeliest]
    label[paced] = "/"
    paused = (likeliest == 0) & (interval_s > np.maximum(_PAUSE_S, _PAUSE_PERIODS * np.exp(features["period"])))
    label[paused], reason[paused] = "Q", "pause"
    label[noisy], reason[noisy] = "Q", "noise"
    confidence = chances[np.arange(len(label)), likeliest] * expit(log_odds) * np.where(noisy, 0.5, 1)
    # Beats of normal shape that come early and before a long interval are the ones that a reviewer may call S.
    early = -np.minimum(features["to_near"], features["to_forward"]) / _EARLY
    rebound = expit(5 * (np.minimum(early, -features["to_after"] / _REBOUND) - 1)) * (likeliest < 2)
    return Verdicts(label, reason, confidence, np.column_stack([chances[:, 1:], rebound]).astype(np.float32))


def paced_beats(block: Block, shapes: QrsShapes, features: dict[str, Floats]) -> NDArray[np.bool_]:
    """(P,): the beats of every shape that is wide, on time, and starts with a spike."""
    _, kin, sizes = np.unique(shapes.kin, return_inverse=True, return_counts=True)
    width, timing = (np.bincount(kin, features[name]) / sizes for name in ("width", "to_paired"))
    paced = (width > _PACED_WIDTH) & (timing > _PACED_TIMING) & (sizes >= min(_PACED_BEATS, len(kin) / 2))
    if paced.any():
        sharp = snippets(block.wave(*_SPIKE_BAND_HZ), shapes.anchor, *_SPIKE_SAMPLES) / shapes.size[:, None]
        heights = np.abs(group_means(sharp, shapes.weight, kin, len(sizes))).max(axis=2)
        paced &= heights @ shapes.weight.mean(axis=0) > _SPIKE
    return paced[kin]
