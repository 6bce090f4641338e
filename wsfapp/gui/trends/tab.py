"""The base of the tabs under the timeline: panes side by side, and controls for the line of the tabs."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QFrame, QHBoxLayout, QScrollArea, QWidget

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import small_button
from wsfapp.gui.figure.parts import Row, Table
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.pane import FigurePane
from wsfapp.gui.trends.series import Plottable
from wsfapp.report.wording import duration

_SAVED_HEIGHT = 230


class Tab(QWidget):
    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self.choices, self.document = choices, choices.document
        self.controls: list[QWidget] = []
        self._panes: list[tuple[FigurePane, QWidget]] = []
        self.line = QHBoxLayout(self)
        self.line.setContentsMargins(0, 0, 0, 0)
        self.line.setSpacing(0)

    def title(self, plottable: Plottable) -> str:
        """Empty if the tab does not apply."""
        raise NotImplementedError

    def refresh(self, plottable: Plottable) -> None:
        """Bring the controls up to date, and hide the panes that do not apply."""

    def add(self, share: int, pane: FigurePane, holder: QWidget | None = None) -> None:
        self._panes.append((pane, holder or pane))
        self.line.addWidget(holder or pane, share)

    def figure_row(self, plottable: Plottable) -> Row:
        shown = ((place, pane) for place, (pane, holder) in enumerate(self._panes) if not holder.isHidden())
        columns = tuple((self.line.stretch(place), pane.content()) for place, pane in shown)
        spans = (f"{name}: {words}." for name, words in span_words(self.choices).items() if name != "All")
        return Row(self.title(plottable), columns, " ".join(spans), _SAVED_HEIGHT)


class Chooser(QComboBox):
    """A list for the mouse, which leaves the keys to the window."""

    def __init__(self, chosen: Callable[[str], object], tip: str) -> None:
        super().__init__(maxVisibleItems=24)
        _for_the_mouse(self, tip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMinimumWidth(4 * self.fontMetrics().height())
        self.setMaximumWidth(11 * self.fontMetrics().height())
        self._titles: dict[str, str] = {}
        self.activated.connect(lambda place: chosen(self.itemData(place)))

    def offer(self, titles: Mapping[str, str], current: str) -> None:
        if titles != self._titles:
            self._titles = dict(titles)
            self.clear()
            for name, title in titles.items():
                self.addItem(title, name)
        self.setCurrentIndex(self.findData(current))


def check_box(text: str, clicked: Callable[[bool], object], tip: str = "") -> QCheckBox:
    box = QCheckBox(text)
    _for_the_mouse(box, tip)
    box.clicked.connect(lambda: clicked(box.isChecked()))
    return box


def scrolling(pane: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(pane)
    return area


def copy_button(pane: FigurePane) -> QWidget:
    def copy() -> None:
        if isinstance(table := pane.content(), Table):
            lines = ("\t".join((name, *map(_plain, cells))) for name, *cells in table.rows)
            QApplication.clipboard().setText("\n".join(lines) + "\n")
            pane.document.noticed.emit("Copied the table.")

    button = small_button("Copy", copy)
    button.setToolTip("Copy the table, to paste it into a spreadsheet")
    return button


def span_words(choices: Choices) -> dict[str, str]:
    """When each span starts and how long it lasts, by its name."""
    clock, decimals = choices.document.clock, choices.document.rough_decimals
    return {
        name: f"{duration(at_s[1] - at_s[0])} from {clock.text(at_s[0], decimals)}" if at_s else "the whole recording"
        for name, at_s in choices.spans.items()
    }


def _for_the_mouse(control: QWidget, tip: str) -> None:
    control.setToolTip(tip)
    control.setFont(theme.font(0.95))
    control.setFocusPolicy(Qt.FocusPolicy.NoFocus)


def _plain(cell: str) -> str:
    """A number as a spreadsheet reads it."""
    return cell.replace("\N{MINUS SIGN}", "-").replace(",", "").replace("–", "")
