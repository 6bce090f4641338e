"""The columns of gait: the time of each stride, and the cadence and the variability of many."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.columns import Column, Declaration, Derived, Figure, Sheet, Values, Why
from wsfapp.core.numeric.series import Floats, running

_GAIT = ("gait",)
_STEPS_PER_STRIDE = 2
_NEARBY_STRIDES = 7  # either side
_OUTLIER_MADS, _NO_OUTLIER = 3 * 1.4826, 0.1  # three standard deviations, and at least this share of the stride
_FEWEST_STRIDES = 5  # for a standard deviation


def _stride_time(sheet: Sheet) -> Values:
    return {"stride_s": sheet.cycles.interval_s}


def _steady_strides_s(sheet: Sheet, counted: NDArray[np.bool_]) -> Floats:
    """The times between two regular strides, without those of turns and hesitations: outliers by Hampel's rule."""
    stride_s = sheet["stride_s"][1:][counted[1:] & counted[:-1]].astype(np.float64)
    stride_s = stride_s[np.isfinite(stride_s)]
    if not len(stride_s):
        return stride_s
    usual_s = running(stride_s, _NEARBY_STRIDES)
    off = abs(stride_s / usual_s - 1)
    return stride_s[off <= max(_OUTLIER_MADS * np.median(off), _NO_OUTLIER)]


def _cadence(sheet: Sheet, counted: NDArray[np.bool_]) -> float | None:
    stride_s = sheet["stride_s"][counted & np.isfinite(sheet["stride_s"])]
    return 60 * _STEPS_PER_STRIDE / float(np.median(stride_s)) if len(stride_s) else None


def _variability(sheet: Sheet, counted: NDArray[np.bool_]) -> float | None:
    stride_s = _steady_strides_s(sheet, counted)
    return float(100 * stride_s.std(ddof=1) / stride_s.mean()) if len(stride_s) >= _FEWEST_STRIDES else None


DECLARATIONS: tuple[Declaration | Figure, ...] = (
    Derived(
        columns=(Column("stride_s", "Stride time", "s", 4, empty_when=Why.NO_INTERVAL),),
        kinds=_GAIT,
        derive=_stride_time,
    ),
    Figure(
        column=Column("cadence_per_min", "Cadence", "steps/min"), kinds=_GAIT, needs=("stride_s",), work_out=_cadence
    ),
    Figure(
        column=Column("stride_cv_percent", "Stride time variability (CV)", "%", 2),
        kinds=_GAIT,
        needs=("stride_s",),
        work_out=_variability,
    ),
)
