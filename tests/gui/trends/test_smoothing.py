import numpy as np
import pytest

from wsfapp.gui.trends.smoothing import smoothed


def test_the_line_ignores_odd_cycles_and_keeps_a_step_sharp():
    time_s = np.arange(600.0)
    values = np.where(time_s < 300, 400.0, 440.0)
    values[10:280:9] = 900
    smooth = smoothed(time_s, values, (0, 600), 1)
    assert smooth.middle.tolist() == [400] * 300 + [440] * 300 and smooth.high.max() == 900


def test_the_rate_of_bigeminy_is_its_beats_over_its_time():
    interval_s = np.tile([0.5, 1.5], 50_000)
    smooth = smoothed(interval_s.cumsum(), 60 / interval_s, (0, 100_000), 1, rates=True)
    assert len(smooth.middle) < 1000 and smooth.middle == pytest.approx(60, rel=0.01)


def test_no_value_reaches_across_a_gap_however_the_cycles_fall():
    random = np.random.default_rng(0)
    for _ in range(30):
        stretch = np.repeat(np.arange(5), random.integers(1, 2000, 5) ** random.integers(0, 2, 5))
        time_s = np.arange(len(stretch)) + 500.0 * stretch
        smooth = smoothed(time_s, stretch.astype(float), (0, time_s[-1] + 1), 1)
        known = np.isfinite(smooth.time_s)
        assert (~known).sum() == 4 and set(smooth.middle[known]) == set(range(5))
        assert np.array_equal(smooth.low[known], smooth.high[known])
