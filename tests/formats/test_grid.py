"""Time stamps, however careless, give the true rate and keep every sample at its true time."""

import numpy as np
import pytest

from wsfapp.formats.table.grid import fit_grid, steady_rate_hz

COUNT = 12_000


def true_times_s(rate_hz, gap):
    return (np.arange(COUNT) + gap * (np.arange(COUNT) >= 7003)) / rate_hz


def jitter(share):
    return lambda t, step: t + np.random.default_rng(1).uniform(-share, share, len(t)) * step


STAMPS = {
    "exact": lambda t, step: t,
    "rounded to 1 ms": lambda t, step: np.round(t, 3),
    "rounded to 10 ms": lambda t, step: np.round(t, 2),
    "five digits": lambda t, step: np.array([float(f"{value:.5g}") for value in t]),
    "single precision": lambda t, step: (t + 500).astype(np.float32).astype(float),
    "jittery": jitter(0.4),
    "late, then caught up": lambda t, step: np.maximum.accumulate(t + 6 * step * (np.arange(len(t)) % 97 == 50)),
    "out of order": jitter(0.9),
}
COARSE_STAMPS = {
    "whole seconds": lambda t, step: np.floor(t + 0.37),
    "packets": lambda t, step: np.repeat(t[19::20] + np.random.default_rng(1).uniform(0, 3 * step, COUNT // 20), 20),
    "bursts": lambda t, step: np.repeat(t[9::10], 10) + np.tile(np.arange(10), COUNT // 10) * step / 50,
}


@pytest.mark.parametrize("gap_s", [0, 7])
@pytest.mark.parametrize("rate_hz", [50, 75, 130, 256, 360, 750, 1000])
@pytest.mark.parametrize("way", STAMPS | COARSE_STAMPS)
def test_rate_and_gap_are_found(way, rate_hz, gap_s):
    true_s = true_times_s(rate_hz, gap_s * rate_hz)
    stamps_s = (STAMPS | COARSE_STAMPS)[way](true_s, 1 / rate_hz)
    grid = fit_grid(stamps_s - stamps_s[0])
    assert grid.is_even
    assert grid.rate_hz == rate_hz
    assert (len(grid.stretches), grid.bridged) == (1 + bool(gap_s), 0)
    misplaced = np.abs(grid.position - true_s * rate_hz) > 1.01
    assert misplaced.sum() <= (0 if way in STAMPS else 20)


@pytest.mark.parametrize("share", [0.001, 0.02, 0.2])
def test_lost_rows_are_bridged_and_later_times_stay_true(share):
    rows = np.flatnonzero(np.random.default_rng(0).random(COUNT) > share)
    grid = fit_grid((rows - rows[0]) / 100)
    assert grid.rate_hz == 100
    placed = grid.place(rows - rows[0] + 0.0)[:]
    assert np.isnan(placed).mean() < 0.01
    np.testing.assert_allclose(placed[np.isfinite(placed)], np.flatnonzero(np.isfinite(placed)), atol=1e-6)


@pytest.mark.parametrize(
    "steps_s",
    [
        np.random.default_rng(0).uniform(0.005, 0.015, COUNT),
        np.repeat([0.01, 0.02], COUNT // 2),
        np.repeat([0.01, 0.005, 0.01], COUNT // 3),
        np.linspace(0.0099, 0.0101, COUNT),
    ],
    ids=["random", "slows", "hurries", "drifts"],
)
def test_uneven_samples_are_interpolated_at_their_times(steps_s):
    time_s = np.cumsum(steps_s) - steps_s[0]
    grid = fit_grid(time_s)
    placed_s = grid.place(time_s)[:]
    np.testing.assert_allclose(placed_s, np.arange(len(placed_s)) / grid.rate_hz, atol=0.6 / grid.rate_hz)
    assert len(placed_s) / grid.rate_hz == pytest.approx(time_s[-1], abs=0.03)


def test_a_measured_rate_is_not_rounded_to_a_nominal_one():
    assert fit_grid(np.arange(COUNT) / 100.7, stated_hz=100).rate_hz == 100.7


def test_the_short_cut_for_long_clocks_takes_only_steady_ones():
    time_ms = np.rint(np.arange(1_200_000) / 0.36)
    assert steady_rate_hz(time_ms, 1e-3, None) == 360
    time_ms[900_000:] += 20
    assert steady_rate_hz(time_ms, 1e-3, None) is None
