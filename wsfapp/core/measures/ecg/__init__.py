"""The columns of ECG. `waves.py` places the marks, `levels.py` reads heights at them, and the intervals follow."""

import numpy as np

from wsfapp.core.measures.ecg.levels import read_levels
from wsfapp.core.measures.ecg.waves import NO_P_LABELS, find_waves
from wsfapp.core.model.columns import (
    SIGNAL_UNIT,
    WHY,
    Column,
    Declaration,
    Derived,
    Figure,
    Found,
    Read,
    Sheet,
    Values,
    Why,
    mark,
)

_LONGEST_INTERVAL_S = 2.5  # Fridericia's formula says nothing about the beat after a pause
_P, _T, _LEVEL = Why.NO_P_WAVE | Why.UNCLEAR, Why.FLAT_T_WAVE | Why.UNCLEAR, Why.NO_UNIT | Why.CLIPPED | Why.UNCLEAR


def _intervals(sheet: Sheet) -> Values:
    def between_ms(first: str, last: str) -> np.ndarray:
        length_ms = 1000 * (sheet[last] - sheet[first])
        return np.where(length_ms > 0, length_ms, np.nan)

    qt_ms, interval_s = between_ms("qrs_onset_s", "t_end_s"), sheet.cycles.interval_s
    timed = interval_s * (sheet.settings.time_scale or 1) < _LONGEST_INTERVAL_S
    unconducted = np.isin(sheet.cycles.label, NO_P_LABELS)  # a person may have given the label
    return {
        "pr_ms": np.where(unconducted, np.nan, between_ms("p_onset_s", "qrs_onset_s")),
        "qrs_ms": between_ms("qrs_onset_s", "qrs_end_s"),
        "qt_ms": qt_ms,
        "qtc_ms": np.where(timed, qt_ms / np.cbrt(interval_s), np.nan),
        WHY: np.where(timed, 0, Why.NO_INTERVAL) | np.where(unconducted, Why.NO_P_WAVE, 0),
    }


DECLARATIONS: tuple[Declaration | Figure, ...] = (
    Found(
        kinds=("ecg",),
        columns=(
            mark("p_onset_s", "P onset", _P),
            mark("p_peak_s", "P peak", _P),
            mark("p_end_s", "P end", _P),
            mark("qrs_onset_s", "QRS onset"),
            mark("qrs_end_s", "QRS end"),
            mark("t_peak_s", "T peak", _T),
            mark("t_end_s", "T end", _T),
        ),
        find=find_waves,
    ),
    Derived(
        kinds=("ecg",),
        columns=(
            Column("pr_ms", "PR", "ms", empty_when=_P),
            Column("qrs_ms", "QRS", "ms"),
            Column("qt_ms", "QT", "ms", empty_when=_T),
            Column("qtc_ms", "QTc", "ms", empty_when=_T | Why.NO_INTERVAL),
        ),
        needs=("p_onset_s", "qrs_onset_s", "qrs_end_s", "t_end_s"),
        derive=_intervals,
    ),
    Read(
        kinds=("ecg",),
        columns=(
            Column("st_level", "ST level", SIGNAL_UNIT, per_lead=True, empty_when=_LEVEL),
            Column("t_amplitude", "T amplitude", SIGNAL_UNIT, per_lead=True, empty_when=_LEVEL | _T),
        ),
        needs=("qrs_onset_s", "qrs_end_s", "t_peak_s"),
        read=read_levels,
    ),
)
