"""Which panes there are and where they lie. A new pane is a line in `_STACKED` or in `_DOCKED`."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QSplitter, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from wsfapp.gui.frame.guide import GuidePane
from wsfapp.gui.frame.welcome import WelcomePane
from wsfapp.gui.panes.changes import ChangesPane
from wsfapp.gui.panes.cycle_map import MapPane
from wsfapp.gui.panes.cycles import CyclesPane
from wsfapp.gui.panes.entropy import EntropyPane
from wsfapp.gui.panes.episodes import EpisodesPane
from wsfapp.gui.panes.files import FilesPane
from wsfapp.gui.panes.gallery import GalleryPane
from wsfapp.gui.panes.poincare import PoincarePane
from wsfapp.gui.panes.settings import SettingsPane
from wsfapp.gui.state.document import Document
from wsfapp.gui.views.matrix import MatrixPane
from wsfapp.gui.views.overview import OverviewPane
from wsfapp.gui.views.signal import SignalPane
from wsfapp.gui.views.spectrogram import SpectrogramPane

_Make = Callable[[Document], QWidget]
_LEFT, _RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
_LAYOUT_VERSION = 1  # raise it when the docks change, and a remembered layout is dropped

_STACKED: dict[str, tuple[_Make, int]] = {
    "Overview": (OverviewPane, 15),
    "Signal": (SignalPane, 57),
    "Spectrogram": (SpectrogramPane, 14),
    "Data matrix": (MatrixPane, 14),
}
"""The panes of the middle column, with their shares of its height."""

_DOCKED: tuple[tuple[Qt.DockWidgetArea, dict[str, _Make]], ...] = (
    (_LEFT, {"Settings": SettingsPane, "Entropy": EntropyPane, "Changes": ChangesPane}),
    (_RIGHT, {"Shapes": GalleryPane}),
    (_RIGHT, {"Cycles": CyclesPane, "Episodes": EpisodesPane, "Map": MapPane, "Poincaré": PoincarePane}),
)
"""Groups of tabbed panes, from the top down. The file browser lies above those on the left."""


class Panes:
    """While nothing is open, the welcome and the file browser are all that shows."""

    def __init__(
        self, window: QMainWindow, document: Document, files: FilesPane, welcome: WelcomePane, guide: GuidePane
    ) -> None:
        self._window, self._document = window, document
        self.by_title: dict[str, QWidget] = {}
        self._docks: dict[str, QDockWidget] = {}
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=3)
        for place, (title, (make, share)) in enumerate(_STACKED.items()):
            self.by_title[title] = make(document)
            self._splitter.addWidget(self.by_title[title])
            self._splitter.setStretchFactor(place, 0 if title == "Overview" else share)
        column = QVBoxLayout(reviewing := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(guide)
        column.addWidget(self._splitter, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(welcome)
        self._pages.addWidget(reviewing)
        window.setCentralWidget(self._pages)
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self._dock("Files", files)
        for _, group in _DOCKED:
            for title, make in group.items():
                self._dock(title, make(document))
        self._reviewing_state = QByteArray()
        """The docks as they are while a recording is open."""
        document.opened.connect(self._follow_document)

    def restore(self, saved: Mapping[str, str]) -> None:
        """Lay out the window as it was last time, or else in the usual way."""
        stored = {name: QByteArray.fromBase64(text.encode()) for name, text in saved.items()}
        self._window.restoreGeometry(stored.get("geometry", QByteArray()))
        self.reset()
        self._splitter.restoreState(stored.get("splitter", QByteArray()))
        for title in _STACKED:
            self.by_title[title].setHidden(title in saved.get("hidden", "").split(","))
        self._reviewing_state = stored.get("docks", QByteArray())
        self._hide_docks()

    def state(self) -> dict[str, str]:
        docks = self._window.saveState(_LAYOUT_VERSION) if self._pages.currentIndex() else self._reviewing_state
        parts = {"geometry": self._window.saveGeometry(), "docks": docks, "splitter": self._splitter.saveState()}
        hidden = ",".join(title for title in _STACKED if not self.is_shown(title))
        return {"hidden": hidden, **{name: part.toBase64().toStdString() for name, part in parts.items()}}

    def reset(self) -> None:
        window, docks = self._window, self._docks
        window.addDockWidget(_LEFT, docks["Files"])
        for area, group in _DOCKED:
            first, *others = (docks[title] for title in group)
            window.addDockWidget(area, first)
            for other in others:
                window.tabifyDockWidget(first, other)
        for title in self.by_title:
            self._holder(title).show()
        for _, group in _DOCKED:
            docks[next(iter(group))].raise_()
        width, height = window.width(), window.height()
        line = window.fontMetrics().height()
        columns = [docks["Files"], docks["Shapes"]]
        widths = [min(17 * line, width // 5), min(max(23 * line, width // 5), width // 4)]
        window.resizeDocks(columns, widths, Qt.Orientation.Horizontal)
        heights = {"Files": height - 460, "Settings": 350, "Shapes": height * 6 // 10, "Cycles": height * 4 // 10}
        window.resizeDocks([docks[title] for title in heights], list(heights.values()), Qt.Orientation.Vertical)
        self._splitter.setSizes([share * (height - 140) // 100 for _, share in _STACKED.values()])
        if self._document.recording is None:
            self._reviewing_state = QByteArray()
            self._hide_docks()

    def is_shown(self, title: str) -> bool:
        return not self._holder(title).isHidden()

    def toggle(self, title: str) -> None:
        self._holder(title).hide() if self.is_shown(title) else self.bring_forward(title)

    def bring_forward(self, title: str) -> None:
        self._holder(title).show()
        self._holder(title).raise_()

    def _holder(self, title: str) -> QWidget:
        return self._docks.get(title) or self.by_title[title]

    def _dock(self, title: str, pane: QWidget) -> None:
        dock = QDockWidget(title, features=QDockWidget.DockWidgetFeature.DockWidgetMovable)
        dock.setObjectName(title)
        dock.setWidget(pane)
        if any(title in group and len(group) > 1 for _, group in _DOCKED):
            dock.setTitleBarWidget(QWidget())  # its tab names it
        self.by_title[title], self._docks[title] = pane, dock

    def _hide_docks(self) -> None:
        for title, dock in self._docks.items():
            dock.setVisible(title == "Files")

    def _follow_document(self) -> None:
        reviewing = self._document.recording is not None
        if reviewing and not self._pages.currentIndex():
            self._pages.setCurrentIndex(1)
            if not self._window.restoreState(self._reviewing_state, _LAYOUT_VERSION):
                self.reset()
        elif not reviewing and self._pages.currentIndex():
            self._reviewing_state = self._window.saveState(_LAYOUT_VERSION)
            self._pages.setCurrentIndex(0)
            self._hide_docks()
        if reviewing:
            self.by_title["Signal"].setFocus()
