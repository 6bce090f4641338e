"""Two oscillations at once: quick versions of benchmarks/components.py."""

import numpy as np
import pytest

from benchmarks import components
from tests.core.signals import TIME_S, noise, recording_of, tone, two_shapes
from wsfapp import Settings, analyze, read_recording
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.examples.crossing import OSCILLATIONS, simulate_crossing
from wsfapp.core.examples.pulses import BREATHING_HZ
from wsfapp.core.examples.simulation import simulate
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.pipeline import analysed_recording


def test_fetal_beats_are_found(data):
    assert components.fetal(components.fetal_sets()["Used in development"][::8])["pooled"] >= 0.96


def test_the_mothers_analysis_tells_of_the_fetus_and_its_rate():
    recording = EXAMPLES["two-hearts"].make()
    mother, fetus = (analyze(recording, Settings(component=number)) for number in (1, 2))
    assert mother.second_rate_hz == pytest.approx(fetus.settings.fundamental_hz, rel=0.03)
    assert mother.second_rate_hz > 1.3 * mother.settings.fundamental_hz and fetus.settings.component == 2


@pytest.mark.parametrize("component", [1, 2])
def test_rates_that_cross_keep_their_own_cycles_and_change_of_shape(component):
    recovery = components.recovery(simulate_crossing(), OSCILLATIONS, component)
    assert recovery.whole, recovery


def test_a_slow_second_oscillation_is_told_of_and_counted():
    recording = recording_of(tone(3) + 0.4 * tone(6) + 0.4 * tone(0.7) + noise(0.05))
    assert analyze(recording, Settings(kind="generic")).second_rate_hz == pytest.approx(0.7, rel=0.03)
    assert len(analyze(recording, Settings(kind="generic", component=2)).cycles) == pytest.approx(42, abs=2)


def test_the_breathing_under_a_pressure_is_its_second_component():
    recording = EXAMPLES["pressure"].make()
    assert analyze(recording).second_rate_hz == pytest.approx(BREATHING_HZ, rel=0.1)
    breathing = analyze(recording, Settings(component=2))
    assert breathing.settings.kind == "breathing"
    assert len(breathing.cycles) == pytest.approx(BREATHING_HZ * recording.duration_s, abs=2)


@pytest.mark.parametrize("case", components.BREATHING[:3])
def test_real_breathing_has_the_monitors_rate(case, data):
    monitored, found = components.breathing(*case)
    assert found == pytest.approx(monitored, rel=0.1)


def test_a_remainder_that_is_bridged_across_early_pulses_is_the_same_in_any_slices(data):
    recording = read_recording(data / "files" / "mixedsignals.hea")
    samples = analysed_recording(recording, Settings(channels=("ABP",), component=2)).channel("ABP").samples
    pieces = np.concatenate([samples[at : at + 333] for at in range(2000, 6995, 333)])
    np.testing.assert_allclose(pieces, samples[2000:6995], atol=1e-6)


ONE_OSCILLATION = {
    "ecg": lambda: EXAMPLES["ecg"].make(),
    "voice": lambda: EXAMPLES["voice"].make(),
    "pressure": lambda: components.pulse_in_noise(0),
    "sharp changes": lambda: simulate(snr_db=30, seed=15).recording,
    "in noise": lambda: simulate(snr_db=0, seed=4).recording,
    "swelling": lambda: recording_of(two_shapes() * (1 + 0.4 * tone(0.17, TIME_S))),
}


@pytest.mark.parametrize("make", ONE_OSCILLATION.values(), ids=ONE_OSCILLATION)
def test_one_oscillation_gets_a_sentence_and_no_second_set_of_cycles(make):
    first = analyze(recording := make())
    assert first.second_rate_hz is None
    with pytest.raises(AnalysisError, match="no second oscillation"):
        analyze(recording, Settings(component=2))
