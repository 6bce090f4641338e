import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsfapp.core.numeric.best_path import best_events


@given(st.lists(st.tuples(st.floats(0.02, 0.7), st.floats(-1, 2), st.floats(0.1, 1)), max_size=9))
def test_no_other_choice_of_candidates_gains_more(candidates):
    steps, gain, period_s = np.reshape(candidates, (-1, 3)).T
    time_s = np.cumsum(steps)

    def total(path):
        intervals = [(time_s[b] - time_s[a], period_s[b]) for a, b in pairwise(path)]
        if any(interval < 0.2 for interval, _ in intervals):
            return -math.inf
        return sum(gain[list(path)]) - 1.5 * sum(min(math.log(i / period), 0) ** 2 for i, period in intervals)

    choices = (path for count in range(len(gain) + 1) for path in combinations(range(len(gain)), count))
    assert total(best_events(time_s, gain, period_s, 0.2, 1.5)) == pytest.approx(max(map(total, choices)))
