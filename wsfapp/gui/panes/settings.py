"""The settings: what the analysis chose, and a field to override each choice."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

from wsfapp.core.model.errors import SettingsError
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.settings import Settings
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import clock, menu_text, parse_clock
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import KIND_TITLES

_FIELDS = {
    "start_s": "From",
    "end_s": "To",
    "fundamental_hz": "Cycles a second",
    "harmonic": "Harmonic",
    "window_s": "Window (s)",
    "iterations": "Iterations",
    "clusters": "Clusters",
}
_TIMES = ("start_s", "end_s")
_WHOLE = ("harmonic", "iterations", "clusters")


class SettingsPane(QScrollArea):
    """An empty field is automatic, and shows in grey the value in use."""

    analysis_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document = document
        self.kind, self.method, self.channels = QComboBox(), QComboBox(), QPushButton()
        self.kind.addItem("", "auto")
        for name in KINDS:
            self.kind.addItem(KIND_TITLES.get(name, "Other"), name)
        self.method.addItem("Default", "auto")
        self.method.addItem("As in the paper", "paper")
        self.channel_menu = QMenu(self)
        self.channel_menu.triggered.connect(self._name_channels)
        self.channels.setMenu(self.channel_menu)
        theme.changes().changed.connect(self._restyle)
        self._restyle()
        self.fields = {name: QLineEdit() for name in _FIELDS}
        self.setWidget(QWidget())
        form = QFormLayout(self.widget())
        form.setContentsMargins(6, 4, 6, 4)
        form.setVerticalSpacing(3)
        choices = {"Kind": self.kind, "Channels": self.channels, "Method": self.method}
        for title, widget in {**choices, **{_FIELDS[name]: field for name, field in self.fields.items()}}.items():
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            form.addRow(title, widget)
        for field in self.fields.values():
            field.setToolTip("A grey value is the one in use. Type another to override it.")
            field.returnPressed.connect(self._submit)
        buttons = QHBoxLayout()
        for title, slot in (("Analyse again", self._submit), ("Reset", self._clear)):
            buttons.addWidget(button := QPushButton(title))
            button.clicked.connect(slot)
        form.addRow(buttons)
        document.opened.connect(self._clear)
        document.analysed.connect(self._show_choices)
        self._clear()

    def settings(self) -> Settings:
        """What the fields ask for. Raises `SettingsError` for one that makes no sense."""
        numbers: dict[str, float] = {}
        for name, field in self.fields.items():
            if text := field.text().strip():
                value = parse_clock(text) if name in _TIMES or ":" not in text else None
                if value is None:
                    expected = "a time such as 90 or 1:30" if name in _TIMES else "a positive number"
                    raise SettingsError(f"The setting “{_FIELDS[name]}” must be {expected}, not “{text}”.")
                numbers[name] = int(value) if name in _WHOLE and value.is_integer() else value
        kind, method = self.kind.currentData(), self.method.currentData()
        return Settings(kind=kind, method=method, channels=self._ticked(), **numbers)  # type: ignore[arg-type]

    def _restyle(self) -> None:
        """A widget with a style sheet keeps its colours until it is given the sheet again."""
        self.channels.setStyleSheet("text-align: left; padding: 3px 4px")

    def _submit(self) -> None:
        self.setFocus()  # the keys of the review work again once no field has the focus
        self.analysis_requested.emit()

    def _ticked(self) -> tuple[str, ...]:
        return tuple(action.data() for action in self.channel_menu.actions() if action.isChecked())

    def _clear(self) -> None:
        self.kind.setCurrentIndex(0)
        self.method.setCurrentIndex(0)
        for field in self.fields.values():
            field.clear()
        self.channel_menu.clear()
        for lead in self.document.leads:
            action = self.channel_menu.addAction(menu_text(lead.channel.name))
            action.setCheckable(True)
            action.setData(lead.channel.name)
        self.setEnabled(self.document.recording is not None)
        self._show_values()

    @property
    def _chosen(self) -> Settings:
        return Settings() if self.document.review is None else self.document.review.analysis.settings

    def _show_choices(self) -> None:
        if self.document.review is None:
            return
        self.method.setCurrentIndex(self.method.findData(self._chosen.method))
        for name in _TIMES:
            time_s = getattr(self._chosen, name)
            self.fields[name].setText("" if time_s is None else clock(time_s, 3).rstrip("0").rstrip("."))
        self._show_values()

    def _show_values(self) -> None:
        chosen = self._chosen
        found = 0 if self.kind.currentIndex() else self.kind.findData(chosen.kind)
        self.kind.setItemText(0, f"Auto: {self.kind.itemText(found)}" if found else "Auto")
        self._name_channels()
        for name, field in self.fields.items():
            value = getattr(chosen, name)
            if name in _TIMES:
                field.setPlaceholderText(f"the {name.removesuffix('_s')}")
            else:
                field.setPlaceholderText("auto" if value is None else f"{value:.4g}")

    def _name_channels(self) -> None:
        automatic = f"Auto: {', '.join(self._chosen.channels)}".removesuffix(": ")
        self.channels.setText(menu_text(", ".join(self._ticked()) or automatic))
