import numpy as np
import pytest
from PySide6.QtCore import QRectF

from wsfapp.report.axes import Axis
from wsfapp.report.wording import Clock


def texts(axis, most):
    return [text for _, text in axis.ticks(most)]


def test_ticks_are_round_and_written_without_rounding_errors():
    assert texts(Axis(-0.12, 0.31), 5) == ["\N{MINUS SIGN}0.1", "0", "0.1", "0.2", "0.3"]
    assert texts(Axis(39, 0), 4) == ["0", "10", "20", "30"]
    assert texts(Axis(0.5, 2.5, whole=True), 20) == ["1", "2"]


def test_a_clock_has_its_ticks_at_round_times_of_day():
    axis = Axis(0, 4 * 3600, clock=Clock(22 * 3600 + 600))
    assert axis.ticks(4)[0] == (3000, "23:00") and texts(axis, 4)[-1] == "02:00 day 2"
    assert texts(Axis(0, 0.25, clock=Clock()), 3) == ["0.0s", "0.1s", "0.2s"]


def test_any_range_has_at_least_two_ticks_and_all_lie_on_it():
    random, box = np.random.default_rng(0), QRectF(10, 20, 300, 100)
    for _ in range(300):
        length = 10 ** random.uniform(-6, 6)
        start = length * random.uniform(-20, 20)
        axis = Axis(start, start + length)
        values, written = zip(*axis.ticks(random.uniform(0, 10)), strict=True)
        x = axis.across(box, np.array(values))
        assert 2 <= len(set(written)) == len(values) <= 11 and x.min() > 9.99 and x.max() < 310.01
        assert axis.value_across(box, x[0]) == pytest.approx(values[0], abs=1e-9 * length)
