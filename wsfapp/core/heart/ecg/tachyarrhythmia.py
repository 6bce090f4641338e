"""Ventricular tachycardia, flutter and fibrillation, found on the waveform before any beat is."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from wsfapp.core.heart.ecg.waves import STEP_HZ, Waves
from wsfapp.core.numeric.series import Floats, bridged, runs

_CERTAIN, _CERTAIN_S = 0.7, 4.0  # an episode has this chance for this long somewhere
_GOES_ON = 0.3  # and lasts for as long as the chance stays above this
_SHORTEST_S = 4.0  # the ends are known to a second or so, and one of 5 s must not be lost
# Chest compressions and shocks hide a fibrillation for a while. It has ended only when beats or quiet are seen.
_LULL_S, _HIDDEN_S, _HIDDEN = 2.0, 30.0, 0.25


def tachyarrhythmia_spans_s(waves: Waves) -> Floats:
    """(S, 2), from the block's start."""
    chance = expit(waves.tachyarrhythmia)
    lasting = uniform_filter1d(chance, round(_CERTAIN_S * STEP_HZ), mode="constant")
    spans = bridged(runs(uniform_filter1d(chance, STEP_HZ) > _GOES_ON), _LULL_S * STEP_HZ)
    kept: list[list[int]] = []
    for first, after in spans.tolist():
        if lasting[first:after].max() < _CERTAIN or after - first < _SHORTEST_S * STEP_HZ:
            continue
        between = slice(kept[-1][1] if kept else 0, first)
        soon = bool(kept) and first - between.start < _HIDDEN_S * STEP_HZ
        if soon and np.mean(chance[between] + expit(waves.artefact[between])) > _HIDDEN:
            first = kept.pop()[0]
        kept.append([first, after])
    return np.array(kept).reshape(-1, 2) / STEP_HZ
