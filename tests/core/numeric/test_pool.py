import multiprocessing
import os
from functools import partial

import pytest

from wsfapp.core.numeric.pool import WorkerPool


def pool_of_one_worker():
    pool = WorkerPool(1)
    pool.start_workers(1)
    return pool


def test_work_is_done_in_a_worker_which_ends_when_it_is_let_go():
    pool = pool_of_one_worker()
    pid = pool.run(os.getpid)
    (worker,) = [child for child in multiprocessing.active_children() if child.pid == pid]
    pool.close()
    worker.join(30)
    assert not worker.is_alive() and pool.run(os.getpid) == os.getpid()


def test_the_work_of_a_worker_that_dies_is_done_here():
    pool = pool_of_one_worker()
    pid = pool.run(os.getpid)
    next(child for child in multiprocessing.active_children() if child.pid == pid).kill()
    assert pool.run(os.getpid) == os.getpid()


def test_an_error_is_raised_in_the_caller():
    with pytest.raises(ValueError, match="nine"):
        pool_of_one_worker().run(partial(int, "nine"))
