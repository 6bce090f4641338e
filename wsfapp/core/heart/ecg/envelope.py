"""The QRS envelope of all leads, each lead and band weighted by its quality from moment to moment."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from wsfapp.core.heart.block import ROUNDING, Block
from wsfapp.core.numeric.series import Floats, Indices, running, running_among

ENVELOPE_HZ = 60
# Wide ventricular beats live in the lowest band, with T waves and electrode motion; narrow beats reach the highest,
# with muscle noise. Whichever is clean at the moment carries the beat.
BANDS_HZ = (7.0, 14.0, 25.0)
_BAND_WIDTH = 0.42  # standard deviation of a band on the axis of log frequency
_TOP_HZ = 46  # under either mains frequency
FRAME_S = 0.5  # how often quality is judged
_FRAME = round(FRAME_S * ENVELOPE_HZ)
_BEAT_FRAMES = 2  # either side: 2.5 s in all, which holds a beat even at 25 a minute
_LEVEL_FRAMES = 8  # either side: a few beats
_USUAL_FRAMES = 180  # either side: outlasts a burst of noise or a pause
_CLEAN_RATIO = 14.0  # of beat to floor; a lead gains no more weight for being cleaner than this


@dataclass(frozen=True)
class Envelope:
    """Envelopes at ENVELOPE_HZ of C leads in B bands, and their quality in each of F frames."""

    bands: Floats
    """(C, B, N)"""
    level: Floats
    """(C, B, F): the height of the beats nearby."""
    usual: Floats
    """(C, B, F): the height of the beats over minutes."""
    floor: Floats
    """(C, B, F): the height between beats."""
    weight: Floats
    """(C, B, F): 0 on a dead lead."""
    noise: Floats
    """(C, F): the floor over the height of the beats, in the two bands that carry their shape. 1 on a dead lead."""
    pooled: Floats
    """(N,): about 1 on a typical beat."""

    @property
    def slow(self) -> Floats:
        """(N,): the lowest band alone, pooled over the leads."""
        share = self.weight[:, 0] / (self.weight[:, 0].sum(axis=0) + 1e-9)
        return np.einsum("cf,cfk->fk", share / self.usual[:, 0], self.bands[:, 0].reshape(*share.shape, -1)).ravel()

    def frame_of(self, samples: Indices) -> Indices:
        return samples // _FRAME


def qrs_envelope(block: Block) -> Envelope:
    """The envelopes of a block of ECG."""
    bands = _band_envelopes(block)
    framed = bands.reshape(*bands.shape[:2], -1, _FRAME)
    ranked = np.sort(framed, axis=-1)
    alive = block.alive((np.arange(framed.shape[2]) + 0.5) * FRAME_S)
    peak = running(ranked[..., -1], _BEAT_FRAMES, 1.0)
    between = running(ranked[..., _FRAME * 2 // 5], 1, 0.5)
    level, usual, floor = (np.empty_like(peak) for _ in range(3))
    for lead, live in enumerate(alive):
        usual[lead] = running_among(peak[lead], live, _USUAL_FRAMES, 0.4) + ROUNDING
        # A lead that fades is followed down to a fifth of its usual size, and no further, into its own noise.
        level[lead] = np.maximum(running_among(peak[lead], live, _LEVEL_FRAMES, 0.4), 0.2 * usual[lead])
        floor[lead] = np.maximum(between[lead], 0.01 * level[lead])
    # A lead is good while it shows beats of its usual height over a low floor; one that falls silent is not.
    ratio = np.minimum(np.minimum(level, 1.5 * usual), 1.2 * peak) / floor
    weight = np.square(np.square(ratio / (ratio + _CLEAN_RATIO))) * alive[:, None]
    share = weight / (weight.sum(axis=(0, 1)) + 1e-9)
    pooled = np.einsum("cbf,cbfk->fk", share / level, np.minimum(framed, 2.5 * level[..., None])).ravel()
    noise = np.where(alive, (floor / np.minimum(usual, 1.5 * level))[:, :2].mean(axis=1), 1)
    return Envelope(bands, level, usual, floor, weight, noise, pooled)


def _band_envelopes(block: Block) -> Floats:
    frequency_hz = np.maximum(block.frequency_hz[: _TOP_HZ * block.period_s], 1e-3)
    centres = np.array(BANDS_HZ, np.float32)[:, None]
    gain = np.exp(-0.5 * np.square(np.log(frequency_hz / centres) / _BAND_WIDTH))
    gain *= np.minimum((_TOP_HZ - frequency_hz) / 12, 1)
    analytic = fft.ifft(block.spectrum[:, None, : gain.shape[1]] * gain, ENVELOPE_HZ * block.period_s, norm="forward")
    return np.abs(analytic)
