"""Sums that are shared among threads are added in another order, which would change the last bits of a result."""

import sys
from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """Within it, BLAS and scikit-learn's OpenMP use one thread, if scikit-learn was imported before."""
    limit: AbstractContextManager[object] = _controller("sklearn.cluster" in sys.modules).limit(limits=1)
    return limit


@cache
def _controller(_has_scikit_learn: bool) -> ThreadpoolController:
    """It knows only the libraries that are loaded. scikit-learn takes a second to load, and an ECG may not need it."""
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()
