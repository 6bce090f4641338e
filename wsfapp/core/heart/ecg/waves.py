"""What the waveform shows from moment to moment: QRS complexes, P waves, ventricular tachyarrhythmia and artefact.

One small network looks at each lead, heeds the leads that are clear, and then takes in about five seconds either side.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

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
_FAINTEST = 0.3  # of the beats' usual height: a lead that fades is followed no further, into its own noise
_QUIET, _NEVER = (
    0.2,
    -6.0,
)  # of the beats' height, in every lead for a second: no beat hides there, so it is no artefact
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
    noise: Floats
    """(C, T): the noise in each lead, as a share of the height of its beats. 1 on a dead lead."""


def steps_at(time_s: Floats) -> Indices:
    return (time_s * STEP_HZ).astype(np.intp)


def levelled(wave: Floats, alive: NDArray[np.bool_]) -> Floats:
    """(C, N): each lead in units of its beats over a minute or so, and pointing up. `alive` is (C, half seconds)."""
    frames = wave.reshape(len(wave), -1, _FRAME)
    peak = np.abs(frames[..., ::2]).max(axis=2)
    peak = np.max([np.roll(peak * alive, by, axis=1) for by in range(-_BEAT_FRAMES, _BEAT_FRAMES + 1)], axis=0)
    out = np.zeros_like(frames)
    for lead in np.flatnonzero(alive.any(axis=1)):
        live = alive[lead]
        faintest = _FAINTEST * np.quantile(peak[lead, live], 0.7) + 30 * ROUNDING
        level = np.maximum(running_among(peak[lead], live, _LEVEL_FRAMES, 0.45), faintest)
        out[lead] = frames[lead] * (live / level)[:, None].astype(np.float32)
        sample = out[lead, :, ::4].clip(-1, 1)
        out[lead] *= np.float32(-1 if np.sum(sample * sample * sample) < 0 else 1)
    return out.reshape(wave.shape)


def compressed(level: Floats) -> Floats:
    """A P wave a tenth as high as the beats, and an artefact ten times as high, on one scale."""
    size = 5 * np.abs(level)
    return np.copysign(np.log(size + np.sqrt(size * size + 1)), level)  # arcsinh, at a third of numpy's time


def read_waves(level: Floats, alive: NDArray[np.bool_], network: Network) -> Waves:
    """Run the network on `levelled` leads, a few minutes at a time."""
    step = INPUT_HZ // STEP_HZ
    values = compressed(level[:, :: WAVE_HZ // INPUT_HZ])
    steps = values.shape[1] // step
    values = np.pad(values, [(0, 0), (0, -steps % SLOW_STEPS * step)])
    parts = []
    for first in range(0, steps, _CHUNK_STEPS):
        low, kept = max(first - _MARGIN_STEPS, 0), min(_CHUNK_STEPS, steps - first)
        out = wave_outputs(values[:, low * step : (first + _CHUNK_STEPS + _MARGIN_STEPS) * step], network)
        parts.append(out[first - low : first - low + kept])
    out = np.concatenate(parts)
    swing = np.abs(level[:, : steps * WAVE_HZ // STEP_HZ : 4]).max(axis=0).reshape(steps, -1).max(axis=1)
    out[maximum_filter1d(swing, STEP_HZ) < _QUIET, 12] = _NEVER
    live = alive[:, np.arange(steps) * 2 // STEP_HZ]
    noise = np.where(live, np.exp(out[:, 13:].T.clip(max=0)), np.float32(1))
    return Waves(out[:, :4].ravel(), out[:, 4:8].ravel(), *out[:, 8:13].T, noise)  # type: ignore[call-arg]


def wave_outputs(values: Floats, network: Network) -> Floats:
    """(T, 13 + C), in the order of the fields of `Waves`, from (C, 8 T) values. `training/wave_network.py` fits it."""
    pooled = heeded = np.float32(0)
    noise = []
    for lead in values:
        seen = network.residual("near", network.rectified("front", lead[:, None], stride=4), (1,))
        seen = network.residual("lead", network.rectified("down", seen, stride=2), LEAD_DILATIONS)
        heed = np.exp(network.linear("heed", seen).clip(-20, 20))
        pooled, heeded = pooled + heed * seen, heeded + heed
        noise.append(network.linear("noise", seen))
    trunk = network.residual("trunk", np.asarray(pooled / heeded), TRUNK_DILATIONS)
    slow = network.residual("slow", network.rectified("coarse", trunk, stride=SLOW_STEPS), SLOW_DILATIONS)
    fine = network.residual("fine", trunk + network.linear("up", slow).reshape(trunk.shape), FINE_DILATIONS)
    rhythm = np.repeat(network.linear("rhythm", slow), SLOW_STEPS, axis=0)
    return np.hstack([network.linear("beats", fine), rhythm, *noise])
