"""What an `Analysis` offers to programs and notebooks."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, WaveShapeError, analyze
from wsfapp.core.examples import EXAMPLES

RATE_HZ = 100
TIME_S = np.arange(60 * RATE_HZ) / RATE_HZ
PHASE = 1.5 * TIME_S + 0.8 * np.sin(0.3 * TIME_S)
AMPLITUDE = 2 + np.sin(0.1 * TIME_S)
CLEAN = AMPLITUDE * (np.cos(2 * np.pi * PHASE) + 0.5 * np.cos(4 * np.pi * PHASE + 1))
SAMPLES = CLEAN + np.random.default_rng(0).normal(0, 0.1, len(TIME_S))
INNER = slice(5 * RATE_HZ, -5 * RATE_HZ)


@pytest.fixture(scope="module")
def analysis():
    return analyze(Recording(channels=(Channel("x", "V", RATE_HZ, SAMPLES),)), Settings(kind="generic"))


def test_the_phase_and_amplitude_are_those_of_the_signal(analysis):
    assert np.ptp((analysis.phase(TIME_S) - PHASE)[INNER]) < 0.03
    assert np.isnan(analysis.phase([-1, 100])).all()
    expected = np.interp(analysis.cycles.anchor_s, TIME_S, AMPLITUDE) * np.sqrt(1.25 / 2)
    assert analysis.amplitude()[:, 0] == pytest.approx(expected, rel=0.08)


def test_the_warped_signal_has_one_cycle_in_each_unit_of_phase(analysis):
    phase, signal = analysis.warped_signal()
    length = analysis.data_matrix.shape[2]
    assert np.diff(phase) == pytest.approx(1 / length) and signal.shape == (1, len(phase))
    cycles = signal[0, 5 * length : 80 * length].reshape(-1, length)
    assert np.corrcoef(cycles).min() > 0.95


def test_the_harmonics_have_their_true_ratio_and_phase(analysis):
    first, second, third = analysis.harmonic_coefficients(3)[5:-5, 0].T
    assert np.median(abs(second / first)) == pytest.approx(0.5, abs=0.03) and np.median(abs(third / first)) < 0.05
    assert np.median(np.angle(second / first**2)) == pytest.approx(1, abs=0.1)


def test_the_model_is_the_clean_signal_and_the_remainder_the_noise(analysis):
    assert analysis.model() + analysis.remainder() == pytest.approx(SAMPLES)
    assert np.std((analysis.model() - CLEAN)[INNER]) < 0.1
    assert len(analysis.remainder("x", 10, 20)) == 10 * RATE_HZ
    with pytest.raises(WaveShapeError, match=r"one that was analysed \(x\), not 'y'"):
        analysis.model("y")


def test_a_pickled_analysis_leaves_its_signal_behind_and_says_so(analysis):
    copy = pickle.loads(pickle.dumps(analysis))
    assert copy.to_dataframe().equals(analysis.to_dataframe())
    with pytest.raises(WaveShapeError, match="needs the signal"):
        copy.model()


def test_the_dataframe_holds_the_cycles_and_is_the_callers_own():
    analysis = analyze(EXAMPLES["ecg"].make(), Settings(end_s=60))
    table = analysis.to_dataframe()
    assert table.label.tolist() == analysis.cycles.label.tolist() and table.cycle[0] == 1
    assert table.qt_ms.to_numpy() == pytest.approx(1000 * (table.t_end_s - table.qrs_onset_s), abs=0.01, nan_ok=True)
    assert table.qt_ms.notna().mean() > 0.8 and (table.why_empty[table.qt_ms.isna()] != "").all()
    table.loc[:, "anchor_s"] = 0.0
    assert analysis.cycles.anchor_s.all()


def test_it_shows_itself_in_a_line_and_in_a_notebook(analysis):
    assert (
        repr(analysis) == f"<Analysis of x as generic: {len(analysis.cycles)} cycles, 0 flagged, 1 cluster, 0 findings>"
    )
    named = replace(analysis, clusters=(replace(analysis.clusters[0], name="<b>up"),))
    assert "&lt;b&gt;up" in named._repr_html_() and named._repr_html_().count("<polyline") == 1
