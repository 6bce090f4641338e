"""What the signal pane draws for each cycle. The further out the view, the less there is room for."""

from bisect import bisect_left

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_label, stroke, vertical_lines
from wsfapp.gui.drawing.text import duration
from wsfapp.gui.drawing.time_plot import TimePlot

HEAD_HEIGHT = 38  # the strip of labels and intervals above the leads
FOOT_HEIGHT = 26  # the strip of reference labels below them
_CHIP = 18
_LABEL_PIXELS = 15  # for each cycle, below which labels become ticks
_INTERVAL_PIXELS = 32
_UNIT_PIXELS = 56
_TINT_PIXELS = 5  # for each run of one cluster, below which tints would be mere stripes


def has_room_for_labels(pane: TimePlot) -> bool:
    rows = pane.document.rows_touching(*pane.view.span_s)
    return (rows.stop - rows.start) * _LABEL_PIXELS <= pane.area.width()


def draw_tints(pane: TimePlot, painter: QPainter) -> None:
    rows, cycles = pane.document.rows_touching(*pane.view.span_s), pane.document.cycles
    clusters, area = cycles.cluster[rows], pane.area
    if not len(clusters):
        return
    apart = has_room_for_labels(pane)
    breaks = (np.diff(clusters) != 0) | np.isnan(pane.document.interval_s[rows][1:]) | apart
    if np.count_nonzero(breaks) * _TINT_PIXELS > area.width():
        return
    firsts, lasts = np.flatnonzero(np.r_[True, breaks]), np.flatnonzero(np.r_[breaks, True])
    lefts, rights = pane.time_pixel(cycles.start_s[rows][firsts]), pane.time_pixel(cycles.end_s[rows][lasts])
    for cluster, left, right in np.column_stack((clusters[firsts], lefts.round(), rights.round() - apart)).tolist():
        colour = theme.cluster_colour(pane.document.clusters_by_id[cluster])
        painter.fillRect(QRectF(left, 0, right - left, area.height()), theme.faded(colour, 0.09))
        painter.fillRect(QRectF(left, 0, right - left, 3), colour)


def draw_labels(pane: TimePlot, painter: QPainter) -> None:
    document = pane.document
    rows, cycles = document.rows_touching(*pane.view.span_s), document.cycles
    if not has_room_for_labels(pane):
        for code, flagged in document.flagged_rows.items():
            shown = flagged[slice(*flagged.searchsorted((rows.start, rows.stop)))]
            stroke(painter, vertical_lines(pane.time_pixel(cycles.anchor_s[shown]), 6, 22), theme.label_colour(code))
        return
    x = pane.time_pixel(cycles.anchor_s[rows])
    spacing = pane.area.width() / max(len(x), 1)
    width = min(_CHIP, spacing - 1)
    painter.setFont(theme.font(bold=True))
    for centre, code in zip(x.tolist(), cycles.label[rows].tolist(), strict=True):
        draw_label(painter, QRectF(centre - width / 2, 5, width, _CHIP), code)
    if spacing < _INTERVAL_PIXELS:
        return
    painter.setFont(theme.small_font())
    painter.setPen(theme.current().faint)
    shortest = np.diff(x).min(initial=spacing)  # an early beat's interval matters most, and has the least room
    for row, centre in enumerate(x, rows.start):
        signs = ("✓" if cycles.reviewed[row] else "") + ("✎" if cycles.note[row] else "")
        painter.drawText(QPointF(centre + _CHIP / 2 + 2, 18), signs)
        if np.isfinite(interval_s := document.interval_s[row]):
            before = pane.time_pixel(cycles.anchor_s[row - 1])
            text = duration(interval_s).removesuffix(" ms" if shortest < _UNIT_PIXELS else "")
            room = QRectF(before, 23, centre - before, HEAD_HEIGHT - 23)
            if painter.fontMetrics().horizontalAdvance(text) < room.width() - 2:
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter, text)


def draw_events(pane: TimePlot, painter: QPainter) -> None:
    """The annotations that the recording's own file carries, if few enough are in view to be read."""
    events = pane.document.events
    first, last = (bisect_left(events, time_s, key=lambda event: event.time_s) for time_s in pane.view.span_s)
    if (last - first) * _INTERVAL_PIXELS < pane.area.width():
        painter.setFont(theme.small_font())
        top = pane.area.height() - FOOT_HEIGHT * (1 + (pane.document.reference is not None))
        for event in events[first:last]:
            pane.draw_caption(painter, f"▲ {' '.join(event.text.split())[:60]}", top, pane.time_pixel(event.time_s) - 8)


def draw_reference(pane: TimePlot, painter: QPainter) -> None:
    """The reference's labels along the foot, and ≠ wherever the review differs."""
    reference, comparison = pane.document.reference, pane.document.comparison
    if reference is None or comparison is None:
        return
    top = pane.area.height() - FOOT_HEIGHT + 2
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
