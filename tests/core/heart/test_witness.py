"""The pulse beside an ECG refutes an arrest by going on, and bears it out by stopping."""

import numpy as np
import pytest

from tests.core.heart.ecg.test_dangerous_rhythms import fibrillation
from tests.core.heart.support import covered, leads_of, of_kind, pulse_train
from wsfapp import Channel, Recording, analyze
from wsfapp.core.examples.ecg import simulate_ecg

START_S, END_S = 40, 52
EVENTS = {
    "pause": np.random.default_rng(0).normal(0, 0.01, (2, (END_S - START_S) * 360)),
    "ventricular_tachyarrhythmia": fibrillation(END_S - START_S),
}


def analysis_with(kind, pulses_in_it_s):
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


def test_chest_compressions_do_not_refute_a_fibrillation():
    analysis = analysis_with("ventricular_tachyarrhythmia", np.arange(START_S + 0.3, END_S - 0.3, 0.52))
    assert covered(of_kind(analysis, "ventricular_tachyarrhythmia"), START_S, END_S) > 0.9
