"""The same beats come out whatever a device or a bad day does to the recording."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.signal import resample_poly

from tests.core.heart.support import cycles_of, f1, read_leads, reference_beats

SOURCES = {
    "ecg with fusion beats": ("mitdb/208.hea", None, "ecg"),
    "ecg with small, noisy beats": ("mitdb/108.hea", None, "ecg"),
    "ecg from another device": ("ecg-other/sel853.hea", None, "ecg"),
    "pressure": ("pulse/v837l.hea", ("ABP",), "pressure"),
    "ppg": ("pulse/v154s.hea", ("PLETH",), "ppg"),
}


@cache
def original(data, name):
    header, names, kind = SOURCES[name]
    leads, rate_hz = read_leads(data / header, names)
    return leads, rate_hz, kind, cycles_of(leads, rate_hz, kind).anchor_s


@pytest.fixture(params=SOURCES)
def source(data, request):
    return original(data, request.param)


def sine(leads, rate_hz, frequency_hz, size):
    time_s = np.arange(leads.shape[1]) / rate_hz
    heights = np.diff(np.quantile(leads, [0.005, 0.995], axis=1), axis=0).T
    return leads + size * heights * np.sin(2 * np.pi * frequency_hz * time_s)


CHANGES = {
    "inverted": lambda leads, rate_hz: -leads,
    "first lead inverted": lambda leads, rate_hz: leads * np.array([[-1], [1]])[: len(leads)],
    "in volts": lambda leads, rate_hz: leads * 1e-6,
    "in counts": lambda leads, rate_hz: leads * 1e7,
    "offset": lambda leads, rate_hz: leads + 1e6,
    "50 Hz hum": lambda leads, rate_hz: sine(leads, rate_hz, 50, 0.5),
    "60 Hz hum": lambda leads, rate_hz: sine(leads, rate_hz, 60, 0.5),
    "wander": lambda leads, rate_hz: sine(sine(leads, rate_hz, 0.25, 0.7), rate_hz, 0.04, 2),
    "one NaN": lambda leads, rate_hz: np.where(np.arange(leads.shape[1]) == 20_000, np.nan, leads),
}


@pytest.mark.parametrize("change", CHANGES)
def test_changed_values(source, change):
    leads, rate_hz, kind, beat_s = source
    assert f1(beat_s, cycles_of(CHANGES[change](leads, rate_hz), rate_hz, kind).anchor_s) >= 0.995


def resampled(leads, rate_hz, new_hz):
    ratio = Fraction(new_hz / rate_hz).limit_denominator(2000)
    return resample_poly(leads, ratio.numerator, ratio.denominator, axis=1, padtype="line"), rate_hz * float(ratio)


@pytest.mark.parametrize("new_hz", [100, 128, 257.3, 1000, 2000])
def test_resampled(source, new_hz):
    leads, rate_hz, kind, beat_s = source
    centred = leads - leads.mean(axis=1, keepdims=True)
    assert f1(beat_s, cycles_of(*resampled(centred, rate_hz, new_hz), kind).anchor_s) >= 0.995


def test_ppg_at_25_hz(data):
    leads, rate_hz, kind, beat_s = original(data, "ppg")
    assert f1(beat_s, cycles_of(*resampled(leads, rate_hz, 25), kind).anchor_s) >= 0.995


def test_flat_first_minute(source):
    leads, rate_hz, kind, beat_s = source
    late_s = cycles_of(np.pad(leads, [(0, 0), (round(60 * rate_hz), 0)]), rate_hz, kind).anchor_s
    assert late_s[0] > 60
    assert f1(beat_s, late_s - 60) >= 0.995


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_dropout_of_30_s(source, filler):
    leads, rate_hz, kind, beat_s = source
    holed = leads.copy()
    holed[:, round(100 * rate_hz) : round(130 * rate_hz)] = filler
    found_s = cycles_of(holed, rate_hz, kind).anchor_s
    assert not np.any(abs(found_s - 115) < 15)
    assert f1(beat_s[abs(beat_s - 115) > 15.3], found_s[abs(found_s - 115) > 15.3]) >= 0.995


@pytest.mark.parametrize("dead", [0, 1])
@pytest.mark.parametrize("filler", ["flat", "missing", "hiss"])
def test_one_lead_dead(data, dead, filler):
    leads, rate_hz = read_leads(data / "mitdb/119.hea")
    beat_s = reference_beats(data / "mitdb/119.hea")[0]
    hiss = np.random.default_rng(0).normal(0, 0.05, leads.shape[1])
    leads[dead] = {"flat": 0.7, "missing": np.nan, "hiss": hiss}[filler]
    assert f1(beat_s[beat_s < 300], cycles_of(leads, rate_hz).anchor_s) >= 0.995
