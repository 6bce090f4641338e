"""What must never be hidden: ventricular tachyarrhythmia, block and standstill."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.laid_out import BLOCK_S, BLOCKS, with_block
from benchmarks.references import read_annotated
from tests.core.heart.support import analysis_of, covered, f1, leads_of, of_kind, read_leads, recording_of
from wsfapp import analyze, read_recording
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.heart import seams
from wsfapp.core.heart.ecg.conduction import at_the_atrial_pace
from wsfapp.export import FORMATS, export

ALARM, BLOCK = "ventricular_tachyarrhythmia", "atrioventricular_block"
annotated = cache(read_annotated)


def fibrillation(seconds, rate_hz=360):
    """Waves of about 5 Hz that wander in rate and size."""
    random, time_s = np.random.default_rng(3), np.arange(seconds * rate_hz) / rate_hz
    rate, size = (np.interp(time_s, np.arange(0, seconds + 1, 0.5), random.normal(size=2 * seconds + 2)) for _ in "rs")
    angle = 2 * np.pi * np.cumsum(5 + 0.6 * rate) / rate_hz
    return np.array([np.sin(angle + lag) + 0.25 * np.sin(2 * angle) for lag in (0, 1)]) * 0.5 * np.exp(0.25 * size)


@pytest.mark.parametrize(("name", "start_s", "end_s"), [("cu01", 215, 508), ("cu04", 148, 210), ("cu10", 304, 481)])
def test_a_real_arrest_is_listed_and_is_not_poor_signal(data, name, start_s, end_s):
    analysis = analyze(read_recording(data / f"malignant/{name}.hea"))
    assert covered(of_kind(analysis, ALARM), start_s, end_s) > 0.9
    assert covered(analysis.spans, start_s, end_s) < 0.05
    assert min(episode.start_s for episode in of_kind(analysis, ALARM)) == pytest.approx(start_s, abs=4)
    assert analysis.findings[0].kind == ALARM


def test_a_recording_that_holds_nothing_else_is_analysed(data):
    leads, rate_hz = read_leads(data / "malignant/cu01.hea", seconds=400)
    analysis = analysis_of(leads[:, round(300 * rate_hz) :], rate_hz)
    assert covered(of_kind(analysis, ALARM), 0, 100) > 0.95
    assert set(analysis.cycles.label) <= {"V"}


@pytest.mark.parametrize("format", FORMATS)
def test_fibrillation_alone_can_be_exported(qapp, tmp_path, format):
    recording = recording_of(fibrillation(10), 360)
    analysis = analysis_of(leads_of(recording), 360)
    assert covered(of_kind(analysis, ALARM), 0, 10) > 0.9
    assert all(path.stat().st_size for path in export(recording, analysis, format, tmp_path).paths)


def test_fibrillation_is_no_pause_and_one_episode_across_a_seam(monkeypatch):
    monkeypatch.setattr(seams, "_BLOCK_S", 90)
    leads = leads_of(simulate_ecg(duration_s=180).recording)
    leads[:, 70 * 360 : 110 * 360] = fibrillation(40)
    analysis = analysis_of(leads, 360)
    (episode,) = of_kind(analysis, ALARM)
    assert (episode.start_s, episode.end_s) == pytest.approx((70, 110), abs=2)
    assert covered(of_kind(analysis, "pause"), 70, 110) == 0


@pytest.mark.parametrize("after_fibrillation", [False, True])
def test_asystole_up_to_the_end_is_a_pause(after_fibrillation):
    leads = leads_of(simulate_ecg(duration_s=120).recording)
    leads[:, 100 * 360 :] = np.random.default_rng(0).normal(0, 0.012, (2, 20 * 360))
    if after_fibrillation:
        leads[:, 80 * 360 : 100 * 360] = fibrillation(20)
    assert covered(of_kind(analysis_of(leads, 360), "pause"), 101, 120) > 0.9


def test_the_beats_of_a_monomorphic_tachycardia_are_counted_as_v(data):
    analysis = analysis_of(*read_leads(data / "malignant/611.hea", seconds=2100))
    longest = max(of_kind(analysis, ALARM), key=lambda episode: episode.end_s - episode.start_s)
    inside = (analysis.cycles.anchor_s > longest.start_s) & (analysis.cycles.anchor_s < longest.end_s)
    assert set(analysis.cycles.label[inside]) == {"V"}
    assert longest.cycles == pytest.approx(longest.rate_per_min * (longest.end_s - longest.start_s) / 60, rel=0.1)


@pytest.mark.parametrize("name", ["118e06", "118e00"])
def test_electrode_motion_is_no_tachyarrhythmia(data, name):
    assert of_kind(analyze(read_recording(data / f"noise/{name}.hea")), ALARM) == []


@pytest.mark.parametrize("leads", [slice(None), slice(0, 1)], ids=["two leads", "one lead"])
@pytest.mark.parametrize("name", ["mitdb/122", "svdb/850"])
@pytest.mark.parametrize("kind", BLOCKS)
def test_p_waves_without_a_complex_are_a_block_and_no_beats(data, kind, name, leads):
    made = with_block(annotated(data / f"{name}.hea"), kind)
    analysis = analyze(replace(made, leads=made.leads[leads]).recording)
    assert f1(made.beat_s, analysis.cycles.anchor_s) >= 0.995
    assert "V" not in analysis.cycles.label
    assert covered(of_kind(analysis, BLOCK), BLOCK_S[0] + 4, 54) > 0.9
    assert covered(of_kind(analysis, BLOCK), 0, BLOCK_S[0] - 3) == 0
    true_s = np.diff(made.beat_s)
    listed_s = [episode.end_s - episode.start_s for episode in of_kind(analysis, "pause")]
    np.testing.assert_allclose([length for length in listed_s if length > 2.09], true_s[true_s > 2.09], atol=0.04)


@pytest.mark.parametrize("name", ["mitdb/101", "mitdb/230", "ecg-other/sel16265"])
@pytest.mark.parametrize("kind", ["2:1", "complete"])
def test_the_sinus_beats_beside_a_block_are_not_ectopic(data, kind, name):
    analysis = analyze(with_block(annotated(data / f"{name}.hea"), kind).recording)
    assert of_kind(analysis, BLOCK) and not {"S", "V"} & {*analysis.cycles.label}


def test_the_atrial_pace_ends_at_an_early_beat():
    beat_s = np.cumsum([1, 1, 0.6, 1, 1, 2, 2, 1, 1, 0.5, 0.5, 1])
    on_time = at_the_atrial_pace(beat_s[[4, 5]] + 0.85, np.ones(2), beat_s)
    assert np.flatnonzero(on_time).tolist() == [3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("name", ["108", "118"])
def test_early_blocked_p_waves_are_no_block(data, name):
    assert of_kind(analyze(read_recording(data / f"mitdb/{name}.hea")), BLOCK) == []


def test_nothing_is_measured_across_a_lead_that_drops_out(data):
    analysis = analyze(read_recording(data / "mitdb/208.hea"))
    beat_s, anchor_s = annotated(data / "mitdb/208.hea").beat_s, analysis.cycles.anchor_s
    assert f1(beat_s[abs(beat_s - 1385) < 8], anchor_s[abs(anchor_s - 1385) < 8]) > 0.9
    assert [
        finding.kind for finding in analysis.findings if abs(finding.start_s - 1384) < 5 and "slow" in finding.kind
    ] == []
    assert covered(of_kind(analysis, "pause") + of_kind(analysis, "ventricular_run"), 1383, 1388) == 0


def test_a_jolt_that_deafens_the_amplifier_is_no_pause():
    leads = leads_of(simulate_ecg(duration_s=60).recording)
    since_s = np.arange(4 * 360) / 360
    leads[:, 20 * 360 : 24 * 360] = 6 * np.exp(-since_s) * np.cos(2.5 * np.pi * since_s)
    analysis = analysis_of(leads, 360)
    assert covered(of_kind(analysis, "pause") + of_kind(analysis, "bradycardia"), 20, 24) == 0
    assert covered(analysis.spans, 21, 23.5) > 0.5


@pytest.mark.parametrize(
    ("name", "start_s", "end_s"),
    [("malignant/611", 1200, 2095), ("malignant/421", 1279, 1283), ("mitdb/223", 585, 625)],
    ids=["wide and smooth", "sharp and racing", "slow, of two shapes"],
)
def test_a_tachycardia_never_becomes_the_normal_beat(data, name, start_s, end_s):
    analysis = analyze(read_recording(data / f"{name}.hea"))
    inside = (analysis.cycles.anchor_s > start_s) & (analysis.cycles.anchor_s < end_s)
    assert np.mean(analysis.cycles.label[inside] == "V") > 0.9
    assert covered(of_kind(analysis, ALARM) + of_kind(analysis, "ventricular_run"), start_s, end_s) > 0.85


def test_escape_beats_are_v_though_they_are_late(data):
    record = annotated(data / "mitdb/207.hea")
    cycles = analyze(record.recording).cycles
    escapes_s = record.beat_s[record.symbol == "E"]
    assert np.mean(cycles.label[np.abs(cycles.anchor_s[:, None] - escapes_s).argmin(axis=0)] == "V") > 0.85
