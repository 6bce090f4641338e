"""The ST level and the T amplitude in each lead, above the PR segment of the same beat."""

import numpy as np

from wsfapp.core.choosing.channel_names import volts_in
from wsfapp.core.model.columns import WHY, Sheet, Values, Why
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.heights import heights_at

_BASELINE_S, _ST_S = 0.014, 0.06  # before the QRS onset, and after its end
_REACH_S = 0.008  # either side: a mean over about one period of the mains
_PLATEAU_S = 0.03  # either side: a wave that is exactly level for this long, at the beat's extreme, is clipped
_TALL = 0.2  # of the complex: a lower wave may be level for want of resolution


def read_levels(recording: Recording, sheet: Sheet) -> Values:
    scale = sheet.settings.time_scale or 1.0
    baseline_s, st_s = sheet["qrs_onset_s"] - _BASELINE_S / scale, sheet["qrs_end_s"] + _ST_S / scale
    waves_s = np.array([st_s, sheet["t_peak_s"]])
    plateau_s = _PLATEAU_S / scale
    times_s = np.vstack([baseline_s, sheet.cycles.anchor_s, waves_s, waves_s - plateau_s, waves_s + plateau_s])
    levels = np.full((2, len(sheet.cycles), len(sheet.units)), np.nan, np.float32)
    why = np.zeros(len(sheet.cycles), np.uint32)
    for lead, name in enumerate(sheet.settings.channels):
        if volts_in(sheet.units[lead]) is None:
            why |= np.uint32(Why.NO_UNIT)
            continue
        heights = heights_at(recording.channel(name), times_s.T, _REACH_S / scale).T
        qrs, waves, before, after = np.split(heights[1:] - heights[0], [1, 3, 5])
        extreme = (waves**2 >= waves * qrs) & (np.abs(waves) >= _TALL * np.abs(qrs))
        clipped = (waves == before) & (waves == after) & extreme  # a dead lead too
        levels[..., lead] = np.where(clipped, np.nan, waves)
        why[clipped.any(axis=0)] |= np.uint32(Why.CLIPPED)
    return {"st_level": levels[0], "t_amplitude": levels[1], WHY: why}
