"""The settings: what the analysis chose, and a field to override each choice."""

import math
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QMenu, QPushButton, QScrollArea, QSizePolicy, QWidget

from wsfapp.core.model.errors import SettingsError
from wsfapp.core.model.kinds import KINDS, tracks_ridge
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.drawing.text import menu_text, plain_label
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import KIND_TITLES, Clock

_FIELDS = {
    "start_s": ("From", "Where the analysis starts."),
    "end_s": ("To", "Where the analysis ends."),
    "fundamental_hz": ("Rate (Hz)", "The typical number of cycles a second."),
    "harmonic": ("Harmonic", "The multiple of the rate whose ridge gives the phase."),
    "window_s": ("Window (s)", "The length of the spectrogram's window."),
    "iterations": ("Iterations", "How often the signal is warped."),
    "clusters": ("Clusters", "The number of wave-shapes."),
    "bradycardia_per_min": ("Slow (/min)", "A heart rate that stays below this is listed as bradycardia."),
    "tachycardia_per_min": ("Fast (/min)", "A heart rate that stays above this is listed as tachycardia."),
}
_TIMES = ("start_s", "end_s")
_WHOLE = ("harmonic", "iterations", "clusters")
_OF_THE_RIDGE = ("harmonic", "window_s")
_OF_THE_HEART = ("bradycardia_per_min", "tachycardia_per_min")


class SettingsPane(QScrollArea):
    """An empty field is automatic, and shows in grey the value in use. One that would have no effect is not shown."""

    analysis_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setMinimumWidth(200)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document, self._shown = document, Settings()
        self.kind, self.method, self.channels = QComboBox(), QComboBox(), QPushButton()
        self.kind.addItem("", "auto")
        for name in KINDS:
            self.kind.addItem(KIND_TITLES.get(name, "Other"), name)
        self.method.addItem("Default", "auto")
        self.method.addItem("As in the paper", "paper")
        self.channel_menu = QMenu(self)
        self.channels.setMenu(self.channel_menu)
        self.channels.setProperty("look", "left")
        self.fields = {name: QLineEdit() for name in _FIELDS}
        self.route = plain_label(wrap=True)
        self.route.setProperty("look", "faint")
        self.setWidget(QWidget())
        self._form = form = QFormLayout(self.widget())
        form.setContentsMargins(8, 6, 8, 6)
        form.setVerticalSpacing(3)
        choices = {"Kind": self.kind, "Channels": self.channels, "Method": self.method}
        for title, widget in {**choices, **{_FIELDS[name][0]: field for name, field in self.fields.items()}}.items():
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            form.addRow(title, widget)
        form.insertRow(len(choices), self.route)
        for name, field in self.fields.items():
            field.setToolTip(f"{_FIELDS[name][1]} A grey value is the one in use; type another to override it.")
            field.returnPressed.connect(self._submit)
        reset, again = QPushButton("Reset"), QPushButton("Analyse again")
        reset.clicked.connect(self._reset)
        again.clicked.connect(self._submit)
        form.addRow(reset, again)
        for chosen in (self.kind.currentIndexChanged, self.method.currentIndexChanged, self.channel_menu.triggered):
            chosen.connect(self._show_values)
        for signal in (document.opened, document.analysed):
            signal.connect(lambda: self._show(document.asked))
        self._show(Settings())

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), self._form.totalHeightForWidth(self.minimumWidth()))

    def settings(self) -> Settings:
        """What the fields ask for. Raises `SettingsError` for one that makes no sense."""
        values: dict[str, Any] = {name: self._read(name) if self._applies(name) else None for name in _FIELDS}
        if self._route.kind != self.document.kind or not tracks_ridge(self._route):
            values["ridge_points"] = ()
        kind, method = self.kind.currentData(), self.method.currentData()
        return replace(self._shown, kind=kind, method=method, channels=self._ticked(), **values)

    @property
    def _route(self) -> Settings:
        """The kind and method that an analysis would now use, as far as that is known."""
        kind = self.kind.currentData() if self.kind.currentIndex() else self.document.kind
        return Settings(kind=kind or "generic", method=self.method.currentData())

    def _applies(self, name: str) -> bool:
        if name in _OF_THE_RIDGE:
            return tracks_ridge(self._route)
        return name not in _OF_THE_HEART or self._route.kind in HEART_KINDS

    def _read(self, name: str) -> float | None:
        if not (text := self.fields[name].text().strip()):
            return None
        value = Clock.of(self.document.recording).parse(text) if name in _TIMES else _number(text)
        if value is None:
            expected = "a time such as 90 or 1m 30s" if name in _TIMES else "a positive number"
            raise SettingsError(f"The setting “{_FIELDS[name][0]}” must be {expected}, not “{text}”.")
        return int(value) if name in _WHOLE and value.is_integer() else value

    def _submit(self) -> None:
        self.setFocus()  # the keys of the review work again once no field has the focus
        self.analysis_requested.emit()

    def _reset(self) -> None:
        """A track that was added by its channels stays the one that the settings are about."""
        review = self.document.review
        channels = review.asked.channels if review and review.track.number else ()
        self._show(Settings(channels=channels, component=self.document.settings.component))

    def _ticked(self) -> tuple[str, ...]:
        return tuple(action.data() for action in self.channel_menu.actions() if action.isChecked())

    def _show(self, asked: Settings) -> None:
        recording, self._shown = self.document.recording, asked
        self.kind.setCurrentIndex(max(self.kind.findData(asked.kind), 0))
        self.method.setCurrentIndex(self.method.findData(asked.method))
        for name, field in self.fields.items():
            value = getattr(asked, name)
            field.setText(
                ""
                if value is None
                else Clock.of(recording).text(value, 3 * (value % 1 > 0))
                if name in _TIMES
                else f"{value:g}"
            )
        self.channel_menu.clear()
        for channel in recording.channels if recording else ():
            action = self.channel_menu.addAction(menu_text(channel.name))
            action.setCheckable(True)
            action.setChecked(channel.name in asked.channels)
            action.setData(channel.name)
        self.setEnabled(recording is not None)
        self._show_values()

    def _show_values(self) -> None:
        used, route = self.document.settings, self._route
        found = 0 if self.kind.currentIndex() or self._shown.kind != "auto" else self.kind.findData(used.kind)
        self.kind.setItemText(0, f"Auto: {self.kind.itemText(found)}" if found > 0 else "Auto")
        same = (route.kind, route.method) == (used.kind, used.method)
        automatic = f"Auto: {', '.join(used.channels)}" if same else "Auto"
        self.channels.setText(menu_text(", ".join(self._ticked()) or automatic))
        steered = ", steered by you" * bool(same and self._shown.ridge_points)
        self.route.setText(f"Phase from a ridge{steered}" if tracks_ridge(route) else "Phase from each beat")
        for name, field in self.fields.items():
            value = getattr(used, name) if same else None
            in_use = "auto" if value is None else f"{value:.4g}"
            field.setPlaceholderText(f"the {name.removesuffix('_s')}" if name in _TIMES else in_use)
            self._form.setRowVisible(field, self._applies(name))


def _number(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if 0 < value < math.inf else None
