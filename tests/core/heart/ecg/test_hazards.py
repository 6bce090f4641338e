"""Signal that is not what it seems: pacing spikes, gaps, hum and quiet noise hide no event and invent none."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import ecg_hazards
from benchmarks.laid_out import BLOCKS, sinus_stretch, with_block
from benchmarks.made_rhythms import BLOCK_NAMES
from benchmarks.references import read_annotated
from tests.core.heart.support import covered, of_kind
from wsfapp import Settings, analyze, read_recording
from wsfapp.core.heart.device_faults import unwrapped


@pytest.mark.parametrize(("turn", "name"), [(0, "mitdb/122"), (1, "mitdb/230")])
def test_made_hazards_give_the_right_result(data, turn, name):
    cases = ecg_hazards.cases(read_annotated(data / f"{name}.hea"), turn)
    assert [title for title, case in cases if not case.is_right(analyze(case.made.recording))] == []


@pytest.mark.parametrize("name", ["short_gaps_122.csv", "lost_packets_101.csv", "clock_back_101.csv"])
def test_gaps_give_no_block_and_no_v(data, name):
    analysis = analyze(read_recording(data / "reported" / name))
    assert analysis.episodes == ()
    assert "V" not in analysis.cycles.label


@pytest.mark.parametrize(("name", "start_s", "end_s"), [("hum_119.csv", 41, 59), ("electrodes_not_on.edf", 1, 107)])
def test_hum_alone_is_poor_signal(data, name, start_s, end_s):
    analysis = analyze(read_recording(data / "reported" / name))
    inside = (analysis.cycles.anchor_s > start_s) & (analysis.cycles.anchor_s < end_s)
    assert covered(analysis.spans, start_s, end_s) > 0.95
    assert covered(analysis.episodes, start_s, end_s) == 0 and set(analysis.cycles.label[inside]) <= {"Q"}


def test_the_tall_t_waves_of_a_slow_heart_are_not_counted(data):
    assert analyze(read_recording(data / "reported/slow_tall_t_101.csv")).cycles.label.tolist() == ["N"] * 59


def test_asystole_under_noise_is_the_first_finding(data):
    finding = analyze(read_recording(data / "reported/asystole_122.csv")).findings[0]
    assert finding.text.startswith("Asystole") and (finding.start_s, finding.end_s) == pytest.approx((80, 120), abs=1)


def test_a_young_heart_whose_rate_swings_is_hardly_flagged(data):
    assert analyze(read_recording(data / "reported/young_sinus.hea")).cycles.flagged.mean() < 0.04


def test_a_real_asystole_with_no_beat_before_it_is_listed(data):
    analysis = analyze(read_recording(data / "alarms/a385l.hea"))
    assert covered(of_kind(analysis, "pause"), 44, 60) == 1 and not len(analysis.cycles)


@pytest.mark.parametrize("name", ["JS00455", "JS00925", "JS01019"])
def test_flutter_with_every_second_wave_conducted_is_found(data, name):
    assert analyze(read_recording(data / f"resting/{name}.hea")).findings[0].text.startswith("Atrial flutter")


def test_a_run_of_one_shape_is_not_broken_into_single_beats(data):
    assert covered(of_kind(analyze(read_recording(data / "alarms/v844s.hea")), "ventricular_run"), 55.5, 59.5) == 1


def test_a_real_failure_to_capture_is_listed_with_its_asystole(data):
    analysis = analyze(read_recording(data / "alarms/a670s.hea"))
    assert covered(of_kind(analysis, "failure_to_capture"), 56, 59) == covered(of_kind(analysis, "pause"), 56, 59) == 1


@pytest.mark.parametrize("kind", BLOCKS)
def test_a_block_is_named_by_its_degree(data, kind):
    analysis = analyze(with_block(read_annotated(data / "mitdb/122.hea"), kind).recording)
    assert [episode.name for episode in of_kind(analysis, "atrioventricular_block")] == [BLOCK_NAMES[kind]]


@pytest.mark.parametrize(
    ("record", "span_s", "name"),
    [
        ("malignant/611", (1300, 1400), "ventricular tachycardia"),
        ("malignant/cu04", (140, 215), "ventricular fibrillation"),
        ("ecg-other/data_84_1", (0, 60), "atrial fibrillation"),
        ("resting/JS00290", (0, 10), "atrial flutter"),
    ],
)
def test_rhythms_are_named(data, record, span_s, name):
    analysis = analyze(read_recording(data / f"{record}.hea"), Settings(start_s=span_s[0], end_s=span_s[1]))
    assert analysis.findings[0].text.lower().startswith(name)


def test_beats_that_lose_their_p_waves_at_an_even_pace_are_a_junctional_rhythm(data):
    record = sinus_stretch(read_annotated(data / "mitdb/101.hea"))
    assert of_kind(analyze(record.recording), "junctional_rhythm") == []
    for beat_s in record.beat_s[(record.beat_s > 40) & (record.beat_s < 70)]:
        part = record.leads[:, round((beat_s - 0.3) * record.rate_hz) : round((beat_s - 0.05) * record.rate_hz)]
        part[:] = np.linspace(part[:, 0], part[:, -1], part.shape[1], axis=1)
    assert covered(of_kind(analyze(record.recording), "junctional_rhythm"), 40, 70) > 0.8


def test_spikes_that_rise_slowly_and_fall_at_once_are_not_values_that_wrap_round():
    samples = 0.01 * np.sin(np.arange(2000) / 20)
    for at in range(100, 1900, 100):
        samples[at : at + 7] += [0.2, 0.5, 0.9, 1, 0.35, 0.3, 0.1]
    assert unwrapped(samples) is None


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 130, 200, 250, 256, 360])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_tall_hum_is_not_values_that_wrap_round(rate_hz, mains_hz):
    time_s = np.arange(120 * rate_hz) / rate_hz
    hum = np.sin(2 * np.pi * mains_hz * time_s + 1) * (1 + 0.1 * np.sin(time_s)) * (np.abs(time_s - 70) < 10)
    for swing in (0.05, 1.5, 2):
        assert unwrapped(hum + swing * np.sin(np.pi * time_s) ** 40) is None


def test_pacing_in_two_chambers_is_no_small_animal(data):
    analysis = analyze(read_recording(data / "alarms" / "a776s.hea"))
    assert analysis.settings.time_scale == 1 and len(of_kind(analysis, "pause")) <= 1


@pytest.mark.parametrize(
    ("make", "name", "turn", "leads"),
    [
        (ecg_hazards.asystole_under_noise, "svdb/806", 0, 2),
        (ecg_hazards.asystole_under_noise, "svdb/844", 7, 1),
        (ecg_hazards.asystole_under_noise, "svdb/805", 1, 2),
        (ecg_hazards.failure_to_capture, "svdb/807", 6, 1),
        (ecg_hazards.p_waves_alone, "mitdb/106", 1, 2),
        (ecg_hazards.p_waves_alone, "svdb/826", 0, 1),
    ],
)
def test_a_collapse_is_neither_noise_nor_small_beats(data, make, name, turn, leads):
    case = make(_about_zero(sinus_stretch(read_annotated(data / f"{name}.hea"))), turn)
    assert case.is_right(analyze(replace(case.made, leads=case.made.leads[:leads]).recording))


@pytest.mark.parametrize("name", ["mitdb/106", "mitdb/122", "svdb/826"])
@pytest.mark.parametrize("gain", [0.15, 0.3])
def test_beats_at_a_lower_gain_are_no_p_waves(data, name, gain):
    record = _about_zero(sinus_stretch(read_annotated(data / f"{name}.hea")))
    record.leads[:, round(60 * record.rate_hz) :] *= gain
    assert not of_kind(analyze(record.recording), "pause")


def _about_zero(record):
    return replace(record, leads=record.leads - np.median(record.leads, axis=1, keepdims=True))
