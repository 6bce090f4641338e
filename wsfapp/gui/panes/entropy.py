"""The SVD entropy of the data matrix after each warp, or for anchored beats, after each alignment."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPainter

from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.plot import Plot
from wsfapp.gui.state.document import Document


class EntropyPane(Plot):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.curve: pg.PlotDataItem = self.plotItem.plot(symbol="o", symbolSize=7, antialias=True)

    def refresh(self) -> None:
        review, colours = self.document.review, theme.current()
        entropy = np.array(() if review is None else review.analysis.svd_entropy)
        iterations = np.arange(len(entropy)) + 1
        self.curve.setData(iterations, entropy, pen=colours.ink, symbolPen=None, symbolBrush=colours.ink)
        self.getAxis("bottom").setTicks([[(each, str(each)) for each in iterations[:: len(entropy) // 8 + 1]]])
        if len(entropy):
            margin = max(np.ptp(entropy) / 5, 0.02)
            low, high = entropy.min() - margin, entropy.max() + 1.5 * margin
            self.box.setRange(xRange=(0.5, len(entropy) + 0.5), yRange=(low, high), padding=0)

    def draw_over(self, painter: QPainter) -> None:
        anchored = self.document.review is not None and not tracks_ridge(self.document.settings)
        self.draw_caption(painter, "SVD entropy by alignment" if anchored else "SVD entropy by iteration")
