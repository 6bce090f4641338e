"""The findings, gravest first, each with whether it has been checked. A click goes to its strip."""

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from wsfapp.core.model.episodes import Finding
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.drawing.text import abridged
from wsfapp.gui.state.document import Document

_ALARMS = ("ventricular_tachyarrhythmia", "atrioventricular_block", "failure_to_capture", "pause")
_SIGN = 16
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class FindingsPane(Table):
    empty_text = "Nothing stands out"

    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Finding": ""})
        self.horizontalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 5)
        self.findings: tuple[Finding, ...] = ()

    def count(self) -> int:
        self.findings = self.document.findings
        return len(self.findings)

    def line(self, row: int) -> tuple[str, ...]:
        return (self.findings[row].text + " (checked)" * self.findings[row].reviewed,)

    def is_selected(self, row: int) -> bool:
        return self.document.view.selection.finding == self.findings[row]

    def choose(self, row: int) -> None:
        self.document.go_to_range(self.document.finding_range(self.findings[row]))

    def current_row(self) -> int | None:
        return next(filter(self.is_selected, range(len(self.findings))), None)

    def draw_row(self, painter: QPainter, box: QRect, row: int) -> None:
        finding, colours = self.findings[row], theme.current()
        title, _, figures = finding.text.partition(": ")
        painter.fillRect(box.adjusted(0, box.height() - 1, 0, 0), theme.faded(colours.rule, 0.5))
        _draw_sign(painter, QRectF(box.left() + 8, box.center().y() - _SIGN / 2, _SIGN, _SIGN), finding)
        upper = box.adjusted(_SIGN + 16, 2, -6, -box.height() // 2)
        lower = upper.translated(0, upper.height())
        painter.setFont(theme.small_font())
        painter.setPen(colours.faint)
        time, metrics = self.time_text(finding.start_s), painter.fontMetrics()
        painter.drawText(lower, _MIDDLE | Qt.AlignmentFlag.AlignRight, time)
        room = lower.width() - metrics.horizontalAdvance(time) - 8
        painter.drawText(lower, _MIDDLE, metrics.elidedText(figures, Qt.TextElideMode.ElideRight, room))
        painter.setFont(theme.font(0.95, bold=finding.kind in _ALARMS and not finding.reviewed))
        painter.setPen(colours.faint if finding.reviewed else colours.ink)
        painter.drawText(
            upper,
            _MIDDLE,
            painter.fontMetrics().elidedText(abridged(title), Qt.TextElideMode.ElideRight, upper.width()),
        )


def _draw_sign(painter: QPainter, box: QRectF, finding: Finding) -> None:
    """A tick once it is checked; until then a ring, or a mark of alarm."""
    colour, alarm = _colour(finding.kind), finding.kind in _ALARMS and not finding.reviewed
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, 1.5))
    painter.setBrush(colour if alarm else Qt.BrushStyle.NoBrush)
    if not finding.reviewed:
        painter.drawEllipse(box if alarm else box.adjusted(2.5, 2.5, -2.5, -2.5))
    painter.setFont(theme.font(bold=True))
    painter.setPen(theme.current().paper if alarm else colour)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "✓" if finding.reviewed else "!" * alarm)


def _colour(kind: str) -> QColor:
    return theme.label_colour("N") if kind.endswith("_rate") else theme.rhythm_colour(kind.removeprefix("fastest_"))
