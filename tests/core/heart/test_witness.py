"""The pulse beside an ECG refutes an arrest by going on, and bears it out by stopping."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests.core.heart.ecg.test_dangerous_rhythms import fibrillation
from tests.core.heart.support import covered, leads_of, of_kind, pulse_train
from wsfapp import Channel, Recording, Settings, WaveShapeError, analyze
from wsfapp.core.examples.ecg import simulate_ecg

START_S, END_S = 40, 52
EVENTS = {
    "pause": np.random.default_rng(0).normal(0, 0.01, (2, (END_S - START_S) * 360)),
    "ventricular_tachyarrhythmia": fibrillation(END_S - START_S),
}


def analysis_with(kind, pulses_in_it_s, spoil=None):
    """A steady heart whose ECG shows the event, while its pressure has pulses at the given times."""
    source = simulate_ecg(duration_s=20)
    beat_s = analyze(source.recording).cycles.anchor_s
    first, after = np.round((beat_s[1:3] - 0.3) * 360).astype(int)
    leads = np.tile(leads_of(source.recording)[:, first:after], 120)[:, : 80 * 360]
    leads = leads + np.random.default_rng(1).normal(0, 0.005, leads.shape)
    leads[:, START_S * 360 : END_S * 360] = EVENTS[kind]
    pulse_s = np.arange(0.5, 80, (after - first) / 360)
    if pulses_in_it_s is not None:
        pulse_s = np.sort(np.append(pulse_s[(pulse_s < START_S) | (pulse_s > END_S)], pulses_in_it_s))
    pressure, rate_hz = pulse_train(pulse_s)
    if spoil:
        spoil(pressure, rate_hz)
    ecg = (Channel(name, "mV", 360, lead) for name, lead in zip(("II", "V1"), leads, strict=True))
    return analyze(Recording(channels=(*ecg, Channel("ABP", "mmHg", rate_hz, pressure[0]))))


@pytest.mark.parametrize("kind", EVENTS)
def test_steady_pulses_make_it_poor_signal_and_the_user_is_told(kind):
    analysis = analysis_with(kind, None)
    assert of_kind(analysis, kind) == [] and "V" not in analysis.cycles.label
    assert covered(analysis.spans, START_S, END_S) > 0.9
    assert any("pulse in ABP went on" in warning for warning in analysis.warnings)


@pytest.mark.parametrize("kind", EVENTS)
def test_pulses_that_stop_bear_it_out(kind):
    (finding,) = (finding for finding in analysis_with(kind, []).findings if finding.kind == kind)
    assert finding.channel == "ABP" and finding.text.endswith("no pulse in ABP")


def test_a_row_of_pulses_refutes_an_asystole_though_movement_spoils_the_others():
    def moved(pressure, rate_hz):
        part = pressure[0, round(START_S * rate_hz) : round((START_S + 5) * rate_hz)]
        sway = gaussian_filter1d(np.random.default_rng(2).normal(size=len(part)), 0.05 * rate_hz)
        part[:] = part.mean() + 20 * sway / sway.std()

    assert of_kind(analysis_with("pause", None, moved), "pause") == []


def test_a_few_pulses_do_not_refute_an_asystole_in_which_the_pressure_falls_still():
    steady_s = np.median(analysis_with("pause", None).cycles.interval_s[1:20])
    assert covered(of_kind(analysis_with("pause", START_S + 0.5 + steady_s * np.arange(9)), "pause"), 49, 51) == 1


@pytest.mark.parametrize(("early", "refuted"), [([5], True), ([3, 6, 9], False)])
def test_one_early_pulse_does_not_save_a_tachyarrhythmia_but_uneven_pulses_do(early, refuted):
    steady_s = np.median(analysis_with("pause", None).cycles.interval_s[1:20])
    pulse_s = np.arange(0.5, 80, steady_s)
    pulse_s = pulse_s[(pulse_s >= START_S) & (pulse_s <= END_S)]
    for row in early:
        pulse_s[row:] -= 0.1 * steady_s
        pulse_s[row] -= 0.1 * steady_s
    kind = "ventricular_tachyarrhythmia"
    assert (of_kind(analysis_with(kind, pulse_s), kind) == []) is refuted


def flat_line(*others, size_mv=0.008, unit="mV", hum_mv=0):
    leads = np.random.default_rng(3).normal(0, size_mv, (2, 60 * 250))
    leads += hum_mv * np.sin(2 * np.pi * 50 * np.arange(60 * 250) / 250)
    ecg = (Channel(name, unit, 250, lead) for name, lead in zip(("II", "V1"), leads, strict=True))
    return Recording(channels=(*ecg, *others))


@pytest.mark.parametrize(("size", "unit"), [(0.008, "mV"), (8, "uV")])
def test_a_recording_of_nothing_but_a_flat_line_is_an_asystole_and_says_what_else_it_may_be(size, unit):
    (finding,) = analyze(flat_line(size_mv=size, unit=unit)).findings
    assert finding.text.startswith("Asystole") and "electrodes are off" in finding.text
    assert finding.end_s - finding.start_s > 58


@pytest.mark.parametrize("change", [{"hum_mv": 0.5}, {"size_mv": 0.2}, {"unit": ""}])
def test_hum_loud_noise_and_noise_of_no_unit_are_no_flat_line(change):
    with pytest.raises(WaveShapeError, match="heartbeats"):
        analyze(flat_line(**change), Settings(kind="ecg"))


def test_beats_of_a_few_microvolts_are_no_flat_line():
    source = simulate_ecg(duration_s=60)
    faint = (Channel(each.name, "uV", 360, 20 * each.samples[:]) for each in source.recording.channels)
    analysis = analyze(Recording(channels=tuple(faint)))
    assert len(analysis.cycles) == len(source.beat_s) and of_kind(analysis, "pause") == []


def test_the_few_beats_before_a_long_flat_line_are_kept():
    beating = leads_of(simulate_ecg(duration_s=12).recording)
    leads = np.random.default_rng(3).normal(0, 0.008, (2, 240 * 360))
    leads[:, : beating.shape[1]] += beating - np.median(beating, axis=1, keepdims=True)
    analysis = analyze(Recording(channels=tuple(Channel(f"V{n}", "mV", 360, x) for n, x in enumerate(leads, 1))))
    assert len(analysis.cycles) >= 12 and covered(of_kind(analysis, "pause"), 14, 239) > 0.95


def test_a_pulse_refutes_a_flat_line():
    pressure, rate_hz = pulse_train(np.arange(0.5, 60, 0.8))
    analysis = analyze(flat_line(Channel("ABP", "mmHg", rate_hz, pressure[0])), Settings(channels=("II", "V1")))
    assert of_kind(analysis, "pause") == [] and covered(analysis.spans, 1, 59) > 0.9


def test_chest_compressions_do_not_refute_a_fibrillation():
    analysis = analysis_with("ventricular_tachyarrhythmia", np.arange(START_S + 0.3, END_S - 0.3, 0.52))
    assert covered(of_kind(analysis, "ventricular_tachyarrhythmia"), START_S, END_S) > 0.9
