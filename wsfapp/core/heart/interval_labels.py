"""What timing alone says of each beat: regular, premature, after a pause, or a device's missed or extra beat."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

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


_REASONS = np.array(["", "premature", "pause", "pause", "noise"], REASON_DTYPE)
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
    usual_s = running((interval_s + shifted(interval_s, 1)) / 2, 5)
    own, after = np.log(interval_s / usual_s), np.log(shifted(interval_s, 1) / usual_s)
    verdict = np.zeros(len(own), np.intp)
    verdict[own > 0.5] = Verdict.PAUSE
    verdict[own < -0.18] = Verdict.PREMATURE
    confidence = expit(20 * np.abs(own + 0.18)).astype(np.float32)
    return Timing(verdict * known, confidence, np.column_stack([own, after]).astype(np.float32), np.zeros((0, 2), int))
