import os
import time
from functools import partial

import pytest

from wsfapp.core.numeric.cores import current_pool, in_threads, on_cores, side_by_side


def test_results_come_in_order_though_a_later_task_ends_first():
    def task(number):
        time.sleep(0.05 * (number % 2 == 0))
        return number

    with on_cores(3):
        assert list(in_threads((partial(task, number) for number in range(9)), lambda _: None)) == list(range(9))


def test_only_a_few_tasks_are_taken_ahead_and_waiting_can_be_cancelled():
    taken = []

    def cancel(_):
        raise KeyboardInterrupt

    tasks = (taken.append(number) or partial(time.sleep, 0.01) for number in range(100))
    with on_cores(2), pytest.raises(KeyboardInterrupt):
        list(in_threads(tasks, cancel))
    assert len(taken) == 4


def test_later_stages_use_the_worker_that_an_earlier_one_started():
    with on_cores(2):
        assert set(side_by_side([os.getpid] * 4)) == {os.getpid()}
        current_pool().start_workers(1)
        assert len(set(side_by_side([os.getpid] * 4))) == 2
    assert current_pool().processes == 0


def test_an_analysis_within_a_job_uses_the_pool_of_the_job_and_leaves_it_open():
    with on_cores(2) as outer:
        outer.start_workers(1, "wsfapp.core.numeric.series")
        with on_cores(2) as inner:
            assert inner is outer
        assert len(set(side_by_side([os.getpid] * 4))) == 2
