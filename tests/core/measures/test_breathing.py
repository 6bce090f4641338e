"""The phases and the depth of made breaths, through each sort of sensor."""

from dataclasses import replace

import numpy as np
import pytest

from tests.core.test_everyday_made import BREATH_HZ, INSPIRED, breaths, named, phase_of
from wsfapp import analyze
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.columns import Why

LENGTHS_S = [4] * 20
VOLUME = breaths(LENGTHS_S, noise=0.001)
# CO2 is washed out as inspiration starts, comes back as expiration does, and then climbs slowly.
CO2 = np.interp(phase_of(LENGTHS_S, BREATH_HZ)[1], (0, 0.08, INSPIRED, INSPIRED + 0.08, 1), (5, 0, 0, 4.5, 5))


def analysed(samples, name="RESP", unit=""):
    return analyze(named(samples, BREATH_HZ, name, unit))


@pytest.mark.parametrize(
    ("name", "unit", "samples", "amplitude"),
    [
        ("RESP", "ohm", 3 * VOLUME + 500, 3),
        ("Flow", "L/s", BREATH_HZ * np.gradient(VOLUME), np.pi / 2 / 1.6),
        ("CO2", "%", CO2, 5),
    ],
    ids=["impedance", "flow", "co2"],
)
def test_each_sensor_gives_the_same_phases(name, unit, samples, amplitude):
    analysis = analysed(samples, name, unit)
    measures = Measures.of(analysis)
    summary = measures.summary()
    assert (measures["inspiration_onset_s"][1:] + 2) % 4 == pytest.approx(2, abs=0.25)
    assert (summary["inspiration_s"], summary["expiration_s"]) == pytest.approx((1.6, 2.4), abs=0.12)
    assert summary["amplitude"] == pytest.approx(amplitude, rel=0.06) and measures.columns["amplitude"].unit == unit
    assert not analysis.warnings


def test_a_belt_that_is_upside_down_is_warned_of():
    assert "upside down" in analysed(-VOLUME).warnings[0]


def test_a_chest_that_shows_only_the_heartbeat_is_warned_of():
    assert "may be the heartbeat" in analysed(breaths([-60], noise=0.002, heartbeat=0.04)).warnings[-1]


def test_an_apnoea_is_no_long_expiration():
    measures = Measures.of(analysed(breaths([*[4] * 10, -20, *[4] * 10])))
    assert np.nanmax(measures["expiration_s"]) < 3 and np.nanmax(measures["inspiration_s"]) < 2.2
    assert measures.why("expiration_s")[9] == Why.NO_INTERVAL


def test_a_clipped_breath_has_no_amplitude():
    measures = Measures.of(analysed(breaths(LENGTHS_S, depths=[1] * 10 + [2] + [1] * 9).clip(max=1.2)))
    assert list(np.flatnonzero(measures.why("amplitude") == Why.CLIPPED)) == [10]


def test_the_times_follow_a_moved_mark():
    analysis = analysed(VOLUME)
    moved = {**analysis.stored, "expiration_onset_s": analysis.stored["expiration_onset_s"] + 0.2}
    before, after = (Measures.of(each).summary() for each in (analysis, replace(analysis, stored=moved)))
    assert after["inspiration_s"] - before["inspiration_s"] == pytest.approx(0.2, abs=1e-5)
    assert after["expiration_s"] - before["expiration_s"] == pytest.approx(-0.2, abs=1e-5)
