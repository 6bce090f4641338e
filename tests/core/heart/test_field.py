"""The first rows of field/expected.csv, each beside others of its kind."""

import csv
import json
import re

import numpy as np
import pytest
import wfdb

from tests.core.heart.support import (
    analysis_of,
    covered,
    cycles_of,
    f1,
    leads_of,
    of_kind,
    pairs,
    pulse_train,
    read_leads,
)
from wsfapp import analyze, read_recording
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.review.edits.recut import cut_cycle

BLOCK = "atrioventricular_block"


def field(data, name):
    """The analysis of a file, once its row's rate, length, channel, kind and number of cycles hold."""
    (row,) = [
        row
        for row in csv.DictReader((data / "field/expected.csv").read_text("utf-8").splitlines())
        if row["file"] == name
    ]
    recording = read_recording(data / "field" / name)
    analysis = analyze(recording)
    assert analysis.sampling_rate_hz == pytest.approx(float(row["sampling_rate_hz"]), rel=1e-3)
    assert recording.duration_s == pytest.approx(float(row["duration_s"]), rel=0.01)
    assert analysis.settings.kind == row["kind"] and row["channel"] in ("", *analysis.settings.channels)
    assert len(analysis.cycles) == pytest.approx(int(row["cycles"]), rel=0.02, abs=2)
    if right := json.loads((data / "field/right_beats.json").read_text("utf-8")).get(name):
        tolerance_s = 0.15 / analysis.settings.time_scale
        found = pairs(np.array(right["beats_s"]), analysis.cycles.anchor_s, tolerance_s)[0]
        assert len(found) >= 0.98 * len(right["beats_s"]) - 1
    return analysis


def test_standstill(data):
    analysis = field(data, "standstill_122.edf")
    (pause,), (block,) = of_kind(analysis, "pause"), of_kind(analysis, BLOCK)
    assert (pause.start_s, pause.end_s) == pytest.approx((50, 65), abs=0.8)
    assert covered([block], 50, 65) == 1 and "V" not in analysis.cycles.label


def test_dropped_beats(data):
    analysis = field(data, "dropped_beats_101.edf")
    assert covered(of_kind(analysis, BLOCK), 5, 110) > 0.8  # two of its blocked P waves lie under noise
    assert not np.isin(analysis.cycles.label, list("SVF")).any()


@pytest.mark.parametrize("name", ["E07500.hea", "HR06002.hea"])
def test_cut_strips(data, name):
    assert not np.isin(field(data, name).cycles.label, list("VF")).any()


@pytest.mark.parametrize("cut_s", np.arange(0, 0.9, 0.06).round(2))
def test_wherever_a_strip_is_cut_its_edges_are_no_ectopy(data, cut_s):
    leads, rate_hz = read_leads(data / "mitdb/115.hea", seconds=40)
    first = round((20 + cut_s) * rate_hz)
    assert not np.isin(cycles_of(leads[:, first : first + 3600], rate_hz).label, list("SVF")).any()


def test_calibration_wave(data):
    analysis = field(data, "holter_calibration.ecg")
    assert covered(analysis.spans, 0, 98) > 0.99 and analysis.cycles.anchor_s[0] > 98
    assert any("calibration" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(
    ("pulses_hz", "high", "noise_mv"), [(1, 0.1, 0), (1, 0.2, 0.008), (5, 0.5, 0.008), (0.5, 0.5, 0)]
)
def test_other_calibration_waves_in_the_middle(pulses_hz, high, noise_mv):
    leads, time_s = leads_of(simulate_ecg(duration_s=90).recording), np.arange(round(20.7 * 360)) / 360
    square = (time_s * pulses_hz % 1 < high) + np.random.default_rng(0).normal(0, noise_mv, len(time_s))
    leads[:, 11_100 : 11_100 + len(time_s)] = square
    analysis = analysis_of(leads, 360)
    assert not np.any(abs(analysis.cycles.anchor_s - 41.2) < 10)
    assert covered(analysis.spans, 31, 51.4) > 0.95 and covered(of_kind(analysis, "pause"), 31, 51) == 0


def test_exercise(data):
    analysis = field(data, "exercise.csv")
    assert set(analysis.cycles.label) == {"N"}
    assert {episode.kind for episode in analysis.episodes} == {"tachycardia"}


def test_wrapped_values(data):
    analysis = field(data, "wrap.csv")
    assert np.sum(analysis.cycles.label == "V") == 26
    assert any("wrap round" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(("bits", "counts_per_mv", "lowest"), [(8, 130, 0), (12, 2200, -2048), (16, 30_000, -32768)])
def test_other_wraps_are_undone(bits, counts_per_mv, lowest):
    counts = np.round(leads_of(simulate_ecg(duration_s=60).recording)[:1] * counts_per_mv) + lowest + 2**bits // 2
    whole, wrapped = (analysis_of(lead, 360) for lead in (counts, (counts - lowest) % 2**bits + lowest))
    assert wrapped.cycles.label.tolist() == whole.cycles.label.tolist()
    assert (len(whole.warnings), len(wrapped.warnings)) == (0, 1)


def test_mouse(data):
    analysis = field(data, "mouse_real.hea")
    peaks_s = wfdb.rdann(str(data / "field/mouse_real"), "qrs").sample / 1000
    assert len(pairs(peaks_s, analysis.cycles.anchor_s, 0.02)[0]) > 0.99 * len(peaks_s)
    assert any(re.search(r"beats 6\d\d times a minute.*fitted on human", warning) for warning in analysis.warnings)


@pytest.mark.parametrize("name", ["rat_360.csv", "abp_rat_360.csv"])
def test_rat(data, name):
    assert set(field(data, name).cycles.label) == {"N"}


@pytest.mark.parametrize("per_min", [20, 35, 150, 280, 400, 800])
@pytest.mark.parametrize("kind", ["ecg", "pressure", "ppg"])
def test_hearts_of_any_size(kind, per_min):
    speed, simulated = per_min / 72, simulate_ecg(duration_s=120)
    leads, rate_hz = (leads_of(simulated.recording), 360) if kind == "ecg" else pulse_train(simulated.beat_s)
    analysis = analysis_of(leads, rate_hz * speed, kind)
    assert f1(simulated.beat_s, analysis.cycles.anchor_s * speed) > 0.99
    assert per_min in (35, 150) or any("fitted on human" in warning for warning in analysis.warnings)
    if kind == "ecg":
        assert np.sum(analysis.cycles.label == "V") == pytest.approx(np.sum(simulated.label == "V"), abs=1)


def test_a_small_heart_has_its_cycle_cut_again_alike(data):
    recording = read_recording(data / "field/rat_360.csv")
    analysis = analyze(recording)
    again = cut_cycle(
        recording,
        analysis,
        *(times[50] for times in (analysis.cycles.start_s, analysis.cycles.anchor_s, analysis.cycles.end_s)),
    )
    np.testing.assert_allclose(again, analysis.data_matrix[50], atol=0.05)
