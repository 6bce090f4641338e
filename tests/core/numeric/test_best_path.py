import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsfapp.core.numeric.best_path import best_events, best_states, best_steady_events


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


@pytest.mark.parametrize(("count", "states", "bend"), [(1, 3, 1), (129, 2, 1), (700, 5, 0.5), (3000, 60, 0.1)])
def test_the_path_through_states_gains_as_much_as_that_of_a_plain_viterbi(count, states, bend):
    scores = np.random.default_rng(count).standard_normal((count, states))
    cost = np.minimum(bend * np.subtract.outer(range(states), range(states)) ** 2.0, 3)
    best = scores[0]
    for row in scores[1:]:
        best = row + (best - cost).max(axis=1)
    path = best_states([scores], cost)
    assert scores[np.arange(count), path].sum() - cost[path[1:], path[:-1]].sum() == pytest.approx(best.max(), abs=0.02)


def test_a_steady_train_passes_over_a_taller_event_and_keeps_a_hidden_one():
    gain = np.full(400, -2.0)
    gain[10::25], gain[210], gain[222] = 3, -2, 5
    assert best_steady_events(gain, range(12, 40), 0.035, 8)[0].tolist() == list(range(10, 400, 25))
