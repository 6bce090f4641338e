"""Recordings to analyse, and the comparison of two sets of beats."""

import numpy as np
import wfdb

from wsfapp import Channel, Recording, Settings, analyze, read_recording
from wsfapp.core.model.beat_codes import BEAT_CODES, aami_classes


def recording_of(leads, rate_hz):
    return Recording(channels=tuple(Channel(f"lead {i}", "", rate_hz, lead) for i, lead in enumerate(leads)))


def cycles_of(leads, rate_hz, kind="ecg", **settings):
    return analysis_of(leads, rate_hz, kind, **settings).cycles


def analysis_of(leads, rate_hz, kind="ecg", **settings):
    recording = recording_of(leads, rate_hz)
    return analyze(recording, Settings(kind=kind, channels=[c.name for c in recording.channels], **settings))


def leads_of(recording):
    return np.array([channel.samples[:] for channel in recording.channels], dtype=float)


def read_leads(header, names=None, seconds=300):
    channels = [c for c in read_recording(header).channels if not names or c.name in names]
    return np.array([c.read(0, seconds) for c in channels], dtype=float), channels[0].sampling_rate_hz


def reference_beats(header):
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    is_beat = np.isin(notes.symbol, list(BEAT_CODES))
    return notes.sample[is_beat] / notes.fs, aami_classes(np.array(notes.symbol)[is_beat])


def pairs(first_s, second_s, tolerance_s=0.15):
    """Indices of the beats that are each other's nearest, within the tolerance."""
    there = np.searchsorted((second_s[1:] + second_s[:-1]) / 2, first_s)
    back = np.searchsorted((first_s[1:] + first_s[:-1]) / 2, second_s)
    kept = np.flatnonzero((back[there] == np.arange(len(first_s))) & (abs(second_s[there] - first_s) <= tolerance_s))
    return kept, there[kept]


def f1(first_s, second_s):
    return 2 * len(pairs(first_s, second_s)[0]) / (len(first_s) + len(second_s))


def pulse_train(beat_s, heights=1.0, rate_hz=125, dicrotic=0.3, seed=0):
    """An arterial pressure: each pulse rises quickly, falls slowly, and has a dicrotic wave."""
    time_s = np.arange(round((beat_s[-1] + 0.6) * rate_hz)) / rate_hz
    stretch = min(np.median(np.diff(beat_s)) / 0.8, 1) ** 0.8
    wave = 0.003 * np.random.default_rng(seed).standard_normal(len(time_s))
    for at_s, height in zip(beat_s, np.broadcast_to(heights, len(beat_s)), strict=True):
        since = ((time_s - at_s) / stretch + 0.12).clip(0) / 0.12
        wave += height * (since**2 * np.exp(2 - 2 * since) + dicrotic * np.exp(-((since - 3.2) ** 2) / 0.5))
    return 70 + 45 * wave[None], rate_hz


def of_kind(analysis, kind):
    return [episode for episode in analysis.episodes if episode.kind == kind]


def covered(spans, start_s, end_s):
    """The share of the time between two moments that lies in the spans or episodes."""
    return sum(max(min(span.end_s, end_s) - max(span.start_s, start_s), 0) for span in spans) / (end_s - start_s)
