"""What the signal pane draws for each cycle. The further out the view, the less there is room for."""

from bisect import bisect_left

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_label, stroke, vertical_lines
from wsfapp.gui.drawing.time_plot import TimePlot
from wsfapp.gui.views.rhythm_marks import draw_bands, draw_segments
from wsfapp.report.wording import duration

RHYTHM_HEIGHT = 16  # the strip of episodes, at the top
HEAD_HEIGHT = 53  # that, and the labels and intervals, above the leads
FOOT_HEIGHT = 40  # the strip of reference labels below them
_CHIP = 17
_LABEL_TOP = RHYTHM_HEIGHT + 5
_LABEL_PIXELS = 19  # for each cycle, below which labels become ticks
_INTERVAL_PIXELS = 32
_UNIT_PIXELS = 56
_TINT_PIXELS = 5  # for each cycle, below which tints would be mere stripes


def has_room_for_labels(pane: TimePlot) -> bool:
    rows = pane.document.rows_touching(*pane.view.span_s)
    return (rows.stop - rows.start) * _LABEL_PIXELS <= pane.area.width()


def draw_tints(pane: TimePlot, painter: QPainter) -> None:
    """Flagged cycles, in their label's colour. Normal ones stay clear, so that the others stand out."""
    rows, cycles = pane.document.rows_touching(*pane.view.span_s), pane.document.cycles
    if (rows.stop - rows.start) * _TINT_PIXELS > pane.area.width():
        return
    for code, flagged in pane.document.flagged_rows.items():
        shown = flagged[slice(*flagged.searchsorted((rows.start, rows.stop)))]
        shown, tint = shown[cycles.reason[shown] != "noise"], theme.faded(theme.label_colour(code), 0.1)
        for left, right in zip(
            pane.time_pixel(cycles.start_s[shown]), pane.time_pixel(cycles.end_s[shown]), strict=True
        ):
            painter.fillRect(
                QRectF(round(left), RHYTHM_HEIGHT, round(right) - round(left) - 1, pane.area.height()), tint
            )


def draw_clusters(pane: TimePlot, painter: QPainter) -> None:
    """A thin bar under the rhythms of a heart."""
    if pane.document.kind in HEART_KINDS:
        painter.setOpacity(0.5)
        draw_segments(
            painter,
            pane.document,
            pane.view.span_s,
            pane.time_pixel,
            QRectF(0, RHYTHM_HEIGHT + 1, pane.area.width(), 2),
        )
        painter.setOpacity(1)


def draw_labels(pane: TimePlot, painter: QPainter) -> None:
    """A letter for each cycle that has room for one, and else a tick if it is flagged."""
    document = pane.document
    rows, cycles = document.rows_touching(*pane.view.span_s), document.cycles
    if not has_room_for_labels(pane):
        for code, flagged in document.flagged_rows.items():
            shown = flagged[slice(*flagged.searchsorted((rows.start, rows.stop)))]
            ticks = vertical_lines(pane.time_pixel(cycles.anchor_s[shown]), _LABEL_TOP, _LABEL_TOP + _CHIP)
            stroke(painter, ticks, theme.label_colour(code))
        return
    x = pane.time_pixel(cycles.anchor_s[rows])
    gaps = np.diff(x, prepend=-np.inf, append=np.inf)
    painter.setFont(theme.font(0.95, bold=True))
    for row, (centre, room) in enumerate(
        zip(x.tolist(), np.minimum(gaps[:-1], gaps[1:]).tolist(), strict=True), rows.start
    ):
        box, code = QRectF(centre - _CHIP / 2, _LABEL_TOP, _CHIP, _CHIP), str(cycles.label[row])
        if room > _CHIP and cycles.reason[row] != "noise":
            draw_label(painter, box, code)
        elif room > _CHIP / 2:
            painter.setPen(theme.label_colour(code))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, code)
        else:
            painter.fillRect(QRectF(centre - 1, _LABEL_TOP, 2, _CHIP), theme.label_colour(code))
    if len(x) * _INTERVAL_PIXELS > pane.area.width():
        return
    painter.setFont(theme.small_font())
    painter.setPen(theme.current().faint)
    shortest = gaps.min()  # an early beat's interval matters most, and has the least room
    for row, (centre, room) in enumerate(zip(x, gaps[1:], strict=True), rows.start):
        if room > _INTERVAL_PIXELS:
            signs = ("✓" if document.loaded_review.seen_singly[row] else "") + ("✎" if cycles.note[row] else "")
            painter.drawText(QPointF(centre + _CHIP / 2 + 2, _LABEL_TOP + 13), signs)
        if np.isfinite(interval_s := document.interval_s[row]):
            before = pane.time_pixel(cycles.anchor_s[row - 1])
            text = duration(interval_s).removesuffix(" ms" if shortest < _UNIT_PIXELS else "")
            between = QRectF(before, _LABEL_TOP + _CHIP, centre - before, HEAD_HEIGHT - _LABEL_TOP - _CHIP)
            half = painter.fontMetrics().horizontalAdvance(text) / 2  # a number that is cut reads as another
            if 2 * half < between.width() - 2 and half < between.center().x() < pane.area.width() - half:
                painter.drawText(between, Qt.AlignmentFlag.AlignCenter, text)


def draw_events(pane: TimePlot, painter: QPainter) -> None:
    """The annotations that the recording's own file carries, if few enough are in view to be read."""
    events = pane.document.events
    first, last = (bisect_left(events, time_s, key=lambda event: event.time_s) for time_s in pane.view.span_s)
    if (last - first) * _INTERVAL_PIXELS < pane.area.width():
        painter.setFont(theme.small_font())
        top = pane.area.height() - _CHIP - 4 - FOOT_HEIGHT * (pane.document.reference is not None)
        for event in events[first:last]:
            pane.draw_caption(painter, f"▲ {' '.join(event.text.split())[:60]}", top, pane.time_pixel(event.time_s) - 8)


def draw_reference(pane: TimePlot, painter: QPainter) -> None:
    """The reference's labels and rhythms along the foot, and ≠ wherever the review differs."""
    reference, comparison = pane.document.reference, pane.document.comparison
    if reference is None or comparison is None:
        return
    top = pane.area.height() - FOOT_HEIGHT + 2
    painter.setFont(theme.small_font())
    strip = QRectF(0, top + _CHIP + 2, pane.area.width(), RHYTHM_HEIGHT - 1)
    draw_bands(painter, pane.document.reference_bands, pane.view.span_s, pane.time_pixel, strip)
    differing = comparison.disagreements_s
    x = pane.time_pixel(differing[slice(*differing.searchsorted(pane.view.span_s))])
    shown = slice(*reference.time_s.searchsorted(pane.view.span_s))
    if max(shown.stop - shown.start, len(x)) * _LABEL_PIXELS > pane.area.width():
        stroke(painter, vertical_lines(x, top, top + _CHIP), theme.current().ink)
    else:
        painter.setFont(theme.font(bold=True))
        for centre, code in zip(pane.time_pixel(reference.time_s[shown]), reference.label[shown], strict=True):
            draw_label(painter, QRectF(centre - _CHIP / 2, top, _CHIP, _CHIP), str(code))
        painter.setPen(theme.current().ink)
        painter.setFont(theme.font(1.3, bold=True))
        for centre in x:
            painter.drawText(QRectF(centre + _CHIP / 2, top, _CHIP, _CHIP), Qt.AlignmentFlag.AlignCenter, "≠")
    painter.setFont(theme.small_font())
    pane.draw_caption(painter, "Reference", top + 2)
