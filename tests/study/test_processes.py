import multiprocessing
import os

import pytest

from tests.study.work import halve, write_for_ever
from wsfapp.core.numeric.pool import WorkerDied
from wsfapp.study.processes import run_in_processes


@pytest.mark.parametrize("jobs", [1, 3])
def test_an_error_or_a_death_costs_only_its_own_item(jobs):
    results = dict(run_in_processes(halve, [2, 13, 4, 5, 6], jobs))
    assert isinstance(results.pop(13), WorkerDied)
    assert str(results.pop(5)) == "5 is odd"
    assert results == {2: 1, 4: 2, 6: 3}


def test_cancel_ends_work_that_has_begun():
    before, done = set(multiprocessing.active_children()), []
    for item, _ in run_in_processes(halve, [0, 2], 2, cancelled=lambda: bool(done)):
        done.append(item)
    assert done == [2]
    assert set(multiprocessing.active_children()) <= before


def test_cancel_leaves_no_half_written_file(tmp_path):
    def both_are_writing():
        return len(list(tmp_path.iterdir())) == 2

    assert not list(run_in_processes(write_for_ever, [tmp_path / "a", tmp_path / "b"], 2, both_are_writing))
    assert not list(tmp_path.iterdir())


def test_a_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert dict(run_in_processes(os.getenv, ["OPENBLAS_NUM_THREADS"], 1)) == {"OPENBLAS_NUM_THREADS": "1"}
