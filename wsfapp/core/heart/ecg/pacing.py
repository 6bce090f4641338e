"""What a pacemaker does: the beats that it causes, and the spikes that cause none."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import WAVE_HZ, band_gain
from wsfapp.core.heart.ecg.conduction import between_beats_s
from wsfapp.core.heart.ecg.measures import Measures
from wsfapp.core.heart.ecg.morphology import Complexes
from wsfapp.core.heart.ecg.spikes import Unpaced
from wsfapp.core.heart.templates import group_means
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.numeric.series import Floats, inside, snippets

_SPIKE_BAND_HZ = (60.0, 95.0)
_SPIKE_SAMPLES, _MARGIN = (48, 24), 12  # before and after the anchor at WAVE_HZ, with a margin for the filter
_SPIKE = 0.023  # of the height of a complex. A wide QRS has nothing this sharp of its own
_PACED_WIDTH = 0.8  # log width; narrow complexes stay under it
_PACED_BEATS = 8  # enough for hum and hiss to average out of their mean
_PACED_TIMING = -0.12  # a pacemaker waits for its interval, so its beats are not early
_SPIKED = 0.15  # of a morphology's beats: small spikes are found only now and then
_CAPTURE_S = (-0.02, 0.15)  # from a spike to the anchor of the complex that it causes
_ANSWER_S = (-0.4, 0.42)  # a spike is no failure if a beat comes this near: refractory, or through the AV node
_PACING_INTERVAL_S, _CLOCK_S = (0.4, 2.05), 0.02  # 150 to 30 a minute; and how well a pacemaker keeps time
_FEWEST_SPIKES, _SAME_HEIGHT = 5, 3.0


def paced_beats(unpaced: Unpaced, complexes: Complexes, measures: Measures) -> NDArray[np.bool_]:
    """(P,): the beats that are wide, on time, and start with a spike.

    A spike too small to be found beat by beat still shows in the mean of a morphology.
    """
    _, member_of, sizes = np.unique(complexes.morphology, return_inverse=True, return_counts=True)
    width, timing = (np.bincount(member_of, measures[name]) / sizes for name in ("width", "to_paired"))
    paced = (width > _PACED_WIDTH) & (timing > _PACED_TIMING) & (sizes >= min(_PACED_BEATS, len(member_of) / 2))
    after_spike = inside(complexes.anchor / WAVE_HZ, unpaced.spike_s[:, None] + _CAPTURE_S)
    spiked = np.bincount(member_of, after_spike) > _SPIKED * sizes
    if (paced & ~spiked).any():
        sharp = snippets(unpaced.sharp, complexes.anchor, *_SPIKE_SAMPLES) / complexes.size[:, None]
        spectra = np.fft.rfft(group_means(sharp, complexes.weight, member_of, len(sizes)), WAVE_HZ)
        means = np.fft.irfft(spectra * band_gain(np.arange(spectra.shape[2], dtype=float), *_SPIKE_BAND_HZ))
        heights = np.abs(means[..., _MARGIN : sharp.shape[2] - _MARGIN]).max(axis=2)
        paced &= spiked | (heights @ complexes.weight.mean(axis=0) > _SPIKE)
    by_itself = after_spike & (measures["width"] > _PACED_WIDTH) & (measures["to_near"] > _PACED_TIMING)
    return by_itself | paced[member_of] & (after_spike | (measures["to_near"] > 2 * _PACED_TIMING))


def failures_to_capture(unpaced: Unpaced, beat_s: Floats, hidden_s: Floats) -> list[Rhythm]:
    """Where a pacemaker fires on time and no beat follows. In the (S, 2) hidden spans a beat would not be seen."""
    spike_s, on_time = unpaced.spike_s, _keeping_time(unpaced.spike_s)
    if np.count_nonzero(on_time) < _FEWEST_SPIKES:
        return []
    usual_size = np.abs(np.log(unpaced.spike_height / np.median(unpaced.spike_height[on_time]))) < np.log(_SAME_HEIGHT)
    answered = inside(spike_s, beat_s[:, None] - np.flip(_ANSWER_S))
    failed_s = spike_s[on_time & usual_size & ~answered & ~inside(spike_s, hidden_s - np.flip(_ANSWER_S))]
    return [Rhythm("failure_to_capture", *span_s) for span_s in between_beats_s(failed_s, beat_s).tolist()]


def _keeping_time(spike_s: Floats) -> NDArray[np.bool_]:
    """The spikes that are one of three at equal intervals, as no artefact is. Two chambers may take turns."""
    on_time = np.zeros(len(spike_s), bool)
    for chambers in (1, 2):
        interval_s = spike_s[chambers:] - spike_s[:-chambers]
        first_s, second_s = interval_s[:-chambers], interval_s[chambers:]
        plausible = (first_s > _PACING_INTERVAL_S[0]) & (first_s < _PACING_INTERVAL_S[1])
        firsts = np.flatnonzero(plausible & (np.abs(first_s - second_s) < _CLOCK_S))
        on_time[firsts[:, None] + chambers * np.arange(3)] = True
    return on_time
