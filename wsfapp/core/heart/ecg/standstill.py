"""Asystole that no two beats bound, and that no interval can therefore show."""

import numpy as np

from wsfapp.core.heart.block import WAVE_HZ, Block
from wsfapp.core.heart.ecg.waveform import Waveform
from wsfapp.core.heart.ecg.waves import steps_at
from wsfapp.core.numeric.series import Floats, inside, runs

_SHORTEST_S = 4.0  # longer than any interval of a heart that beats 20 times a minute
_AFTER_ARTEFACT_S = 6.0  # longer than an amplifier takes to recover
_JOLT = 4.0  # of the beats' height: an electrode that comes off, after which a quiet line means nothing
_GRID_HZ = 10
_SEAM_S = 2.0  # from a block's start: the heart was seen in the block before
_FLAT_LINE_MV = (0.002, 0.1)  # from trough to peak: any amplifier has more noise; and the clinical bound of asystole
_MOSTLY_FLAT = 0.5
_RAREST_BEATS_S, _FEWEST_TALL_BEATS = 10.0, 4  # either shows a heart: noise gives a few small ones
_OVER_ARTEFACT = 3.0  # the log odds of a plain beat, over those of artefact there


def flat_line_spans_s(block: Block, seen: Waveform) -> Floats:
    """(S, 2): the asystole of a recording in which no heart is seen. With no beats to judge by, the voltage tells.

    A later block is not judged so, for there the electrodes may have been taken off.
    """
    none, found = np.zeros((0, 2)), seen.detection
    artefact = seen.waves.artefact[steps_at(found.time_s)]
    plain_s = found.time_s[found.log_odds > np.maximum(artefact + _OVER_ARTEFACT, 0)]
    if block.continues or len(seen.tachyarrhythmia_s) or len(plain_s) > block.duration_s / _RAREST_BEATS_S:
        return none
    whole = seen.unpaced.wave + seen.unpaced.sharp * (not len(seen.unpaced.spike_s))  # hum is a loose electrode
    swing_mv = np.ptp(whole.reshape(len(whole), -1, WAVE_HZ // 2), axis=2) * block.scale_mv[:, None]
    alive = block.alive_by_half_seconds()
    largest_mv = np.where(alive, swing_mv, 0).max(axis=0)
    flat = (largest_mv > _FLAT_LINE_MV[0]) & (largest_mv < _FLAT_LINE_MV[1])
    if np.count_nonzero(~flat[(2 * plain_s).astype(np.intp)]) >= _FEWEST_TALL_BEATS:
        return none
    spans_s = np.minimum(runs(flat) / 2, block.duration_s)
    spans_s = spans_s[spans_s[:, 1] - spans_s[:, 0] >= _SHORTEST_S]
    return spans_s if np.diff(spans_s).sum() > _MOSTLY_FLAT * np.count_nonzero(alive.any(axis=0)) / 2 else none


def standstill_spans_s(
    block: Block, level: Floats, beat_s: Floats, tachyarrhythmia_s: Floats, noise_s: Floats
) -> Floats:
    """(S, 2): clean signal with no beat in it, once the heart has been seen, unless two beats bound it."""
    time_s = np.arange(0.5, block.duration_s * _GRID_HZ) / _GRID_HZ
    beating = np.zeros(len(time_s) + 1, bool)
    beating[np.searchsorted(time_s, beat_s)] = True
    racing = inside(time_s, tachyarrhythmia_s)
    heart_seen = np.flatnonzero(beating[:-1] | racing)
    quiet = runs(block.alive(time_s).any(axis=0) & ~beating[:-1] & ~racing & ~inside(time_s, noise_s))

    def is_standstill(first: int, after: int) -> bool:
        if not (earlier := np.searchsorted(heart_seen, first)):
            return block.continues and first <= _SEAM_S * _GRID_HZ and bool(len(beat_s))
        last_seen = heart_seen[earlier - 1]
        if last_seen == first - 1:
            return not (beating[last_seen] and beating[after])
        # Artefact or a gap came between. People twitch as they faint, and an arrest is shocked.
        swing = np.abs(level[:, last_seen * WAVE_HZ // _GRID_HZ : first * WAVE_HZ // _GRID_HZ]).max()
        return after - first >= _AFTER_ARTEFACT_S * _GRID_HZ and bool(racing[last_seen] or swing < _JOLT)

    long = quiet[quiet[:, 1] - quiet[:, 0] >= _SHORTEST_S * _GRID_HZ].tolist()
    return np.array([span for span in long if is_standstill(*span)]).reshape(-1, 2) / _GRID_HZ
