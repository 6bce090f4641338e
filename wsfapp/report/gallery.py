"""The wave-shapes: for each cluster, its median over some of its cycles."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.beat_codes import label_name
from wsfapp.core.numeric.sampling import spread
from wsfapp.report.palette import cluster_colour, label_colour
from wsfapp.report.sheet import LEFT, SMALL, TINT, WIDTH, Box, Sheet, Style
from wsfapp.report.wording import cluster_name, count_of_cycles, goes_by_number, share
from wsfapp.review.edits.snapshot import Snapshot

_COLUMNS, _MOST_SHAPES, _MOST_CHANNELS = 4, 40, 3
_DRAWN_CYCLES = 30
_FILL = 0.85  # of its lane, for a shape of full scale
_GAP, _HEAD, _FOOT = 3.0, 6.0, 7.5


def draw_gallery(sheet: Sheet, analysis: Snapshot) -> None:
    clusters = sorted(analysis.clusters, key=lambda cluster: -cluster.size)
    if not clusters:
        return
    shown = clusters[:_MOST_SHAPES]
    names = analysis.settings.channels[: min(_MOST_CHANNELS, analysis.data_matrix.shape[1])]
    lane = 24.0 if len(names) == 1 else 13.0
    height = _HEAD + lane * len(names) + _FOOT
    sheet.heading("Wave-shapes", height + 10)
    caption = (
        f"Each cluster's median (black) on up to {_DRAWN_CYCLES} of its cycles, in warped time: {', '.join(names)}."
    )
    if len(clusters) > len(shown):
        caption += f" The {len(shown)} largest of {len(clusters)} clusters are shown."
    sheet.paragraph(caption + " All share one scale, unless a factor is given.", SMALL)
    heights = np.ptp([cluster.wave_shape[: len(names)] for cluster in shown], axis=2)
    # A few huge artefacts must not flatten the commonest shape.
    scale = np.maximum(np.minimum(heights.max(axis=0), 1.4 * heights[0]), np.finfo(np.float32).tiny)
    width = (WIDTH + _GAP) / _COLUMNS - _GAP
    for index, cluster in enumerate(shown):
        if not index % _COLUMNS:
            top = sheet.take(height + _GAP).top + _GAP
        card = Box(LEFT + index % _COLUMNS * (width + _GAP), top, width, height)
        _draw_card(sheet, card, analysis, cluster, scale, float((heights[index] / scale).max()))


def _draw_card(
    sheet: Sheet, card: Box, analysis: Snapshot, cluster: Cluster, scale: NDArray[np.float32], excess: float
) -> None:
    cycles, kind = analysis.cycles, analysis.settings.kind
    rows = np.flatnonzero(cycles.cluster == cluster.id)
    sheet.fill(card, TINT)
    sheet.fill(card._replace(height=0.7), colour := cluster_colour(cluster, kind))
    heading = cluster_name(cluster, kind) if goes_by_number(cluster, kind) else f"#{cluster.id}"
    size = count_of_cycles(cluster.size, kind)
    sheet.text(card.left + 1.5, card.top + 4.5, heading, Style(7.5, bold=True))
    sheet.text(card.right - 1.5, card.top + 4.5, f"{size} · {share(cluster.size, len(cycles))}", Style(7), align=1)
    title, style = (
        f"{cluster.label}  {cluster_name(cluster, kind) if cluster.name else label_name(cluster.label, kind)}",
        Style(6.5, label_colour(cluster.label)),
    )
    sheet.text(card.left + 1.5, card.bottom - 4.6, title, style, width=card.width - 2)
    reviewed = f"{share(cycles.reviewed[rows].sum(), len(rows))} labelled, {analysis.seen_singly[rows].sum():,} singly"
    sheet.text(card.left + 1.5, card.bottom - 1.6, reviewed, SMALL._replace(points=6.5))
    plot = Box(card.left + 1.5, card.top + _HEAD, card.width - 3, card.height - _HEAD - _FOOT)
    shrink = float(np.ceil(excess * _FILL))
    if shrink > 1:
        sheet.text(plot.right, plot.top + 2.5, f"× 1/{shrink:g}", SMALL, align=1)
    lane = plot.height / len(scale)
    x = np.linspace(plot.left, plot.right, cluster.wave_shape.shape[1])
    members = analysis.data_matrix[rows[spread(len(rows), _DRAWN_CYCLES)]]
    with sheet.clipped(plot):
        for channel, full in enumerate(scale):
            shape = cluster.wave_shape[channel]
            gain = _FILL * lane / float(full) / max(shrink, 1)
            level = plot.top + (channel + 0.5) * lane + gain * float(shape.max() + shape.min()) / 2
            for member in members:
                sheet.curve(x, level - gain * member[channel].astype(float), colour, 0.12, 0.4)
            sheet.curve(x, level - gain * shape.astype(float), "#000000", 0.3)
