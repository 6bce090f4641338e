"""What poor signal, rhythms, episodes, findings and drifts have in common: a start and an end."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Spanned(Protocol):
    @property
    def start_s(self) -> float: ...

    @property
    def end_s(self) -> float: ...


class OfAKind(Spanned, Protocol):
    @property
    def kind(self) -> str: ...


def bounds_s(spans: Iterable[Spanned]) -> NDArray[np.float64]:
    """(S, 2): the form that `inside`, `overlapping` and the union, `bridged`, of `core.numeric.series` take."""
    return np.array([(span.start_s, span.end_s) for span in spans], float).reshape(-1, 2)


def bounds_of_kind_s(spans: Iterable[OfAKind], *kinds: str) -> NDArray[np.float64]:
    return bounds_s(span for span in spans if span.kind in kinds)
