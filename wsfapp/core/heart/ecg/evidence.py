"""Why a beat has its label, in a few words: its timing, its complex and its P wave."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block_beats import in_words
from wsfapp.core.heart.ecg.measures import Mask, Measures

IN_TACHYARRHYTHMIA = "in a ventricular tachyarrhythmia"
EARLY = 0.08  # the log of the usual interval over a beat's own


@dataclass(frozen=True)
class Context:
    """(P,) each: what is known of the rhythm and the signal around a beat before it is judged."""

    fibrillating: Mask
    tachyarrhythmia: Mask
    blocked: Mask
    """In an episode of atrioventricular block, or beside it at the atria's own pace."""
    unreadable: Mask
    cut: Mask
    """Part of its complex lies beyond the signal."""
    paced: Mask


class _Qrs(IntEnum):
    USUAL, CHANGED, WIDE, PACED = range(4)


class _PWave(IntEnum):
    SINUS, OTHER, ABSENT, FIBRILLATING = range(4)


class _Unjudged(IntEnum):
    """Why a beat's timing and waves were not gone by."""

    JUDGED, RACING, NOISY, CUT, ARTEFACT = range(5)


_QRS_WORDS = {_Qrs.USUAL: "usual QRS", _Qrs.CHANGED: "changed QRS", _Qrs.WIDE: "wide QRS", _Qrs.PACED: "pacing spike"}
_P_WAVE_WORDS = {_PWave.SINUS: "after a P wave", _PWave.OTHER: "other P wave", _PWave.ABSENT: "no P wave seen"}
_UNJUDGED_WORDS = {
    _Unjudged.RACING: IN_TACHYARRHYTHMIA,
    _Unjudged.NOISY: "too much noise",
    _Unjudged.CUT: "cut off",
    _Unjudged.ARTEFACT: "may be an artefact",
}


def evidence(
    label: NDArray[np.str_], reason: NDArray[np.str_], measures: Measures, context: Context
) -> NDArray[np.object_]:
    in_run = (label == "S") & (measures["to_near"] > -EARLY)
    lateness = np.where(in_run, np.minimum(measures["stretch_onset"], measures["shape_rr_ratio"]), measures["to_near"])
    percent = np.round(100 * (np.exp(lateness) - 1)).clip(-99, 300).astype(int)
    timing = np.where((np.abs(percent) < 10) | (measures["timed"] == 0) | context.fibrillating, 0, percent)
    odd = (measures["usual"] == 0) | (measures["qrs_unlike"] > -2.3)
    wide = odd & (measures["wider"] > 0.2)
    shape = np.select([label == "/", wide, odd], [_Qrs.PACED, _Qrs.WIDE, _Qrs.CHANGED], _Qrs.USUAL)
    other = np.where(label == "N", measures["shape_likeness"], measures["sinus_likeness"]) < 0.6
    p_wave = np.select(
        [context.fibrillating, measures["p_seen"] < -0.8, other & ~odd],
        [_PWave.FIBRILLATING, _PWave.ABSENT, _PWave.OTHER],
        _PWave.SINUS,
    )
    whole = np.select(
        [context.tachyarrhythmia, context.unreadable, reason != "noise", context.cut],
        [_Unjudged.RACING, _Unjudged.NOISY, _Unjudged.JUDGED, _Unjudged.CUT],
        _Unjudged.ARTEFACT,
    )
    return in_words(_phrase, whole, *(np.where(whole, 0, part) for part in (timing, in_run, shape, p_wave)))


def _phrase(whole: int, percent: int, in_run: int, shape: int, p_wave: int) -> str:
    if whole != _Unjudged.JUDGED:
        return _UNJUDGED_WORDS[_Unjudged(whole)]
    timing = f"{abs(percent)} % {'early' if percent < 0 else 'late'}" if percent else "on time"
    timing = f"in a run that is {timing}" if in_run and percent else timing
    if p_wave == _PWave.FIBRILLATING:
        return f"in irregular rhythm, {_QRS_WORDS[_Qrs(shape)]}"
    return f"{timing}, {_QRS_WORDS[_Qrs(shape)]}, {_P_WAVE_WORDS[_PWave(p_wave)]}"
