"""Atrioventricular block: P waves that come on time, look like the others, and are followed by no complex."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_propagation
from scipy.special import logit

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.block_degree import block_name
from wsfapp.core.heart.ecg.p_waves import p_wave_basis
from wsfapp.core.heart.ecg.waves import PEAK_HZ, Waves, steps_at
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.numeric.series import TINY, Floats, bridged, dot, inside, peaks, running, shifted, snippets

_SEEN, _CLEAR = 0.2, 0.25  # chances of a P wave: to count in the atrial rhythm, and to be called blocked
_IN_A_PAUSE, _PAUSE_S = 0.05, 1.9  # the chance that will do in so long an interval, where few other waves are due
_PLAIN, _FEWEST_FAINT = 0.55, 3  # an episode needs one blocked wave with this chance, or so many fainter ones
_LONGEST_DELAY_S = 0.48  # from a P wave to the complex that it causes, even just before a Wenckebach pause
_REFRACTORY_S, _AFTER_ECTOPIC_S = 0.2, 0.75  # after a beat, and after an early one: a P wave is not expected to pass
_SHORTEST_PAUSE_S = 0.8  # two beats of the quickest sinus rhythm in which P waves can still be seen
_ON_TIME = 0.76  # a blocked P wave's interval over the atria's others. A premature one comes sooner, and is no block
_HALF_WIDTH, _SLACK, _STEP = 12, 3, 2  # at 120 Hz: 0.1 s either side, and 25 ms for its detection to be off
_BASIS = p_wave_basis(2 * _HALF_WIDTH + 1)
_ALIKE, _SIZES = 0.7, (0.5, 1.9)  # against the mean P wave: correlation, and size
_NEAR_WAVES = 15  # either side, that make that mean
_SAME_EPISODE_S = 10.0
_SAME_PACE = 0.85  # of the atria's interval: breathing makes a beat no earlier


@dataclass(frozen=True)
class Conduction:
    blocked_s: Floats
    """The P waves that got no beat."""
    blocks: tuple[Rhythm, ...]
    in_block: NDArray[np.bool_]
    """For each beat: whether it lies in a block, or beside one at the atria's own pace."""


def read_conduction(
    level: Floats, waves: Waves, beat_s: Floats, early: NDArray[np.bool_], unjudged_s: Floats
) -> Conduction:
    """It takes the levelled leads, the beats, and the (S, 2) spans in which P waves mean nothing."""
    at = peaks(waves.p_wave, logit(_IN_A_PAUSE), round(0.25 * PEAK_HZ))
    around_s = np.diff(beat_s, prepend=0, append=len(waves.p_wave) / PEAK_HZ)[np.searchsorted(beat_s, at / PEAK_HZ)]
    clear = (waves.p_wave[at] > logit(_CLEAR)) | (around_s > _PAUSE_S)
    seen = clear | (waves.p_wave[at] > logit(_SEEN))
    at, clear = at[seen], clear[seen]
    time_s = (at + 0.5) / PEAK_HZ
    if len(at) < 4:
        return Conduction(np.zeros(0), (), np.zeros(len(beat_s), bool))
    conducted, unanswered = _fates(time_s, beat_s, early)
    pp_s = np.diff(time_s, prepend=np.nan)
    blocked = unanswered & _on_time(pp_s) & clear & ~inside(time_s, unjudged_s)
    if blocked.any():
        blocked &= _like_the_others(level, waves.noise[:, steps_at(time_s)].T, time_s, conducted | blocked)
        blocked[blocked] = _credible(time_s[blocked], waves.p_wave[at[blocked]], beat_s)
    blocked_s, atrial_s = time_s[blocked], np.fmin(pp_s, shifted(pp_s, 1))[blocked]
    spans_s, blocks = between_beats_s(blocked_s, beat_s), []
    for start_s, end_s in spans_s.tolist():
        own_s = blocked_s[slice(*np.searchsorted(blocked_s, [start_s, end_s]))]
        blocks.append(Rhythm("atrioventricular_block", start_s, end_s, name=block_name(time_s, own_s, beat_s)))
    in_block = inside(beat_s, spans_s) | at_the_atrial_pace(blocked_s, atrial_s, beat_s)
    return Conduction(blocked_s, tuple(blocks), in_block)


def _credible(blocked_s: Floats, log_odds: Floats, beat_s: Floats) -> NDArray[np.bool_]:
    """Any pause holds a bump or two. Faint waves make a block only by coming again and again."""
    episode = np.searchsorted(between_beats_s(blocked_s, beat_s)[:, 0], blocked_s, "right")
    plain, count = np.bincount(episode, log_odds > logit(_PLAIN)), np.bincount(episode)
    return np.asarray((plain > 0) | (count >= _FEWEST_FAINT))[episode]


