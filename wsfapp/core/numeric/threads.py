"""Sums that are shared among threads are added in another order, which would change the last bits of a result."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    """Within it, BLAS and scikit-learn's OpenMP use one thread. It imports scikit-learn."""
    limit: AbstractContextManager[object] = _controller().limit(limits=1)
    return limit


@cache
def _controller() -> ThreadpoolController:
    import sklearn.cluster  # noqa: F401  (only the libraries that are loaded can be limited)

    return ThreadpoolController()
