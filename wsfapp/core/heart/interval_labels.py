"""What timing alone says of each beat: regular, premature, after a pause, or a device's missed or extra beat."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from wsfapp.core.heart.interval_irregularity import irregular_stretches
from wsfapp.core.model.cycles import REASON_DTYPE
from wsfapp.core.numeric.series import Floats, Indices, running, running_among, shifted


class Verdict(IntEnum):
    REGULAR = 0
    PREMATURE = 1
    PAUSE = 2
    MISSED = 3
    """The interval is a whole multiple of the usual one."""
    EXTRA = 4
    """It splits one usual interval in two."""


Mask = NDArray[np.bool_]

_NEAR_BEATS, _WIDE_BEATS = 5, 16  # either side
# Differences between intervals are logs of their ratios.
_SWAYS = 5.0  # a premature beat is this many times earlier than one sinus interval usually differs from the next
_EARLY = (0.1, 0.2)  # but at least and at most this early
_SWAYS_OF_A_RUN, _DEEP = 4.0, 0.4
_PLAINLY_EARLY = 0.15
_FIT = (0.08, 0.2)  # how far a sum or a multiple of intervals may be off, from the steadiest rhythm to the least steady
_LATE, _VERY_LATE = 0.35, 0.56
_ABRUPT, _LONGEST_RUN = 0.85, 30  # the sinus node does not shorten its interval to this share in one beat
VERDICT_NAMES = ("Usual timing", "Premature", "After a pause", "After a missing beat", "Extra beat")
_REASONS = np.array(["", "premature", "pause", "pause", "premature"], REASON_DTYPE)
_EVIDENCE = {
    Verdict.PREMATURE: "interval {} % of the usual one",
    Verdict.PAUSE: "interval {} % of the usual one",
    Verdict.MISSED: "interval {} % of the usual one: a beat was dropped, or the device missed it",
    Verdict.EXTRA: "splits one usual interval in two: a false or an interpolated beat",
}


@dataclass(frozen=True)
class Timing:
    """With a row for each beat."""

    verdict: NDArray[np.intp]
    confidence: NDArray[np.float32]
    features: NDArray[np.float32]
    """(P, 2): the logs of the intervals before and after the beat, over the usual one."""
    irregular: Indices
    """(R, 2): the first beat of each stretch of irregular rhythm, and one past its last."""

    @property
    def label(self) -> NDArray[np.str_]:
        return np.where(self.verdict == Verdict.REGULAR, "N", "Q")

    @property
    def reason(self) -> NDArray[np.str_]:
        return _REASONS[self.verdict]

    @property
    def evidence(self) -> NDArray[np.object_]:
        words = np.full(len(self.verdict), "", object)
        for row in np.flatnonzero(self.verdict).tolist():
            words[row] = _EVIDENCE[Verdict(self.verdict[row])].format(round(100 * np.exp(self.features[row, 0])))
        return words


def label_by_timing(interval_s: Floats) -> Timing:
    """From the interval before each beat, at a human heart's pace; NaN where it is unknown."""
    known = np.isfinite(interval_s)
    interval_s = np.where(known, interval_s, running_among(interval_s, known, 4))
    log_s, pair_s = np.log(interval_s), interval_s + shifted(interval_s, 1)
    usual = np.log(running(pair_s / 2, _NEAR_BEATS))  # of pairs, so that bigeminy does not become the norm
    own, after = log_s - usual, shifted(log_s, 1) - usual

    # The plainly odd beats are set aside first, so that the rest show the sinus rhythm and how much it sways.
    in_runs, slow = _in_quick_runs(interval_s), running(log_s, _WIDE_BEATS, 0.7)
    is_odd = in_runs | (np.minimum(shifted(log_s, -1), shifted(log_s, 1)) - log_s > _PLAINLY_EARLY)
    for _ in range(2):
        is_sinus = known & ~is_odd & ~shifted(is_odd, -1) & (own < _VERY_LATE)
        sway = running_among(np.abs(log_s - shifted(log_s, -1)), is_sinus & shifted(is_sinus, -1), _WIDE_BEATS)
        earliness = (_expected(log_s, is_sinus, usual) - log_s) / np.clip(_SWAYS * sway, *_EARLY)
        # The breaths of a young heart can pass for runs, but are no deeper than it sways.
        is_deep = slow - log_s > np.minimum(_SWAYS_OF_A_RUN * sway, _DEEP)
        is_odd = known & np.where(in_runs, is_deep, earliness > 1)

    tolerance = np.clip(3 * sway, *_FIT)
    is_extra = is_odd & (after < -_EARLY[0]) & (np.abs(np.log(pair_s) - usual) < tolerance)
    is_extra &= ~shifted(is_extra, -1)
    is_premature = is_odd & ~shifted(is_extra, -1)
    is_sudden = log_s - np.maximum(shifted(log_s, -1), shifted(log_s, 1)) > _LATE
    is_late = known & ((own > _VERY_LATE) | ((own > _LATE) & is_sudden & ~shifted(is_odd, -1)))
    is_missed = is_late & (np.minimum(np.abs(own - np.log(2)), np.abs(own - np.log(3))) < tolerance)

    verdict = np.full(len(own), Verdict.REGULAR, np.intp)
    verdict[is_premature], verdict[is_extra] = Verdict.PREMATURE, Verdict.EXTRA
    verdict[is_late], verdict[is_missed] = Verdict.PAUSE, Verdict.MISSED
    confidence = np.where(is_late | is_extra, 0.75, expit(4 * np.abs(earliness - 1)))
    irregular = irregular_stretches(interval_s, known)
    for first, stop in irregular:  # there no beat is on time, so none is early, and only a long pause is late
        verdict[first:stop] = np.where(own[first:stop] > _VERY_LATE + _LATE, Verdict.PAUSE, Verdict.REGULAR)
        confidence[first:stop] = 0.75
    return Timing(verdict, confidence.astype(np.float32), np.column_stack([own, after]).astype(np.float32), irregular)


