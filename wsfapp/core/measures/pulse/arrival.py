"""The beat of the ECG that sent each pulse, where the recording has an ECG."""

import numpy as np

from wsfapp.core.choosing.channel_names import kind_from_name, kind_from_sensor
from wsfapp.core.heart.beats import gather_beats
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import WHY, Finds, Why
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.progress import silent
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import Floats, running

_MOST_LEADS = 2
_SOONEST_S = {"pressure": 0.02, "ppg": 0.1}
_LATEST_S = 0.9  # a monitor's filters can add half a second to the way from the heart
_NEAR_PULSES, _STRAY_S = 15, 0.1  # a pulse this far from the delay of its neighbours came from another beat


def find_ecg_beats(recording: Recording, analysis: Analysis) -> Finds:
    own, anchoring = analysis.settings, KINDS["ecg"].anchoring
    leads = [
        channel
        for channel in recording.channels
        if channel.name not in own.channels
        and (kind_from_sensor(channel.sensor) or kind_from_name(channel.name)) == "ecg"
    ]
    if not leads or not anchoring:
        return Finds({})
    settings = Settings(kind="ecg", start_s=own.start_s, end_s=own.end_s, time_scale=own.time_scale)
    try:
        beats = gather_beats(leads[:_MOST_LEADS], settings, anchoring, silent).beats
        beats_s = beats.anchor_s[beats.reason != "noise"]
    except AnalysisError:
        beats_s = np.zeros(0)
    scale = own.time_scale or 1.0
    sender_s = senders_s(analysis.stored["onset_s"] * scale, beats_s * scale, _SOONEST_S[own.kind]) / scale
    unsent = np.isnan(sender_s) & ~np.isnan(analysis.stored["onset_s"])
    return Finds({"ecg_beat_s": sender_s, WHY: np.where(unsent, Why.NO_ECG_BEAT, 0)})


def senders_s(onset_s: Floats, beats_s: Floats, soonest_s: float) -> Floats:
    """For each onset the time of its beat, or NaN.

    At a quick rate the next beat may come before the pulse arrives. The right one is that with the steadier delay.
    """
    sender_s, known = np.full(len(onset_s), np.nan), ~np.isnan(onset_s)
    if known.sum() < 2 or not len(beats_s):
        return sender_s
    onset_s, beats_s = onset_s[known], np.append([-1e9, -1e9], beats_s)
    last = np.searchsorted(beats_s, onset_s - soonest_s) - 1
    delays_s = (onset_s - beats_s[[last, last - 1]]).clip(max=2 * _LATEST_S)
    unsteady_s = np.minimum(np.abs(np.diff(delays_s)), _STRAY_S).mean(axis=1)
    earlier = unsteady_s[1] < 0.7 * unsteady_s[0] and np.median(delays_s[1]) < _LATEST_S
    usual_s = running(delays_s[int(earlier)], _NEAR_PULSES)
    delay_s = delays_s[np.abs(delays_s - usual_s).argmin(axis=0), np.arange(len(onset_s))]
    sender_s[known] = np.where(
        (np.abs(delay_s - usual_s) < _STRAY_S) & (delay_s < _LATEST_S), onset_s - delay_s, np.nan
    )
    return sender_s
