"""The marks of each cycle as WFDB annotations, in a file of their own so that programs that count beats never see them.

The waves of an ECG are written as in the QT Database: `(p)`, `(N)` and `(t)`, with 0, 1 and 2 in the `num` field of the
brackets. Any other mark is a comment that bears its column's name.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.formats.wfdb.annotations import BEAT_CODES, MAX_NOTE_BYTES, Mark, encode

_COMMENT, _P_PEAK, _T_PEAK, _ONSET, _END = 22, 24, 27, 39, 40
_OF_WAVES = {
    "p_onset_s": (_ONSET, 0),
    "p_peak_s": (_P_PEAK, 0),
    "p_end_s": (_END, 0),
    "qrs_onset_s": (_ONSET, 1),
    "qrs_end_s": (_END, 1),
    "t_peak_s": (_T_PEAK, 0),
    "t_end_s": (_END, 2),
}
"""The code and the number of each."""


def write_waves(path: Path, analysis: Analysis, rows: NDArray[np.intp]) -> None:
    cycles, measures, rate_hz = analysis.cycles.take(rows), Measures.of(analysis), analysis.sampling_rate_hz
    beats = zip(cycles.anchor_s.tolist(), cycles.label.tolist(), strict=True)
    timed = [(time_s, BEAT_CODES.get(label, BEAT_CODES["Q"]), 0, b"") for time_s, label in beats]
    for name in (column.name for column in measures.marks):
        code, number = _OF_WAVES.get(name, (_COMMENT, 0))
        note = b"" if name in _OF_WAVES else name.removesuffix("_s").encode(errors="replace")[:MAX_NOTE_BYTES]
        times_s = measures[name][rows]
        timed += [(time_s, code, number, note) for time_s in times_s[times_s >= 0].tolist()]
    timed.sort(key=lambda mark: mark[0])
    marks = (Mark(round(time_s * rate_hz), code, note, number=number) for time_s, code, number, note in timed)
    path.write_bytes(encode(marks, rate_hz))