def _fates(p_wave_s: Floats, beat_s: Floats, early: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which P waves were conducted; and which were not, though the ventricles had had time to recover."""
    bounds_s = np.concatenate([[p_wave_s[0] - 0.1], beat_s, [p_wave_s[-1] + 0.1]])
    after = np.searchsorted(beat_s, p_wave_s)
    since_s, until_s = p_wave_s - bounds_s[after], bounds_s[after + 1] - p_wave_s
    last_before_a_beat = np.append(np.diff(after) > 0, True)
    conducted = last_before_a_beat & (until_s < _LONGEST_DELAY_S)
    recovered = since_s > np.where(np.append(True, early)[after], _AFTER_ECTOPIC_S, _REFRACTORY_S)
    in_a_pause = (until_s > 0.3) & (since_s + until_s > _SHORTEST_PAUSE_S)
    return conducted, ~conducted & recovered & in_a_pause


def _on_time(pp_s: Floats) -> NDArray[np.bool_]:
    """Which P waves are not early, nor followed by an early one, given the interval before each."""
    previous_s, next_s = shifted(pp_s, -1), shifted(pp_s, 1)
    # The wave before or after may be hidden in a complex, which doubles one interval but not all three.
    others_s = np.fmin(next_s, np.fmax(previous_s, shifted(pp_s, 2)))
    not_early = (pp_s > _ON_TIME * others_s) & (pp_s > 0.35)
    return np.asarray(not_early & (next_s > _ON_TIME * np.fmin(pp_s, previous_s)))


def at_the_atrial_pace(blocked_s: Floats, atrial_s: Floats, beat_s: Floats) -> NDArray[np.bool_]:
    """(P,): in a block or beside it, up to the first beat that is early to the atria.

    When a block lifts, the rate doubles within a beat, as if a tachycardia began. But the atria never changed theirs.
    """
    if not len(blocked_s):
        return np.zeros(len(beat_s), bool)
    on_time = np.diff(beat_s, prepend=-np.inf) > _SAME_PACE * np.interp(beat_s, blocked_s, running(atrial_s, 2))
    after_blocked = np.isin(np.arange(len(beat_s)), np.searchsorted(beat_s, blocked_s, "right"))
    return np.asarray(binary_propagation(after_blocked & on_time, mask=on_time))


def between_beats_s(blocked_s: Floats, beat_s: Floats) -> Floats:
    """(S, 2): from the beat before each blocked P wave or spike to the next beat, joined where they come close."""
    after = np.searchsorted(beat_s, blocked_s)
    starts_s, ends_s = np.append(-np.inf, beat_s)[after], np.append(beat_s, np.inf)[after]
    reach_s = _SAME_EPISODE_S / 2
    return bridged(
        np.column_stack([np.maximum(starts_s, blocked_s - reach_s), np.minimum(ends_s, blocked_s + reach_s)]),
        _SAME_EPISODE_S,
    )


def _like_the_others(level: Floats, noise: Floats, time_s: Floats, typical: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A U wave or a bump of noise may lie where a P wave is due, but has another shape or size."""
    reach = (_HALF_WIDTH + _SLACK) * _STEP
    pieces = snippets(level, np.round(time_s * WAVE_HZ).astype(np.intp), reach, reach, _STEP)
    pieces = pieces / (noise + 0.02)[..., None]
    slid = np.array([pieces[..., by : by + len(_BASIS)] @ _BASIS for by in range(2 * _SLACK + 1)])
    # A lead counts by how well its P waves repeat, which its noise beside the tall complexes does not tell.
    variance = np.median(np.square(slid[_SLACK] - shifted(slid[_SLACK], 1)).sum(axis=2), axis=0)
    slid = (slid / np.sqrt(variance + 0.05 * variance.max() + TINY)[:, None]).reshape(len(slid), len(pieces), -1)
    own = slid[_SLACK] * typical[:, None]
    sums = np.cumsum(np.column_stack([own, typical]), axis=0)
    total = shifted(sums, _NEAR_WAVES) - shifted(sums, -_NEAR_WAVES)
    mean = (total[:, :-1] - own) / np.maximum(total[:, -1:] - typical[:, None], 1)
    cross, energy = dot(slid, mean), dot(mean, mean) + TINY
    size = cross.max(axis=0) / energy
    correlation = (cross / np.sqrt(dot(slid, slid) * energy + TINY)).max(axis=0)
    return np.asarray((correlation > _ALIKE) & (size > _SIZES[0]) & (size < _SIZES[1]))
