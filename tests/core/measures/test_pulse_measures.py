import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.measures.pulse.arrival import senders_s
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.columns import Why

ONSETS_S = 0.5 + np.cumsum(0.85 + 0.02 * np.sin(np.arange(50)))


def pressure(onsets_s=ONSETS_S, heights=40.0, notch=True, rate_hz=125):
    """From 80 mmHg, with the peak 140 ms after each onset and the notch at 330 ms."""
    time_s = np.arange(round((onsets_s[-1] + 0.8) * rate_hz)) / rate_hz
    wave = 80 + np.random.default_rng(0).normal(0, 0.05, len(time_s))
    knots_s, levels = ([0, 0.14, 0.33, 0.4, 0.8], [0, 1, 0.4, 0.48, 0]) if notch else ([0, 0.14, 0.8], [0, 1, 0])
    for onset_s, height in np.broadcast(onsets_s, heights):
        place = np.interp(time_s - onset_s, knots_s, np.arange(len(knots_s)))
        wave += height * np.interp(place - np.sin(2 * np.pi * place) / (2 * np.pi), np.arange(len(levels)), levels)
    return wave


def measured(wave, kind="pressure", unit="mmHg", rate_hz=125, beside=(), **settings):
    recording = Recording(channels=(Channel("pulse", unit, rate_hz, wave), *beside))
    return Measures.of(analyze(recording, Settings(kind=kind, channels=["pulse"], **settings)))


@pytest.mark.parametrize(("rate_hz", "method"), [(60, "auto"), (1000, "auto"), (125, "paper")])
def test_the_landmarks_and_levels_of_a_pressure(rate_hz, method):
    wave = pressure(rate_hz=rate_hz)
    summary = measured(wave, rate_hz=rate_hz, method=method).summary()
    assert [summary["crest_ms"], summary["notch_ms"]] == pytest.approx([140, 330], abs=16)
    levels = [summary[name] for name in ("systolic", "diastolic", "amplitude", "mean")]
    assert levels == pytest.approx([120, 80, 40, wave[2 * rate_hz : -rate_hz].mean()], abs=0.5)
    assert "arrival_ms" not in summary


def test_a_ppg_that_points_down_is_measured_alike_and_has_no_pressures():
    up, down = (measured(sign * pressure(), "ppg", "").summary() for sign in (1, -1))
    for name in ("crest_ms", "notch_ms", "amplitude"):
        assert down[name] == pytest.approx(up[name], rel=1e-3)
    assert not {"systolic", "pulse_pressure_variation_percent"} & set(up)


def test_a_quicker_heart_has_times_as_much_shorter():
    human, rat = measured(pressure()).summary(), measured(pressure(), rate_hz=625, time_scale=5).summary()
    assert [5 * rat["crest_ms"], 5 * rat["notch_ms"]] == pytest.approx([human["crest_ms"], human["notch_ms"]], abs=1)


@pytest.mark.parametrize(
    ("wave", "unit", "column", "why"),
    [
        (pressure(notch=False), "mmHg", "notch_ms", Why.NO_NOTCH),
        (pressure(), "adu", "systolic", Why.NO_UNIT),
        (pressure().clip(max=112), "mmHg", "systolic", Why.CLIPPED),
    ],
)
def test_an_empty_cell_says_why(wave, unit, column, why):
    measures = measured(wave, unit=unit)
    assert (measures.why(column) == why).all() and np.isfinite(measures["onset_s"]).all()


def test_pulse_pressure_variation_leaves_out_weak_beats():
    heights = 40 * (1 + 0.06 * np.sin(2 * np.pi * ONSETS_S / 4.6))
    heights[[15, 30]] = 15
    variation = measured(pressure(heights=heights)).summary()["pulse_pressure_variation_percent"]
    assert variation == pytest.approx(12, abs=1)
    assert measured(pressure(ONSETS_S[:15])).summary()["pulse_pressure_variation_percent"] is None


def test_arrival_beside_an_ecg():
    ecg = simulate_ecg(duration_s=40)
    measures = measured(pressure(ecg.beat_s[ecg.label == "N"] + 0.2), beside=ecg.recording.channels)
    assert measures.summary()["arrival_ms"] == pytest.approx(200, abs=15)
    assert np.isfinite(measures["arrival_ms"]).mean() > 0.95


def test_a_pulse_that_arrives_after_the_next_beat_keeps_its_own():
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.4, 0.46, 80))
    np.testing.assert_allclose(senders_s(beats_s + 0.62, beats_s, 0.1), beats_s)
    assert np.isnan(senders_s(beats_s + 0.2, np.delete(beats_s, 40), 0.1)).nonzero()[0].tolist() == [40]
