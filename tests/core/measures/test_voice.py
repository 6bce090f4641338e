"""Pitch, jitter, shimmer and harmonicity of made vowels, and of real ones against Praat's figures."""

import csv

import numpy as np
import pytest

from tests.core.test_everyday_made import VOICE_HZ, named, vowel
from wsfapp import analyze, read_recording
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.columns import Why

STEADY_S = np.full(100, 1 / 131)


def measured(samples):
    return Measures.of(analyze(named(samples, VOICE_HZ, "voice")))


def local_percent(values):
    return 100 * np.abs(np.diff(values)).mean() / np.mean(values)


def test_a_steady_voice_has_no_jitter_though_its_period_is_no_whole_number_of_samples():
    summary = measured(vowel(STEADY_S)).summary()
    assert summary["f0_hz"] == pytest.approx(131, abs=0.05)
    assert summary["jitter_percent"] < 0.03 and summary["shimmer_percent"] < 0.3 and summary["hnr_db"] > 35


@pytest.mark.parametrize("spread", [0.003, 0.02])
def test_jitter_and_shimmer_are_those_put_in_and_the_intervals_agree(spread):
    random = np.random.default_rng(0)
    periods_s, sizes = STEADY_S * random.normal(1, spread, 100), random.normal(1, 4 * spread, 100)
    analysis = analyze(named(vowel(periods_s, sizes), VOICE_HZ, "voice"))
    summary = Measures.of(analysis).summary()
    assert summary["jitter_percent"] == pytest.approx(local_percent(periods_s), rel=0.1)
    assert summary["shimmer_percent"] == pytest.approx(local_percent(sizes), rel=0.1)
    assert local_percent(analysis.cycles.interval_s[1:]) == pytest.approx(local_percent(periods_s), rel=0.1)


@pytest.mark.parametrize("hnr_db", [10, 25])
def test_harmonicity_is_the_ratio_of_the_voice_to_added_noise(hnr_db):
    voice = vowel(STEADY_S)
    noise = np.random.default_rng(0).normal(0, voice.std() * 10 ** (-hnr_db / 20), len(voice))
    assert measured(voice + noise).summary()["hnr_db"] == pytest.approx(hnr_db, abs=1.5)


def test_a_clipped_voice_has_a_pitch_and_no_shimmer():
    measures = measured(vowel(STEADY_S).clip(-0.1, 0.1))
    assert measures.summary()["f0_hz"] == pytest.approx(131, abs=0.1) and measures.summary()["shimmer_percent"] is None
    assert (measures.why("amplitude") == Why.CLIPPED).all()


def test_a_few_cycles_give_no_jitter():
    assert measured(vowel(STEADY_S)).summary(slice(20, 26))["jitter_percent"] is None


@pytest.mark.parametrize("name", ["002_a", "053_i", "084_a", "125_a"])
def test_real_vowels_agree_with_praat(data, name):
    rows = csv.DictReader((data / "vowels/expected.csv").read_text().splitlines())
    praat = next(row for row in rows if row["record"] == name)
    summary = Measures.of(analyze(read_recording(data / "vowels" / f"{name}.wav"))).summary()
    for key, share in (("f0_hz", 0.02), ("jitter_percent", 0.25), ("shimmer_percent", 0.25), ("hnr_db", 0.08)):
        assert summary[key] == pytest.approx(float(praat[key]), rel=share), key
