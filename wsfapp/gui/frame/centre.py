"""The middle of the window: tabs and steps, the prompt, the overview, and the views that take turns below it."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QStackedWidget, QTabBar, QWidget

from wsfapp.gui.commands.tracks import Tracks
from wsfapp.gui.drawing.text import column
from wsfapp.gui.frame.banners import Banners
from wsfapp.gui.frame.guide import Guide
from wsfapp.gui.frame.prompt import Prompt
from wsfapp.gui.frame.tracks import TrackChooser
from wsfapp.gui.method.view import MethodView
from wsfapp.gui.state.document import Document
from wsfapp.gui.trends.view import TrendsView
from wsfapp.gui.views.beats import BeatsView
from wsfapp.gui.views.matrix import MatrixPane
from wsfapp.gui.views.overview import OverviewPane
from wsfapp.gui.views.page import PageView
from wsfapp.gui.views.signal import SignalPane
from wsfapp.gui.views.spectrogram import SpectrogramPane

_SHARES = (66, 15, 19)  # of the height, for the signal, the spectrogram and the data matrix
_SHARES_TO_STEER = (30, 55, 15)
_OF_A_SIGNAL = ("Spectrogram", "Data matrix")
_OVERVIEW_SHARE = 0.13
_PAGE = 0.9  # of the span: a cycle at the edge is seen whole on one page or the other


class Centre(QWidget):
    def __init__(
        self, document: Document, tracks: Tracks, actions: Mapping[str, QAction], study: QWidget, settling: QWidget
    ) -> None:
        super().__init__()
        self._document, self._view = document, document.view
        self.guide, self.prompt, self.banners = (
            Guide(document, actions),
            Prompt(document, actions),
            Banners(document, actions),
        )
        self.overview, self.signal, self.spectrogram = (
            OverviewPane(document),
            SignalPane(document),
            SpectrogramPane(document),
        )
        self.stacked: dict[str, QWidget] = {
            "Overview": self.overview,
            "Signal": self.signal,
            "Spectrogram": self.spectrogram,
            "Data matrix": MatrixPane(document),
        }
        """The panes that show together, each of which can be hidden."""
        self.splitters = {"stack": _splitter(list(self.stacked.values())[1:], _SHARES)}
        self.beats, self.trends, self.method = BeatsView(document), TrendsView(document), MethodView(document)
        self.views: dict[str, QWidget] = {
            "Signal": self.splitters["stack"],
            "Beats": self.beats,
            "Trends": self.trends,
            "Page": PageView(document),
            "Method": self.method,
        }
        self.tabs, self._turns = QTabBar(expanding=False, usesScrollButtons=False), QStackedWidget()
        self.tabs.setObjectName("views")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for view in self.views.values():
            self._turns.addWidget(view)
        self.study = self.views["Study"] = study
        """It is about the folder, so it takes the place of the prompt and the overview too."""
        for title in self.views:
            self.tabs.setTabToolTip(self.tabs.addTab(title), actions[f"view_{title.lower()}"].toolTip())
        self._above = column(QWidget(), self.overview)
        self.splitters["overview"] = _splitter([self._above, self._turns], (0, 1))
        header = QHBoxLayout(top := QWidget(minimumWidth=300))
        header.setContentsMargins(0, 0, 0, 0)
        self.tracks = TrackChooser(document, tracks, actions)
        header.addWidget(self.tracks)
        header.addWidget(self.tabs)
        header.addStretch()
        header.addWidget(self.guide)
        self._pages = QStackedWidget()
        self._pages.addWidget(column(QWidget(), self.banners, settling, self.prompt, self.splitters["overview"]))
        self._pages.addWidget(study)
        column(self, top, self._pages)
        document.opened.connect(self._enable_tabs)
        self._enable_tabs()
        self.tabs.currentChanged.connect(lambda place: self._view.set_mode(self.tabs.tabText(place)))
        self._view.mode_changed.connect(self._follow_mode)
        self._view.display_changed.connect(self._make_room_to_steer)
        self._sizes_before_steering: list[int] = []
        self.put_away: list[str] = []
        """The panes that the user has not hidden, but that have nothing to show of this recording."""
        document.analysed.connect(self._show_what_applies)

    def share_height(self, height: int) -> None:
        self.splitters["overview"].setSizes([round(share * height) for share in (_OVERVIEW_SHARE, 1 - _OVERVIEW_SHARE)])
        self.splitters["stack"].setSizes([share * height for share in _SHARES])

    def place_overview(self) -> None:
        """It shows if the user wants it, but not over the trends, which are of the whole recording themselves."""
        self._above.setHidden(self.overview.isHidden() or self._view.mode == "Trends")

    def turn(self, step: int) -> None:
        """A screen forward or back."""
        view = self._turns.currentWidget()
        view.turn(step) if isinstance(view, BeatsView | TrendsView | PageView) else self._view.pan(step * _PAGE)

    def select_on_screen(self) -> None:
        if isinstance(view := self._turns.currentWidget(), BeatsView | TrendsView | PageView):
            self._view.select(view.on_screen())
        else:
            self._view.select(self._document.time_range(*self._view.span_s))

    def _show_what_applies(self) -> None:
        """A list of intervals has no signal to transform or to cut."""
        shapeless = self._document.kind == "intervals"
        for title in self.put_away:
            self.stacked[title].show()
        self.put_away = [title for title in _OF_A_SIGNAL if shapeless and not self.stacked[title].isHidden()]
        for title in self.put_away:
            self.stacked[title].hide()
        if shapeless and self._view.mode == "Method":
            self._view.set_mode("Signal")
        self.tabs.setTabVisible(list(self.views).index("Method"), not shapeless)

    def _make_room_to_steer(self) -> None:
        stack = self.splitters["stack"]
        if self._view.display.steering and not self._sizes_before_steering:
            self.spectrogram.show()
            self._sizes_before_steering = stack.sizes()
            stack.setSizes([share * stack.height() for share in _SHARES_TO_STEER])
        elif not self._view.display.steering and self._sizes_before_steering:
            stack.setSizes(self._sizes_before_steering)
            self._sizes_before_steering = []

    def _follow_mode(self) -> None:
        place = list(self.views).index(self._view.mode)
        self.tabs.setCurrentIndex(place)
        in_study = self._view.mode == "Study"
        self.guide.setVisible(not in_study)
        self.tracks.setVisible(not in_study)
        self._pages.setCurrentIndex(in_study)
        if not in_study:
            self._turns.setCurrentIndex(place)
        self.place_overview()
        (self.study if in_study else self._turns).setFocus()  # a field of the view before must not keep the keys

    def _enable_tabs(self) -> None:
        with QSignalBlocker(self.tabs):
            for place, title in enumerate(self.views):
                self.tabs.setTabEnabled(place, title == "Study" or self._document.recording is not None)
            self.tabs.setCurrentIndex(list(self.views).index(self._view.mode))


def _splitter(parts: list[QWidget], stretches: tuple[int, ...]) -> QSplitter:
    made = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=3)
    for place, (part, stretch) in enumerate(zip(parts, stretches, strict=True)):
        made.addWidget(part)
        made.setStretchFactor(place, min(stretch, 1))
    return made
