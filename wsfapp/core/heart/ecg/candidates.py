"""The peaks of the QRS envelope that might be beats, and what can be said of each on its own."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from wsfapp.core.heart.block import WAVE_HZ, Block
from wsfapp.core.heart.ecg.envelope import BANDS_HZ, ENVELOPE_HZ, Envelope
from wsfapp.core.numeric.series import Floats, snippets

REFRACTORY_S = 0.18  # the ventricles cannot beat again sooner
_LEAST_HEIGHT = 0.07  # of a typical beat: lower bumps are not looked at
_STEP = WAVE_HZ // 120  # shapes are compared at 120 Hz here
HALF_WIDTH, _SLACK = 12, 5  # at 120 Hz: a QRS within 0.1 s of its centre, and 40 ms for the envelope to be off
_SURROUNDINGS_S = {"t_wave": (-0.42, -0.2), "before": (-0.2, -0.08), "after": (0.08, 0.24), "ahead": (0.24, 0.42)}


@dataclass(frozen=True)
class Candidates:
    """The K peaks of the envelope that might be beats."""

    time_s: Floats
    height: Floats
    pieces: Floats
    """(K, C, V): the signal around each, every lead in units of its usual beat."""
    weight: Floats
    """(K, C)"""
    slow: Floats
    """(N,): the envelope of the band in which P and T waves lie."""
    features: dict[str, Floats]
    """What can be said of each without knowing the beats."""


def find_candidates(block: Block, envelope: Envelope) -> Candidates:
    pooled = envelope.pooled
    at = np.flatnonzero((pooled > _LEAST_HEIGHT) & (pooled == maximum_filter1d(pooled, 9)))
    at = at[block.alive(at / ENVELOPE_HZ).any(axis=0)]
    frame = envelope.frame_of(at)
    weight = envelope.weight[..., frame] + 1e-9
    height = envelope.bands[..., np.clip(at + np.arange(-1, 2)[:, None], 0, len(pooled) - 1)].max(axis=2) + 1e-9
    features = {"height": np.log(pooled[at]), "leads": weight.sum(axis=(0, 1)) / weight.sum(axis=1).max(axis=0)}
    share = weight / weight.sum(axis=0)
    for name, base in (("level", envelope.level), ("usual", envelope.usual), ("floor", envelope.floor)):
        ratio = np.log(height / base[..., frame] + 0.02)
        for band, mean in zip(BANDS_HZ, (ratio * share).sum(axis=0), strict=True):
            features[f"over_{name}_{band:.0f}"] = mean
        by_lead = (ratio * weight).sum(axis=1) / weight.sum(axis=1)
        heard = weight.sum(axis=1) > 0.02 * weight.sum(axis=1).max(axis=0)
        features[f"over_{name}_most"] = np.where(heard, by_lead, -np.inf).max(axis=0)
        features[f"over_{name}_least"] = np.where(heard, by_lead, np.inf).min(axis=0)
    for name, (first_s, last_s) in _SURROUNDINGS_S.items():
        offsets = np.arange(round(first_s * ENVELOPE_HZ), round(last_s * ENVELOPE_HZ) + 1)[:, None]
        features[name] = np.log(pooled[np.clip(at + offsets, 0, len(pooled) - 1)].max(axis=0) / pooled[at] + 0.05)
    reach = (HALF_WIDTH + _SLACK) * _STEP
    pieces = snippets(block.wave(3.0, 32.0), at * (WAVE_HZ // ENVELOPE_HZ), reach, reach, _STEP)
    pieces /= envelope.usual[..., frame].sum(axis=1).T[..., None]
    return Candidates(at / ENVELOPE_HZ, pooled[at], pieces, lead_weights(weight), envelope.slow, features)


def lead_weights(weight: Floats) -> Floats:
    """(K, C) with rows that sum to 1, from the envelope's (C, B, K) weights. Shape needs even the poorer leads."""
    softened = np.sqrt(weight.sum(axis=1)).T + 1e-9
    return softened / softened.sum(axis=1, keepdims=True)
