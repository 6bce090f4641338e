"""The arithmetic behind the panes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.progress import silent
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.gui.state.filters import filtered
from wsfapp.gui.state.leads import leads_of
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


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_filters_take_wander_and_mains_and_leave_the_waves_where_they_are(mains_hz):
    time_s = np.arange(20_000) / 500
    waves = np.sin(2 * np.pi * 8 * time_s)
    hum = np.sin(2 * np.pi * mains_hz * time_s) + np.sin(4 * np.pi * mains_hz * time_s)
    channel = Channel("ECG", "mV", 500.0, waves + hum + 5 + np.sin(2 * np.pi * 0.1 * time_s))
    channel.samples[15_000:15_100] = np.nan
    clean = filtered(channel, baseline=True, mains_hz=mains_hz)
    assert clean.read(10, 12) == pytest.approx(waves[5000:6000], abs=0.02)
    assert np.flatnonzero(np.isnan(clean.read(29, 31))).tolist() == list(range(500, 600))
    assert np.ptp(filtered(channel, baseline=True, mains_hz=110 - mains_hz).read(10, 12)) > 4


def test_a_gap_of_weeks_is_not_read():
    class Sparse:
        recorded = ((0, 1000), (10**9 - 1000, 10**9))
        read = 0

        def __len__(self):
            return 10**9

        def __getitem__(self, span):
            at = np.arange(*span.indices(len(self)))
            self.read += len(at)
            return np.where((at < 1000) | (at >= 10**9 - 1000), 3 * np.sin(at), np.nan)

    [lead] = leads_of(Recording(channels=(Channel("ECG", "mV", 200.0, samples := Sparse()),)))
    lead.pyramid.build()
    assert lead.height == pytest.approx(6, rel=0.01) and samples.read < 3 * CHUNK
    assert np.nanmax(lead.pyramid.trace(0, 5e6, 1000)[1]) == pytest.approx(3, rel=0.01)
