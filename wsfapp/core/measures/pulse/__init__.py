"""The columns of pressure and PPG. `landmarks.py` places the marks, and `levels.py` reads heights at them."""

import numpy as np

from wsfapp.core.measures.pulse.arrival import find_ecg_beats
from wsfapp.core.measures.pulse.landmarks import find_landmarks
from wsfapp.core.measures.pulse.levels import read_levels
from wsfapp.core.measures.pulse.variation import pulse_pressure_variation
from wsfapp.core.model.columns import (
    SIGNAL_UNIT,
    Column,
    Declaration,
    Derived,
    Figure,
    Found,
    Read,
    Sheet,
    Why,
    mark,
)

_KINDS = ("pressure", "ppg")
_PEAK, _NOTCH, _ARRIVAL = (Why.UNCLEAR | reason for reason in (Why.CLIPPED, Why.NO_NOTCH, Why.NO_ECG_BEAT))


def _interval(column: Column, first: str, last: str) -> Derived:
    def derive(sheet: Sheet) -> dict[str, np.ndarray]:
        length_ms = 1000 * (sheet[last] - sheet[first])
        return {column.name: np.where(length_ms > 0, length_ms, np.nan)}

    return Derived(kinds=_KINDS, columns=(column,), needs=(first, last), derive=derive)


DECLARATIONS: tuple[Declaration | Figure, ...] = (
    Found(
        kinds=_KINDS,
        columns=(mark("onset_s", "Onset"), mark("peak_s", "Peak", _PEAK), mark("notch_s", "Notch", _NOTCH)),
        find=find_landmarks,
    ),
    _interval(Column("crest_ms", "Crest time", "ms", empty_when=_PEAK), "onset_s", "peak_s"),
    _interval(Column("notch_ms", "Time to notch", "ms", empty_when=_NOTCH), "onset_s", "notch_s"),
    Read(
        kinds=_KINDS,
        columns=(
            Column("amplitude", "Amplitude", SIGNAL_UNIT, empty_when=_PEAK),
            Column("systolic", "Systolic", SIGNAL_UNIT, empty_when=_PEAK | Why.NO_UNIT),
            Column("diastolic", "Diastolic", SIGNAL_UNIT, empty_when=Why.UNCLEAR | Why.NO_UNIT),
            Column("mean", "Mean pressure", SIGNAL_UNIT, empty_when=_PEAK | Why.NO_UNIT),
        ),
        needs=("onset_s", "peak_s"),
        read=read_levels,
    ),
    Found(kinds=_KINDS, columns=(mark("ecg_beat_s", "ECG beat", _ARRIVAL),), needs=("onset_s",), find=find_ecg_beats),
    _interval(Column("arrival_ms", "Arrival time", "ms", empty_when=_ARRIVAL), "ecg_beat_s", "onset_s"),
    Figure(
        column=Column("pulse_pressure_variation_percent", "Pulse pressure variation", "%"),
        kinds=("pressure",),
        needs=("amplitude",),
        work_out=pulse_pressure_variation,
    ),
)
