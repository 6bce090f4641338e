"""Ask for the settings that hold for every recording of a folder."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from wsfapp.core.model.settings import KIND_NAMES
from wsfapp.formats.limits import MAX_RATE_HZ, MIN_RATE_HZ
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label
from wsfapp.report.wording import KIND_TITLES
from wsfapp.study.protocol import Protocol

_DECIMAL_MARKS = {"Automatic": None, "Point (1.5)": ".", "Comma (1,5)": ","}
_CHANNELS_HINTED = 6


class ProtocolDialog(Form):
    def __init__(
        self, parent: QWidget, protocol: Protocol, channels: Sequence[str], answered: Callable[[Protocol], object]
    ) -> None:
        super().__init__(parent, "Folder settings")
        self._protocol = protocol
        self.kind, self.decimal = QComboBox(), QComboBox()
        for name in KIND_NAMES:
            self.kind.addItem("Automatic" if name == "auto" else KIND_TITLES.get(name, "Other"), name)
        self.kind.setCurrentIndex(self.kind.findData(protocol.kind))
        for title, mark in _DECIMAL_MARKS.items():
            self.decimal.addItem(title, mark)
        self.decimal.setCurrentIndex(max(self.decimal.findData(protocol.answers.get("decimal")), 0))
        hint = f"; or some of {', '.join(channels[:_CHANNELS_HINTED])}" if channels else "; or names, with commas"
        self.channels = QLineEdit(", ".join(protocol.channels), placeholderText=f"Automatic{hint}")
        self.channels.setMinimumWidth(320)
        rate_hz = protocol.answers.get("sampling_rate_hz")
        self.rate = QLineEdit(
            f"{rate_hz:.12g}" if rate_hz else "", placeholderText="For files that do not state theirs"
        )
        form = QFormLayout(fields := QWidget())
        form.setContentsMargins(0, 6, 0, 6)
        form.addRow("Kind", self.kind)
        form.addRow("Channels", self.channels)
        form.addRow("Sampling rate (Hz)", self.rate)
        form.addRow("Decimal mark", self.decimal)
        words = (
            f"These hold for every recording in {protocol.folder.name}. Reviews that are saved keep all their edits."
        )
        accept = self.lay_out("Analyse All", plain_label(words, wrap=True), fields)
        self.rate.textChanged.connect(lambda text: accept.setEnabled(not text.strip() or self._rate_hz() is not None))
        self.accepted.connect(lambda: answered(self._answer()))
        self.rate.setFocus()

    def _rate_hz(self) -> float | None:
        try:
            rate_hz = float(self.rate.text().lower().removesuffix("hz"))
        except ValueError:
            return None
        return rate_hz if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ else None

    def _answer(self) -> Protocol:
        answers = {"sampling_rate_hz": self._rate_hz(), "decimal": self.decimal.currentData()}
        typed, before = self.channels.text(), self._protocol.channels
        channels = before if typed == ", ".join(before) else tuple(filter(None, map(str.strip, typed.split(","))))
        given = {name: value for name, value in answers.items() if value}
        return replace(self._protocol, kind=self.kind.currentData(), channels=channels, answers=given)


def describe(protocol: Protocol) -> str:
    """Its settings in a few words; nothing if all are automatic."""
    rate_hz, decimal = protocol.answers.get("sampling_rate_hz"), protocol.answers.get("decimal")
    parts = (
        KIND_TITLES.get(protocol.kind, protocol.kind) if protocol.kind != "auto" else "",
        *protocol.channels,
        f"{rate_hz:g} Hz where a file states no rate" if rate_hz else "",
        f"decimal {'point' if decimal == '.' else 'comma'}" if decimal else "",
    )
    return ", ".join(filter(None, parts))