def _expected(log_s: Floats, is_sinus: Mask, usual: Floats) -> Floats:
    """The log of the interval that the sinus node would have given.

    Breathing and effort shorten it gradually, so the shorter of the sinus intervals either side counts. Where there
    are none nearby, as in bigeminy, the usual interval does.
    """
    rows, sinus = np.arange(len(log_s)), np.flatnonzero(is_sinus)
    if not len(sinus):
        return usual
    before = sinus.take(np.searchsorted(sinus, rows) - 1, mode="clip")
    later = sinus.take(np.searchsorted(sinus, rows + 2), mode="clip")
    is_near = later - before <= 2 * _WIDE_BEATS
    resumed = np.maximum(log_s[later], shifted(log_s, 1))  # a pause after the beat counts as well
    expected = np.where(is_near, np.minimum(log_s[before], resumed), usual)
    return np.minimum(expected, usual + _EARLY[0] / 2)


def _in_quick_runs(interval_s: Floats) -> Mask:
    """Couplets and runs: short intervals that start and stop at once."""
    found = np.zeros(len(interval_s), bool)
    ratio = interval_s / shifted(interval_s, -1)
    is_short = interval_s < _ABRUPT * running(interval_s, _WIDE_BEATS, 0.7)
    onsets, ends = np.flatnonzero(is_short & (ratio < _ABRUPT)), np.flatnonzero(ratio > 1 / _ABRUPT)
    onsets = onsets[onsets < ends.max(initial=0)]
    for first, stop in zip(onsets.tolist(), ends[np.searchsorted(ends, onsets)].tolist(), strict=True):
        if 2 <= stop - first <= _LONGEST_RUN:
            before_s = np.median(interval_s[max(first - 4, 0) : first])
            found[first:stop] |= interval_s[first:stop].max() < _ABRUPT * min(before_s, interval_s[stop])
    return found
