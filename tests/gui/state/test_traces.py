"""The arithmetic behind the panes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.progress import silent
from wsfapp.core.model.recording import Channel
from wsfapp.gui.drawing.text import clock, parse_clock
from wsfapp.gui.state.pyramid import CHUNK, Pyramid
from wsfapp.gui.state.spectrum import COLUMNS, spectrum

SPIKES = np.array([5, CHUNK - 1, CHUNK + 70_000, 2 * CHUNK + 11])


@pytest.fixture(scope="module")
def pyramid():
    samples = np.zeros(2 * CHUNK + 77, np.float32)
    samples[1000:90_000] = np.nan
    samples[SPIKES] = 1, -2, 3, -4
    pyramid = Pyramid(Channel("ECG", "mV", 100.0, samples))
    pyramid.build()
    return pyramid


@given(st.integers(0, 3), st.floats(0, 4.1), st.floats(0, 1), st.integers(300, 2000))
def test_no_peak_is_lost_at_any_scale_and_few_points_are_drawn(pyramid, spike, digits, share, pixels):
    spike_s, width_s = SPIKES[spike] / 100, 10**digits
    time_s, values = pyramid.trace(spike_s - share * width_s, spike_s + (1 - share) * width_s, pixels)
    drawn_s = time_s[values == pyramid.channel.samples[SPIKES[spike]]]
    assert np.abs(drawn_s - spike_s).min() <= width_s / pixels
    assert len(values) <= 4.1 * pixels


def test_a_gap_stays_a_gap(pyramid):
    time_s, values = pyramid.trace(0, 5000, 1000)
    assert np.isnan(values[(time_s > 20) & (time_s < 890)]).all() and np.isfinite(values[time_s > 910]).all()


def test_a_chirp_rises_in_original_time_and_lies_level_in_warped_time():
    time_s = np.arange(60_000) / 500
    phase = time_s + time_s**2 / 240
    channel = Channel("chirp", "", 500.0, np.cos(2 * np.pi * phase))

    def ridge(warp):
        found = spectrum(channel, warp, (20, 100), 8, 4, silent)
        rows = np.arange(len(found.shades)) @ found.shades / found.shades.sum(axis=0)
        return rows / (len(found.shades) - 0.5) * found.top

    assert ridge(None) == pytest.approx(1 + np.linspace(20, 100, COLUMNS) / 120, abs=0.03)
    assert ridge(TimeMap(time_s, phase)) == pytest.approx(1, abs=0.03)


@given(st.floats(0, 14 * 86400))
def test_a_time_reads_back_as_it_is_shown(time_s):
    assert parse_clock(clock(time_s, 3)) == pytest.approx(time_s, abs=6e-4)


@pytest.mark.parametrize("text", ["", "-1", "nan", "inf", "1::2", "1:2:3:4", "noon"])
def test_nonsense_is_not_a_time(text):
    assert parse_clock(text) is None
