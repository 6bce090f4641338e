import numpy as np
import pytest

from tests.core.heart.support import analysis_of, cycles_of, f1, pulse_train
from wsfapp import Settings, analyze, read_recording


def test_premature_weak_and_missing_pulses_are_flagged():
    beat_s, heights = np.arange(1, 80) * 0.9, np.ones(79)
    beat_s[20], heights[20] = beat_s[20] - 0.33, 0.3
    heights[40] = 0.35
    cycles = cycles_of(*pulse_train(np.delete(beat_s, 60), np.delete(heights, 60)), "pressure")
    np.testing.assert_allclose(cycles.anchor_s, np.delete(beat_s, 60), atol=0.03)
    flagged = {int(row): cycles.reason[row] for row in np.flatnonzero(cycles.flagged)}
    assert flagged == {20: "premature", 40: "shape", 60: "pause"}
    assert set(cycles.label) == {"N", "Q"}


@pytest.mark.parametrize("dicrotic", [0.1, 0.4])
@pytest.mark.parametrize("rate_bpm", [25, 60, 140, 250])
def test_rates_from_25_to_250_and_no_dicrotic_wave_counted(rate_bpm, dicrotic):
    beat_s = np.cumsum(60 / rate_bpm * (1 + 0.03 * np.sin(np.arange(100))))
    cycles = cycles_of(*pulse_train(beat_s, dicrotic=dicrotic), "ppg")
    assert f1(beat_s, cycles.anchor_s) >= 0.995
    assert cycles.flagged.sum() <= 1


@pytest.mark.parametrize("rate_hz", [125, 1000])
@pytest.mark.parametrize("sway_s", [0, 0.004])
def test_intervals_lie_on_no_grid(rate_hz, sway_s):
    beat_s = np.cumsum(0.8041 + sway_s * np.sin(np.arange(60)))
    cycles = cycles_of(*pulse_train(beat_s, rate_hz=rate_hz), "ppg")
    assert np.std(cycles.interval_s[2:] - np.diff(beat_s)[1:]) < 0.001


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_that_falls_as_fast_as_it_rises_is_anchored_at_its_top(sign):
    phase = np.arange(4000) / 100 % 1
    wave = np.exp(-(((phase - 0.4) / np.where(phase < 0.4, 0.09, 0.088)) ** 2))
    np.testing.assert_allclose(cycles_of([sign * wave], 100, "ppg").anchor_s % 1, 0.4, atol=0.01)


def test_a_dicrotic_wave_that_grows_tall_for_a_while_is_no_pulse():
    time_s = np.arange(9000) / 100
    dicrotic = np.interp(time_s, [20, 35, 45, 60], [0.3, 0.72, 0.72, 0.3])
    wave = sum(tall * np.exp(-(((time_s % 0.6 - at_s) / 0.06) ** 2)) for at_s, tall in ((0.15, 1), (0.43, dicrotic)))
    assert len(cycles_of([wave], 100, "ppg")) == pytest.approx(150, abs=1)


def test_every_early_pulse_of_a_bigeminy_is_flagged():
    early = np.arange(80) % 2 == 1
    cycles = cycles_of(*pulse_train(np.cumsum(np.where(early, 0.62, 1.05)), np.where(early, 0.7, 1)), "pressure")
    assert cycles.flagged.tolist() == early.tolist()


def test_breathing_that_sways_every_interval_flags_none():
    beat_s = np.cumsum(1 + 0.14 * np.sin(np.arange(100) * 1.2))
    assert not cycles_of(*pulse_train(beat_s), "ppg").flagged.any()


def test_the_papers_pressure_record_is_flagged_where_it_is_arrhythmic(data):
    cycles = analyze(read_recording(data / "paper/a70.hea"), Settings(channels=["ABP"])).cycles
    inside = (cycles.anchor_s > 52) & (cycles.anchor_s < 95)
    assert len(cycles) == 133  # as in its ECG
    assert np.sum(cycles.reason[inside] == "premature") >= 15
    assert cycles.flagged[~inside].sum() <= 2


def test_of_two_pulse_channels_the_first_is_analysed_and_named():
    (wave,), rate_hz = pulse_train(np.arange(1, 40) * 0.8)
    analysis = analysis_of([wave, wave], rate_hz, "pressure")
    assert analysis.settings.channels == ("lead 0",) and analysis.data_matrix.shape[1] == 1
    assert analysis.warnings == ("Pulses are found in one channel, so only lead 0 was analysed.",)
