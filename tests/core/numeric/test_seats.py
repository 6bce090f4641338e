import multiprocessing
import os
from functools import partial

import pytest

from wsfapp.core.numeric.seats import Seats


def test_work_is_done_in_a_helper_which_ends_when_it_is_let_go():
    seats = Seats(1, helpers=1)
    pid = seats.run(os.getpid)
    (helper,) = [child for child in multiprocessing.active_children() if child.pid == pid]
    seats.close()
    helper.join(30)
    assert helper.exitcode == 0 and seats.run(os.getpid) == os.getpid()


def test_the_work_of_a_helper_that_dies_is_done_here():
    seats = Seats(1, helpers=1)
    pid = seats.run(os.getpid)
    next(child for child in multiprocessing.active_children() if child.pid == pid).kill()
    assert seats.run(os.getpid) == os.getpid()


def test_an_error_is_raised_in_the_caller():
    with pytest.raises(ValueError, match="nine"):
        Seats(1, helpers=1).run(partial(int, "nine"))
