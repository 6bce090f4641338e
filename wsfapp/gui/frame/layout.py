"""Which panes dock at the sides, and where. A new one is a line in `_DOCKED`."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QTabWidget, QWidget

from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.drawing.text import plain_label
from wsfapp.gui.frame.centre import Centre
from wsfapp.gui.frame.welcome import WelcomePane
from wsfapp.gui.panes.changes import ChangesPane
from wsfapp.gui.panes.cycles import CyclesPane
from wsfapp.gui.panes.entropy import EntropyPane
from wsfapp.gui.panes.episodes import EpisodesPane
from wsfapp.gui.panes.files import FilesPane
from wsfapp.gui.panes.findings import FindingsPane
from wsfapp.gui.panes.gallery import GalleryPane
from wsfapp.gui.panes.settings import SettingsPane
from wsfapp.gui.state.document import Document

_LEFT, _RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
_LAYOUT_VERSION = 2  # raise it when the docks change; of an earlier layout, only sides and hidden panes are kept

_DOCKED: tuple[tuple[Qt.DockWidgetArea, dict[str, Callable[[Document], QWidget]]], ...] = (
    (_LEFT, {"Settings": SettingsPane, "Entropy": EntropyPane}),
    (_RIGHT, {"Findings": FindingsPane, "Changes": ChangesPane}),
    (_RIGHT, {"Shapes": GalleryPane}),
    (_RIGHT, {"Episodes": EpisodesPane, "Cycles": CyclesPane}),
)
"""Groups of tabbed panes, from the top down. The file browser lies above those on the left."""
_FOLDED = ("Settings", "Entropy")
_SIDES_OF_VERSION_1 = {
    **dict.fromkeys(("Files", "Changes"), _LEFT),
    **dict.fromkeys(("Shapes", "Cycles", "Episodes"), _RIGHT),
}


class Panes:
    """While nothing is open, and beside the Study view, the file browser is the only pane that shows."""

    def __init__(
        self, window: QMainWindow, document: Document, files: FilesPane, welcome: WelcomePane, centre: Centre
    ) -> None:
        self._window, self._document, self.centre = window, document, centre
        self.by_title: dict[str, QWidget] = centre.views | centre.stacked
        self._docks: dict[str, QDockWidget] = {}
        self._pages = QStackedWidget()
        self._pages.addWidget(welcome)
        self._pages.addWidget(centre)
        window.setCentralWidget(self._pages)
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self._dock("Files", files)
        for _, group in _DOCKED:
            for title, make in group.items():
                self._dock(title, make(document))
        self.hideable = (*centre.stacked, *self._docks)
        self._saved: dict[str, QByteArray] = {}
        """The docks and splitters as they are while a recording is open."""
        self._reviewing = False
        document.opened.connect(self._follow_document)
        document.opened.connect(self._focus_signal)
        document.view.mode_changed.connect(self._follow_document)
        document.analysed.connect(self._show_what_matters)

    def restore(self, saved: Mapping[str, str]) -> None:
        """Lay out the window as it was last time, or else in the usual way."""
        stored = {name: QByteArray.fromBase64(text.encode()) for name, text in saved.items()}
        self._window.restoreGeometry(stored.get("geometry", QByteArray()))
        self.reset()
        for title, pane in self.centre.stacked.items():
            pane.setHidden(title in saved.get("hidden", "").split(","))
        self.centre.place_overview()
        self._saved = {name: stored[name] for name in ("docks", *self.centre.splitters) if name in stored}

    def state(self) -> dict[str, str]:
        parts = {
            "geometry": self._window.saveGeometry(),
            **(self._now() if self._reviewing else self._saved),
        }
        hidden = ",".join(
            title for title in self.centre.stacked if not (self.is_shown(title) or title in self.centre.put_away)
        )
        return {"hidden": hidden, **{name: part.toBase64().toStdString() for name, part in parts.items()}}

    def reset(self) -> None:
        for pane in self.centre.stacked.values():
            pane.show()
        self.centre.place_overview()
        self._arrange()
        if not self._reviewing:
            self._saved = {}
            self._hide_docks()

    def is_shown(self, title: str) -> bool:
        return not self._holder(title).isHidden()

    def toggle(self, title: str) -> None:
        self._holder(title).hide() if self.is_shown(title) else self.bring_forward(title)
        self.centre.place_overview()

    def toggle_settings(self) -> None:
        shown = self.is_shown("Settings")
        for title in reversed(_FOLDED):
            self._docks[title].hide() if shown else self.bring_forward(title)

    def bring_forward(self, title: str) -> None:
        if self._document.view.mode == "Study" and title not in ("Study", "Files"):
            self._document.view.set_mode("Signal")
        if title in self._docks or title in self.centre.stacked:
            was_folded = title in _FOLDED and not any(map(self.is_shown, _FOLDED))
            self._holder(title).show()
            self._holder(title).raise_()
            if was_folded:
                height = self.by_title["Settings"].sizeHint().height() + 2 * self._window.fontMetrics().height()
                sizes = [max(self.centre.height() - height, 1), height]
                self._window.resizeDocks([self._docks["Files"], self._docks[title]], sizes, Qt.Orientation.Vertical)
        if title not in self._docks and (title != "Overview" or self._document.view.mode == "Trends"):
            self._document.view.set_mode(title if title in self.centre.views else "Signal")
        self.centre.place_overview()

    def _arrange(self) -> None:
        window, docks = self._window, self._docks
        for dock in docks.values():  # a dock that is added while it is a tab leaves its group in pieces
            window.removeDockWidget(dock)
        for area, titles in ((_LEFT, ("Files",)), *_DOCKED):
            first, *others = (docks[title] for title in titles)
            window.addDockWidget(area, first)
            for other in others:
                window.tabifyDockWidget(first, other)
        for title, dock in docks.items():
            dock.setVisible(title not in _FOLDED)
        for _, group in _DOCKED:
            docks[next(iter(group))].raise_()
        width, height, line = window.width(), window.height(), window.fontMetrics().height()
        widths = [min(max(width // 8, 11 * line), 15 * line), min(max(21 * line, width // 5), width // 3)]
        window.resizeDocks([docks["Files"], docks["Shapes"]], widths, Qt.Orientation.Horizontal)
        shares = {"Findings": 0.27, "Shapes": 0.42, "Episodes": 0.31}
        heights = [round(share * height) for share in shares.values()]
        window.resizeDocks([docks[title] for title in shares], heights, Qt.Orientation.Vertical)
        self.centre.share_height(height - 10 * line)

    def _take_up_saved(self) -> None:
        window, docks, saved = self._window, self._docks, self._saved.get("docks", QByteArray())
        if window.restoreState(saved, _LAYOUT_VERSION):
            for name, splitter in self.centre.splitters.items():
                splitter.restoreState(self._saved.get(name, QByteArray()))
            return
        earlier = _SIDES_OF_VERSION_1 if window.restoreState(saved, 1) else {}
        found = {title: (window.dockWidgetArea(docks[title]), docks[title].isHidden()) for title in earlier}
        self._arrange()
        for title, (area, hidden) in found.items():
            if area != earlier[title]:
                window.removeDockWidget(docks[title])
                window.addDockWidget(area, docks[title])
            docks[title].setHidden(hidden)

    def _now(self) -> dict[str, QByteArray]:
        splitters = {name: splitter.saveState() for name, splitter in self.centre.splitters.items()}
        return {"docks": self._window.saveState(_LAYOUT_VERSION), **splitters}

    def _holder(self, title: str) -> QWidget:
        return self._docks.get(title) or self.by_title[title]

    def _dock(self, title: str, pane: QWidget) -> None:
        dock = QDockWidget(title, features=QDockWidget.DockWidgetFeature.DockWidgetMovable)
        dock.setObjectName(title)
        dock.setWidget(pane)
        heading = plain_label(title)
        heading.setProperty("look", "title")
        tabbed = any(title in group and len(group) > 1 for _, group in _DOCKED)
        dock.setTitleBarWidget(QWidget() if tabbed else heading)  # a tab names it
        self.by_title[title], self._docks[title] = pane, dock

    def _hide_docks(self) -> None:
        for title, dock in self._docks.items():
            dock.setVisible(title == "Files")

    def _show_what_matters(self) -> None:
        """In a voice or a walk that is the changes, unless something stands out."""
        if self._document.review is not None:
            findings = self._document.kind in HEART_KINDS or self._document.findings
            self._docks["Findings" if findings else "Changes"].raise_()

    def _follow_document(self) -> None:
        is_open, in_study = self._document.recording is not None, self._document.view.mode == "Study"
        was_reviewing, self._reviewing = self._reviewing, is_open and not in_study
        if was_reviewing and not self._reviewing:
            self._saved = self._now()
            self._hide_docks()
        self._pages.setCurrentIndex(is_open or in_study)
        if self._reviewing and not was_reviewing:
            self._take_up_saved()
        if in_study:
            self.centre.study.setFocus()

    def _focus_signal(self) -> None:
        if self._reviewing:
            self.centre.signal.setFocus()
