import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, analyze, read_recording
from wsfapp.core.dynamics.columns import extend_breathing
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.examples.pulses import simulate_pressure

TIME_S = np.arange(180 * 100) / 100


def breathing_of(samples):
    recording = Recording(channels=(Channel("PLETH", "", 100, samples),))
    return analyze(recording, Settings(kind="ppg")).stored["breathing_per_min"]


def pulses(breaths_per_min, depth=0.05):
    """At 90 a minute. Each breath changes their height and their second wave."""
    breath = depth * np.sin(2 * np.pi * np.cumsum(np.broadcast_to(breaths_per_min, TIME_S.shape)) / 6000)
    since = TIME_S * 1.5 % 1
    waves = np.exp(-(((since - 0.3) / 0.1) ** 2)) + (0.4 + breath) * np.exp(-(((since - 0.55) / 0.13) ** 2))
    return (1 + breath) * waves + 0.01 * np.random.default_rng(0).standard_normal(len(TIME_S))


@pytest.mark.parametrize("rate", [6, 14, 24, 36])
def test_slow_and_fast_breathing_are_neither_halved_nor_doubled(rate):
    found = breathing_of(pulses(rate))
    assert np.mean(abs(found - rate) < 1) > 0.9


def test_a_change_of_rate_is_followed():
    found = breathing_of(pulses(np.where(TIME_S < 90, 12, 26)))
    assert (np.median(found[:90]), np.median(found[-90:])) == pytest.approx((12, 26), abs=1)


def test_without_breathing_the_column_is_empty():
    assert np.isnan(breathing_of(pulses(15, depth=0))).mean() > 0.9


def test_the_examples_breathe_at_their_rates_and_an_added_beat_takes_its_neighbours():
    assert np.nanmedian(analyze(simulate_pressure()).stored["breathing_per_min"]) == pytest.approx(14.4, abs=1)
    analysis = analyze(simulate_ecg(duration_s=120).recording)
    added = extend_breathing(analysis, analysis.data_matrix[:2], np.array([40.0, 500.0]))["breathing_per_min"]
    assert added == pytest.approx([13.8, np.nan], abs=0.5, nan_ok=True)


@pytest.mark.parametrize("channel", ["II", "PLETH"])
def test_a_patient(channel, data):
    analysis = analyze(read_recording(data / "breaths" / "bidmc_03.hea"), Settings(channels=(channel,)))
    breaths_s = np.loadtxt(data / "breaths" / "bidmc_03.breaths.csv", skiprows=1)
    assert np.mean(abs(analysis.stored["breathing_per_min"] - 60 / np.median(np.diff(breaths_s))) < 2) > 0.9
