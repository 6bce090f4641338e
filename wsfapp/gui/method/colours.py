"""The colours of a figure's clusters: the same cycles have the same colour in every row, and on both routes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.numeric.series import Floats
from wsfapp.gui.figure.parts import Colour, Range, on_both
from wsfapp.report.palette import cluster_colour, label_colour

_OTHER_HUES = (3, 5, 2, 6, 4, 8, 7)  # the palette's regular shapes, the most unlike a label's hue first
REST: Colour = ("#b9c0c8", "#59636e")
"""Of the small clusters for which no hue is left."""
_MOMENTS = 20_000
_LEAST_OVERLAP = 0.2  # the time that two clusters share, over the time that either takes


class Colouring:
    """The first sorting that it is given fixes its colours, and each later one takes those that it can."""

    def __init__(self, span_s: Range, kind: str) -> None:
        self._kind = kind
        self._time_s = np.linspace(*span_s, _MOMENTS)
        self._when: dict[Colour, NDArray[np.bool_]] = {}

    def of(
        self, clusters: Sequence[Cluster], start_s: Floats, end_s: Floats, cluster: NDArray[np.integer]
    ) -> dict[int, Colour]:
        """By id, for the clusters of those cycles, largest first."""
        ids, sizes = np.unique(cluster, return_counts=True)
        ids = ids[np.argsort(-sizes, kind="stable")].tolist()
        row = start_s.searchsorted(self._time_s, "right")
        now = np.append(0, cluster)[row] * (self._time_s <= np.append(0, end_s)[row])
        colours = self._matched(ids, now)
        by_id = {each.id: each for each in clusters}
        for number in ids:
            if number not in colours:
                colours[number] = next((hue for hue in self._hues(by_id[number]) if hue not in self._when), REST)
                if colours[number] != REST:
                    self._when[colours[number]] = now == number
        return {number: colours[number] for number in ids}

    def _hues(self, cluster: Cluster) -> list[Colour]:
        """Its hue in the window, and then those that no label has: shades of one hue cannot be told apart in print."""
        others = [on_both(cluster_colour, replace(cluster, id=each, label="N"), "generic") for each in _OTHER_HUES]
        if self._kind != "ecg" and cluster.label == "N":
            return [on_both(cluster_colour, cluster, self._kind), *others]
        return [on_both(label_colour, cluster.label), *others]

    def _matched(self, ids: list[int], now: NDArray[np.integer]) -> dict[int, Colour]:
        if not self._when or not ids:
            return {}
        known, own = np.array(list(self._when.values()), float), (now == np.array(ids)[:, None]).astype(float)
        shared = own @ known.T
        overlap = shared / np.maximum(own.sum(axis=1)[:, None] + known.sum(axis=1) - shared, 1)
        pairs = zip(*linear_sum_assignment(overlap, maximize=True), strict=True)
        return {ids[one]: list(self._when)[other] for one, other in pairs if overlap[one, other] >= _LEAST_OVERLAP}
