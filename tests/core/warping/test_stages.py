"""The stages of Algorithm 1, each against a known answer."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.core.signals import RATE_HZ, TIME_S, noise, recording_of, tone
from wsfapp.core.model.progress import silent
from wsfapp.core.numeric.best_path import best_states
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.kmeans import kmeans, partitions
from wsfapp.core.shapes.wave_shapes import wave_shape
from wsfapp.core.warping.entropy import best_divisor_factor, svd_entropy
from wsfapp.core.warping.phase import estimate_modulation
from wsfapp.core.warping.ridge import Track, track_ridge
from wsfapp.core.warping.signal import Signal, read_signal
from wsfapp.core.warping.stft import Stft
from wsfapp.core.warping.synchronize import find_shifts, find_templates, laplacian_shifts

PLACES = np.arange(64) / 64


def stft_of(samples, window_s=9):
    return Stft(Signal(np.atleast_2d(samples).astype(np.float32), RATE_HZ), window_s)


def shifted_pulses(count):
    shifts = np.random.default_rng(0).uniform(-0.5, 0.5, count)
    rows = np.exp(3 * np.cos(2 * np.pi * (PLACES - shifts[:, None]))) + noise(0.5, 1, count * 64).reshape(count, 64)
    return (rows - rows.mean(axis=1, keepdims=True))[:, None], shifts


def spread_of(shifts):
    """How far the shifts are, at most, from all being one."""
    turns = np.exp(2j * np.pi * shifts)
    return abs(np.angle(turns / turns.mean())).max() / (2 * np.pi)


def test_reading_in_blocks_leaves_no_seam_and_no_alias():
    time_s = np.arange(1_200_000) / 1000
    channels = recording_of(tone(3, time_s) + tone(203, time_s), 1000).channels
    signal, gaps_s = read_signal(channels, 2, 1200, 100, silent)
    assert (signal.rate_hz, signal.start_s, len(gaps_s)) == (100, 2, 0)
    np.testing.assert_allclose(signal.values[0, 10:-10], np.sqrt(2) * tone(3, time_s[2000::10])[10:-10], atol=0.01)


def test_the_ridge_holds_when_the_dominant_harmonic_hands_over():
    phase = TIME_S + TIME_S**2 / 200
    samples = np.where(TIME_S < 30, tone(1, phase), 0.2 * tone(1, phase) + tone(2, phase) + 0.5 * tone(3, phase))
    track = track_ridge(stft_of(samples), (0.6, 3.5), (1, 0.7, 0.6))
    np.testing.assert_allclose(track.rate_hz[2:-2], 1 + track.centres[2:-2] / RATE_HZ / 100, rtol=0.04)


def test_the_second_order_estimate_has_the_phase_of_a_chirp_even_from_a_ridge_that_is_off():
    phase = TIME_S + TIME_S**2 / 100
    centres = np.arange(500, 5500, 100)
    found = estimate_modulation(stft_of(3 * tone(1, phase)), Track(centres, 1.04 + centres / RATE_HZ / 50), 1)
    assert np.ptp(found.phase - np.interp(found.time_s, TIME_S, phase)) < 0.01
    np.testing.assert_allclose(found.amplitude, 3, rtol=0.03)


def test_the_entropy_runs_from_zero_for_one_shape_to_the_logarithm_of_the_rank():
    assert svd_entropy(np.outer([1, -2, 5], PLACES)) == pytest.approx(0, abs=1e-5)
    assert svd_entropy(np.eye(7, 20)) == svd_entropy(np.eye(20, 7)) == pytest.approx(np.log(7))


@pytest.mark.parametrize("period", [0.9955, 1, 1.003])
def test_the_search_finds_the_divisor_at_which_cycles_line_up(period):
    def cut(factor):
        return np.exp(3 * np.cos(2 * np.pi * (np.arange(50)[:, None] + PLACES) * factor / period))

    assert best_divisor_factor(cut) == pytest.approx(period)


def test_the_laplacian_recovers_the_shifts():
    rows, shifts = shifted_pulses(40)
    assert spread_of(laplacian_shifts(rows) - shifts) < 0.005


def test_synchronizing_against_a_bounded_set_agrees_with_the_exact_form():
    rows, _ = shifted_pulses(250)
    assert spread_of(find_shifts(rows, find_templates(rows), stiffness=0) - laplacian_shifts(rows)) < 0.005


@given(st.integers(0, 1000))
def test_the_best_path_is_the_best_of_all(seed):
    scores, cost = noise(1, seed, 15).reshape(5, 3), abs(noise(1, seed + 1, 9)).reshape(3, 3) * (1 - np.eye(3))

    def worth(path):
        return scores[range(5), path].sum() - cost[path[1:], path[:-1]].sum()

    best = max(worth(list(path)) for path in product(range(3), repeat=5))
    assert worth(best_states([scores[:2], scores[2:]], cost)) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("count", [60, 6000])
def test_kmeans_finds_groups_and_numbers_them_by_size(count):
    truth = np.repeat([2, 0, 1], [count // 6, count // 2, count // 3])
    points = 10 * np.eye(3)[truth] + noise(1, 0, 3 * count).reshape(count, 3)
    np.testing.assert_array_equal(kmeans(points, 3), truth)
    assert np.argmax([each.calinski_harabasz for each in partitions(points, range(2, 7))]) + 2 == 3


def test_kmeans_gives_no_more_clusters_than_there_are_distinct_points():
    assert list(kmeans(np.array([[1.0], [1.0], [2.0]]), 5)) == [0, 0, 1]


def test_calinski_harabasz_on_a_worked_example():
    assert partitions(np.array([[0.0], [2], [10], [12]]), [2])[0].calinski_harabasz == pytest.approx(100 / (4 / 2))


def test_the_regression_keeps_the_harmonics_of_the_shape_and_drops_the_noise():
    shape = tone(1, PLACES) + 0.5 * tone(5, PLACES)
    rows = shape + noise(0.5, 0, 15 * 64).reshape(15, 1, 64)
    median, fitted = wave_shape(rows)
    np.testing.assert_allclose(median, np.median(rows, axis=0), atol=1e-6)
    assert np.flatnonzero(abs(np.fft.rfft(fitted[0])) > 1e-4).max() in (5, 6)
    assert np.std(fitted - shape) < np.std(median - shape) / 2


def test_a_bounded_sample_sees_both_beats_of_bigeminy():
    rows = spread(1000, 100)
    assert len(rows) == 100 and (np.diff(rows) > 0).all() and rows[-1] < 1000
    assert 0.4 < (rows % 2).mean() < 0.6
