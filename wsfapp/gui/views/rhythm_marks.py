"""Episodes and runs of one cluster as bands, the same in the overview, the signal and the page."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, episode_title
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import stroke, vertical_lines
from wsfapp.gui.drawing.text import abridged
from wsfapp.gui.state.bands import Bands
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import cluster_name

_NAMED_PIXELS = 30  # a narrower band has no room for a word
_THIN_PIXELS = 2.5
_SEGMENT_PIXELS = 5  # for each run of one cluster, below which they would be mere stripes
_GRAVITY = {kind: place for place, kind in enumerate(EPISODE_NAMES)}
_SHORT_NAMES = {
    "ventricular_tachyarrhythmia": "VT/VF",
    "atrioventricular_block": "Block",
    "failure_to_capture": "No capture",
    "idioventricular_rhythm": "Slow V",
    "st_change": "ST",
    "junctional_rhythm": "Junctional",
    "other_rhythm": "Other",
    "paced_rhythm": "Paced",
    "irregular_rhythm": "Irregular",
    "supraventricular_tachycardia": "SVT",
}
_GRAVE = (
    "ventricular_tachyarrhythmia",
    "atrioventricular_block",
    "failure_to_capture",
    "pause",
    "ventricular_run",
    "idioventricular_rhythm",
    "irregular_rhythm",
)


def draw_bands(
    painter: QPainter, bands: Bands, span_s: tuple[float, float], time_pixel: Callable[[Any], Any], strip: QRectF
) -> None:
    """Grave episodes are solid and the others pale."""
    rows = bands.touching(*span_s)
    left, right, by_time = np.empty(len(rows)), np.empty(len(rows)), np.argsort(rows)
    for pixels, times_s in ((left, bands.start_s), (right, bands.end_s)):  # rising times are far quicker to warp
        pixels[by_time] = np.clip(time_pixel(times_s[rows[by_time]]), strip.left(), strip.right())
    thin, kinds = right - left < _THIN_PIXELS, bands.kind[rows]
    for place in np.flatnonzero(~thin):
        episode = bands.episodes[rows[place]]
        box = QRectF(left[place], strip.top(), right[place] - left[place], strip.height())
        colour, grave = theme.rhythm_colour(episode.kind), episode.kind in _GRAVE
        painter.fillRect(box, theme.current().paper)
        painter.fillRect(box.adjusted(0.5, 0, -0.5, 0), colour if grave else theme.faded(colour, 0.25))
        if box.width() > _NAMED_PIXELS:
            painter.setPen(theme.current().paper if grave else theme.current().ink)
            _write_name(painter, episode, box, left[place + 1 :], right[place + 1 :])
    for kind in sorted(set(kinds[thin]), key=_GRAVITY.__getitem__, reverse=True):
        x, colour = np.sort(left[thin & (kinds == kind)]), theme.rhythm_colour(kind)
        for aside in (0, 1) if kind in _GRAVE else (0,):
            lines = vertical_lines(x + aside, strip.top(), strip.bottom() - 1)
            stroke(painter, lines, colour if kind in _GRAVE else theme.faded(colour, 0.35))


def draw_segments(
    painter: QPainter, document: Document, span_s: tuple[float, float], time_pixel: Callable[[Any], Any], strip: QRectF
) -> None:
    """Each run of one cluster in its colour, with its name if there is room."""
    rows, cycles = document.rows_touching(*span_s), document.cycles
    clusters = cycles.cluster[rows]
    breaks = (np.diff(clusters) != 0) | np.isnan(document.interval_s[rows][1:])
    if not len(clusters) or np.count_nonzero(breaks) * _SEGMENT_PIXELS > strip.width():
        return
    firsts, lasts = np.flatnonzero(np.r_[True, breaks]), np.flatnonzero(np.r_[breaks, True])
    lefts, rights = (
        np.clip(time_pixel(times_s), -1, strip.width() + 1).round()
        for times_s in (cycles.start_s[rows][firsts], cycles.end_s[rows][lasts])
    )
    for number, left, right in zip(clusters[firsts].tolist(), lefts.tolist(), rights.tolist(), strict=True):
        cluster = document.clusters_by_id[number]
        colour = theme.cluster_colour(cluster, document.kind)
        box = QRectF(left, strip.top(), right - left - 1, strip.height())
        painter.fillRect(box, colour)
        if box.width() > _NAMED_PIXELS and box.height() > _SEGMENT_PIXELS:
            painter.setPen(theme.readable_on(colour))
            name, room = cluster_name(cluster, document.kind), int(box.width()) - 8
            if not cluster.name and painter.fontMetrics().horizontalAdvance(name) > room:
                name = f"#{number}"
            name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
            painter.drawText(box.adjusted(6, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, name)


def draw_strip(
    painter: QPainter, document: Document, span_s: tuple[float, float], time_pixel: Callable[[Any], Any], strip: QRectF
) -> None:
    """The episodes, over the clusters if those come in stretches, as they do in all but a heart."""
    if document.kind not in HEART_KINDS:
        draw_segments(painter, document, span_s, time_pixel, strip)
    draw_bands(painter, document.bands, span_s, time_pixel, strip)


def _write_name(painter: QPainter, episode: Episode, box: QRectF, lefts: NDArray[Any], rights: NDArray[Any]) -> None:
    """In the first stretch that the bands drawn later leave free, and in short if need be; or not at all."""
    over = np.flatnonzero((rights > box.left()) & (lefts < box.right()))
    over = over[np.argsort(lefts[over])]
    starts = np.maximum.accumulate(np.append(box.left(), rights[over]))
    free = np.append(lefts[over], box.right()) - starts
    name = abridged(episode_title(episode.kind, episode.name))
    for text in (name, _SHORT_NAMES.get(episode.kind) or episode.kind.rpartition("_")[2].capitalize()):
        text = "✓ " * episode.reviewed + text
        if (fits := free > painter.fontMetrics().horizontalAdvance(text) + 7).any():
            painter.drawText(
                box.adjusted(starts[fits.argmax()] - box.left() + 5, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text
            )
            return
