"""Where an ECG is too noisy to judge a beat."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.envelope import FRAME_S, Envelope
from wsfapp.core.heart.ecg.morphology import QrsShapes
from wsfapp.core.numeric.series import Floats, running, runs

_NOISY = 0.17  # the envelope between beats over its height on them, in the best lead
_MISFIT = 0.06  # distance from a recurring shape. A tachycardia also fills the time between beats, but repeats itself
_RECURRING = 4  # beats in a family
_DROWNED = 0.28  # noise alone gives about 0.35, and now and then a few bumps that look alike
_SURE = 5.0  # log odds of being a beat that such bumps do not reach
_SHAPELESS = 1.75  # the log width of a 3.5 Hz sine: slower than ventricular flutter
_NEAR_FRAMES = 12  # either side
_BEATLESS_S = 1.5  # from the nearest beat


def noisy_beats(shapes: QrsShapes, log_odds: Floats, width: Floats) -> NDArray[np.bool_]:
    """(P,): the beats among which every lead is restless, and which have no shape in common."""
    families = shapes.families
    misfit = np.where(
        families.sizes[families.member_of] >= np.clip(len(width) / 3, 2, _RECURRING), families.distance, 1
    )
    # Neighbours are counted in time, not in beats: heavy noise leaves few beats to be found.
    frame = (shapes.anchor / (WAVE_HZ * FRAME_S)).astype(np.intp)
    nearest = np.searchsorted((frame[1:] + frame[:-1]) / 2, np.arange(frame[0], frame[-1] + 1))
    by_frame = np.array([shapes.noise.min(axis=1), misfit, log_odds, width])[:, nearest]
    noise, misfit, odds, width = running(by_frame, _NEAR_FRAMES)[:, frame - frame[0]]
    drowned = (noise > _DROWNED) & (odds < _SURE)
    return ((noise > _NOISY) & (misfit > _MISFIT)) | drowned | (width > _SHAPELESS)


def beatless_noise_s(envelope: Envelope, anchor_s: Floats) -> Floats:
    """(S, 2): noisy spans far from any beat. Beats may hide there, so such a span is no pause."""
    time_s = (np.arange(envelope.noise.shape[1]) + 0.5) * FRAME_S
    beat_s = np.concatenate([[-np.inf], anchor_s, [np.inf]])
    after = np.searchsorted(beat_s, time_s)
    far = np.minimum(time_s - beat_s[after - 1], beat_s[after] - time_s) > _BEATLESS_S
    noise = np.where(envelope.weight.any(axis=(0, 1)), envelope.noise.min(axis=0), 0)
    gaps = [(first, last) for first, last in runs(far).tolist() if np.quantile(noise[first:last], 0.7) > _NOISY / 2]
    return (np.array(gaps).reshape(-1, 2) * FRAME_S) + np.array([-1, 1]) * _BEATLESS_S / 2
