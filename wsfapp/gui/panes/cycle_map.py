"""A map on which like cycles lie close together. A lasso selects some, to label them or to split them off."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.scatter import Scatter
from wsfapp.gui.state.document import Document

_CLUSTERS_IN_LEGEND = 8


class MapPane(Scatter):
    """Maps the clusters that were last selected as a whole, or every cycle once nothing is selected."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.hideAxis("left")
        self.hideAxis("bottom")
        self._clusters: tuple[int, ...] = ()
        self._mapped: tuple[NDArray[np.intp], NDArray[np.float32]] | None = None
        """The ids last mapped, and their places: a label changes neither."""
        self.view.selection_changed.connect(self._follow_selection)
        document.analysed.connect(self._forget_places)

    def refresh(self) -> None:
        review, cycles = self.document.review, self.document.cycles
        points = np.full((len(cycles), 2), np.nan, np.float32)
        if review is None or not len(cycles):
            self.show_points(points, [], np.zeros(2), np.ones(2))
            return
        every = [cluster.id for cluster in review.clusters]
        clusters = [each for each in every if each in self._clusters] or every
        rows = self.document.cluster_rows(clusters)
        if self._mapped is None or not np.array_equal(self._mapped[0], review.ids[rows]):
            self._mapped = review.ids[rows], review.cycle_map(review.ids[rows])
        points[rows] = self._mapped[1]
        colours = {cluster.id: theme.cluster_colour(cluster, self.document.kind) for cluster in review.clusters}
        groups = [(colours[each], np.flatnonzero(cycles.cluster == each)) for each in clusters]
        self.caption = "Draw round cycles to select them; K splits them off"
        self.legend = [
            (f"{self.document.clusters_by_id[each].name}  #{each}", colours[each])
            for each in clusters[:_CLUSTERS_IN_LEGEND]
        ]
        self.show_points(points, groups, *np.percentile(points[rows], (0.1, 99.9), axis=0))

    def _follow_selection(self) -> None:
        selection = self.view.selection
        on_map = len(selection.rows) and self.document.cycles.cluster[selection.rows[0]] in self._clusters
        clusters = selection.clusters or (self._clusters if on_map else ())
        if clusters != self._clusters:
            self._clusters = clusters
            self.redraw.request()

    def _forget_places(self) -> None:
        self._mapped = None
