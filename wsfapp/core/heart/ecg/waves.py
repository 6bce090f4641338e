"""What the waveform shows from moment to moment: QRS complexes, P waves, ventricular tachyarrhythmia and artefact.

One small network looks at each lead, weighs the leads by attention, and takes in about five seconds either side.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import ROUNDING, WAVE_HZ
from wsfapp.core.numeric.convolution import Network
from wsfapp.core.numeric.series import Floats, Indices, running_among

INPUT_HZ, PEAK_HZ, STEP_HZ = 120, 60, 15
SLOW_STEPS = 4
"""Steps in each of those on which the rhythm is judged."""
LEAD_DILATIONS, TRUNK_DILATIONS, SLOW_DILATIONS, FINE_DILATIONS = (2,), (1,), (1, 2, 4, 8), (4, 2)
_FRAME = WAVE_HZ // 2
_BEAT_FRAMES = 3  # either side: 3.5 s in all, which holds a beat even at 20 a minute
_LEVEL_FRAMES = 80  # either side: outlasts a pause, so that P waves which go on alone stay small
FAINTEST = 0.3  # of the beats' usual height: a lead that fades is followed no further, into its own noise
_NOISIEST = 0.99  # a noise of 1 is kept for a lead that has no signal
_CHUNK_STEPS, _MARGIN_STEPS = 3000, 100  # the network sees less far than the margin


@dataclass(frozen=True)
class Waves:
    """Log odds, unless said otherwise."""

    qrs: Floats
    p_wave: Floats
    """(4 T,) at PEAK_HZ: of the middle of such a wave."""
    ventricular: Floats
    supraventricular: Floats
    """(T,) at STEP_HZ: that a complex here is an ectopic one, going by people in general."""
    tachyarrhythmia: Floats
    fibrillation: Floats
    artefact: Floats
    """(T,): of a ventricular tachyarrhythmia, of atrial fibrillation or flutter, and that no lead can be read."""
    flutter: Floats
    """(T,): that it is flutter, if it is atrial fibrillation or flutter."""
    noise: Floats
    """(C, T): the noise in each lead, as a share of the height of its beats. 1 on a dead lead."""


def steps_at(time_s: Floats) -> Indices:
    return (time_s * STEP_HZ).astype(np.intp)


def beat_heights(wave: Floats, alive: NDArray[np.bool_]) -> Floats:
    """(C, half seconds), as `alive` is: the height of each lead's beats over a minute or so; infinite if dead."""
    peak = np.abs(wave.reshape(len(wave), -1, _FRAME)[..., ::2]).max(axis=2)
    peak = np.max([np.roll(peak * alive, by, axis=1) for by in range(-_BEAT_FRAMES, _BEAT_FRAMES + 1)], axis=0)
    heights = np.full(peak.shape, np.inf, np.float32)
    for lead in np.flatnonzero(alive.any(axis=1)):
        live = alive[lead]
        faintest = FAINTEST * np.quantile(peak[lead, live], 0.7) + 30 * ROUNDING
        heights[lead, live] = np.maximum(running_among(peak[lead], live, _LEVEL_FRAMES, 0.45), faintest)[live]
    return heights


def levelled(wave: Floats, heights: Floats) -> Floats:
    """(C, N): each lead in units of its `beat_heights`, and pointing up."""
    frames = wave.reshape(len(wave), -1, _FRAME) * (1 / heights)[..., None]
    for lead in frames:
        sample = lead[:, ::4].clip(-1, 1)
        lead *= np.float32(-1 if np.sum(sample * sample * sample) < 0 else 1)
    return frames.reshape(wave.shape)


def hum_inputs(hum: Floats, usual: Floats) -> Floats:
    """(C, T, 2): the hum, and what it has over the usual hum; from both as shares of the beats' height.

    The ECG's band leaves hum out, so an electrode that comes off may look there like a heart that stops.
    """
    return np.log1p(3 * np.stack([hum, (hum - 2 * usual).clip(0)], axis=-1).clip(max=30)).astype(np.float32)


def compressed(level: Floats) -> Floats:
    """A P wave a tenth as high as the beats, and an artefact ten times as high, on one scale."""
    size = 5 * np.abs(level)
    return np.copysign(np.log(size + np.sqrt(size * size + 1)), level)  # arcsinh, at a third of numpy's time


def read_waves(level: Floats, hum: Floats, heights: Floats, network: Network) -> Waves:
    """Run the network on `levelled` leads and their (C, T) hum, a few minutes at a time."""
    step, steps = INPUT_HZ // STEP_HZ, hum.shape[1]
    heights = heights[:, np.arange(steps) * 2 // STEP_HZ]
    live = np.isfinite(heights)
    usual = [np.quantile(own[alive][::8], 0.2) if alive.any() else 0 for own, alive in zip(hum, live, strict=True)]
    beside = hum_inputs(hum / heights, np.array(usual, np.float32)[:, None] / heights)
    beside = np.pad(beside, [(0, 0), (0, -steps % SLOW_STEPS), (0, 0)])
    values = np.pad(compressed(level[:, :: WAVE_HZ // INPUT_HZ]), [(0, 0), (0, -steps % SLOW_STEPS * step)])
    parts = []
    for first in range(0, steps, _CHUNK_STEPS):
        low, high = max(first - _MARGIN_STEPS, 0), first + _CHUNK_STEPS + _MARGIN_STEPS
        out = wave_outputs(values[:, low * step : high * step], beside[:, low:high], network)
        parts.append(out[first - low :][: min(_CHUNK_STEPS, steps - first)])
    out = np.concatenate(parts)
    noise = np.where(live, np.exp(out[:, 14:].T.clip(max=np.float32(np.log(_NOISIEST)))), np.float32(1))
    return Waves(out[:, :4].ravel(), out[:, 4:8].ravel(), *out[:, 8:14].T, noise)  # type: ignore[call-arg]


def wave_outputs(values: Floats, hum: Floats, network: Network) -> Floats:
    """(T, 14 + C), in the order of the fields of `Waves`, from (C, 8 T) values and `hum_inputs`.

    `training/wave_network.py` fits it.
    """
    pooled = total = np.float32(0)
    noise = []
    for lead, own_hum in zip(values, hum, strict=True):
        seen = network.residual("near", network.rectified("front", lead[:, None], stride=4), (1,))
        seen = network.rectified("down", seen, stride=2) + network.linear("hum", own_hum)
        seen = network.residual("lead", seen, LEAD_DILATIONS)
        weight = np.exp(network.linear("attention", seen).clip(-20, 20))
        pooled, total = pooled + weight * seen, total + weight
        noise.append(network.linear("noise", seen))
    trunk = network.residual("trunk", np.asarray(pooled / total), TRUNK_DILATIONS)
    slow = network.residual("slow", network.rectified("coarse", trunk, stride=SLOW_STEPS), SLOW_DILATIONS)
    fine = network.residual("fine", trunk + network.linear("up", slow).reshape(trunk.shape), FINE_DILATIONS)
    rhythm = np.hstack([network.linear("rhythm", slow), network.linear("flutter", slow)])
    return np.hstack([network.linear("beats", fine), np.repeat(rhythm, SLOW_STEPS, axis=0), *noise])
