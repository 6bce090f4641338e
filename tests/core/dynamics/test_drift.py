"""Drift against jump: quick versions of benchmarks/drift_simulations.py, and the examples."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drift_simulations as made
from tests.core.signals import analysed, noise
from wsfapp import analyze
from wsfapp.core.dynamics.columns import extend_drift
from wsfapp.core.dynamics.moments import Moments, harmonic_coefficients, what_moves
from wsfapp.core.dynamics.path import usual_rows
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.shapes.jumps import find_jumps

TIME_S = np.arange(6000) / 50
PHASE = 2 * np.pi * TIME_S


@pytest.fixture(scope="module")
def turning():
    return analysed(np.cos(PHASE) + 0.6 * np.cos(2 * PHASE + 2 * np.pi * TIME_S / 120) + noise(0.08), 50)


@pytest.fixture(scope="module")
def stiffening():
    return analyze(EXAMPLES["drift"].make())


def moments_of(analysis):
    usual = usual_rows(analysis.cycles, analysis.spans)
    return Moments(analysis.data_matrix.__getitem__, analysis.cycles.anchor_s, usual, analysis.settings.kind)


def test_a_phase_that_turns_full_circle_is_one_drift_however_many_clusters_it_crosses(turning):
    assert len(turning.clusters) > 1 and not len(turning.change_points_s)
    assert made.rank_correlation(turning) > 0.99
    (drift,) = turning.drifts
    assert drift.start_s < 10 and drift.end_s > 110
    assert drift.size == pytest.approx(2 * 0.6 / np.hypot(1, 0.6), abs=0.06)


@pytest.mark.parametrize("shape", [made.turning, made.swelling])
def test_in_noise_a_drift_is_followed_and_a_jump_within_it_is_found_once(shape):
    smooth, stepped = made.trial(shape, 10, seed=6), made.trial(shape, 10, seed=6, jump=True)
    assert made.rank_correlation(smooth.analysis) >= 0.97 and not len(smooth.analysis.change_points_s)
    assert made.found_once(stepped) and made.covered(stepped)
    assert not any(drift.start_s < stepped.jump_s < drift.end_s for drift in stepped.analysis.drifts)


def test_a_steady_shape_has_no_drift_though_the_noise_and_the_amplitude_grow():
    share = TIME_S / 120
    analysis = analysed((1 + share) * (np.cos(PHASE) + 0.5 * np.sin(2 * PHASE)) + share * noise(0.7), 50)
    assert not analysis.drifts and not len(analysis.change_points_s)


def test_a_shape_that_goes_and_comes_back_has_two_drifts_and_a_coordinate_that_returns():
    height = np.interp(TIME_S, (0, 60, 120), (0.1, 0.7, 0.1))
    analysis = analysed(np.cos(PHASE) + height * np.cos(2 * PHASE) + noise(0.05), 50)
    out, back = analysis.drifts
    assert (out.end_s, back.start_s) == pytest.approx((60, 60), abs=8)
    truth = np.interp(analysis.cycles.anchor_s, TIME_S, height)
    assert np.corrcoef(analysis.stored["drift_1"], truth)[0, 1] > 0.98


def test_a_growing_reflected_wave_is_a_finding_and_a_steady_pressure_has_no_drift(stiffening):
    (finding,) = (each for each in stiffening.findings if each.kind == "drift")
    assert (finding.start_s, finding.end_s) == pytest.approx((20, 100), abs=20)
    assert not len(stiffening.change_points_s)
    assert not analyze(EXAMPLES["pressure"].make()).drifts


def test_a_couplet_changes_the_shape_but_single_odd_beats_and_bigeminy_do_not():
    truth = simulate_ecg(duration_s=100)
    analysis, first = analyze(truth.recording), "".join(truth.label).index("VV")
    assert np.searchsorted(truth.beat_s, analysis.change_points_s).tolist() == [first, first + 2]
    assert not analysis.drifts


def test_a_jump_is_found_inside_one_cluster():
    analysis = analysed(np.cos(PHASE) + 0.4 * (TIME_S > 70) * np.sin(2 * PHASE) + noise(0.05), 50, clusters=1)
    (row,) = find_jumps(analysis.cycles, analysis.data_matrix, "generic")
    assert analysis.cycles.start_s[row] == pytest.approx(70, abs=1)


def test_too_few_cycles_leave_the_drift_empty():
    assert np.isnan(analysed(np.cos(PHASE[:700]) + noise(0.05, count=700), 50).stored["drift_1"]).all()


def test_an_added_cycle_has_the_drift_of_its_neighbours_or_far_from_them_that_of_its_shape(stiffening):
    rows, drift = [30, 80], stiffening.stored["drift_1"]
    beside = extend_drift(stiffening, stiffening.data_matrix[[0, 0]], stiffening.cycles.anchor_s[rows])
    assert beside["drift_1"] == pytest.approx(drift[rows], abs=1e-6)
    far = extend_drift(stiffening, stiffening.data_matrix[rows], np.array([500.0, 500.0]))
    assert far["drift_1"] == pytest.approx(drift[rows], abs=0.2 * float(np.ptp(drift)))
    assert np.isnan(extend_drift(replace(stiffening, fitted={}), stiffening.data_matrix[:1], np.ones(1))["drift_1"])


def test_the_harmonics_show_a_steady_amplitude_and_a_turning_phase(turning):
    time_s, amplitude, phase = moments_of(turning).harmonics(3)
    assert np.median(amplitude[:, 0], axis=0) == pytest.approx(np.array([1, 0.6, 0]) / np.hypot(1, 0.6), abs=0.03)
    assert np.polyfit(time_s, phase[:, 0, 1], 1)[0] == pytest.approx(2 * np.pi / 120, rel=0.03)


def test_harmonic_coefficients_are_amplitudes_and_phases():
    row = 0.5 * np.cos(4 * np.pi * np.arange(64) / 64 + 1)
    assert harmonic_coefficients(row, 3) == pytest.approx([0, 0.5 * np.exp(1j), 0])


def test_the_part_that_moves_is_named(stiffening):
    moments = moments_of(stiffening)
    parts = {"upstroke": (0, 0.45), "reflection": (0.45, 0.85), "run-off": (0.85, 1)}
    assert what_moves(moments.shape_at(5), moments.shape_at(115), parts).words == "mostly the reflection"
    assert what_moves(moments.shape_at(5), 3 * moments.shape_at(6)).words == "hardly anything"
