"""The kinds of panel in the paper's figures, each from its arrays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.kmeans import partitions
from wsfapp.core.warping.signal import Signal
from wsfapp.core.warping.stft import Stft
from wsfapp.gui.method.figure import Colour, Line, Panel, Range

_MOST_POINTS = 2400  # of a line: more than a printed panel shows
_FRAMES = 500
_DEPTHS_DB = (18, 45)
_LEAST_SPREAD = 0.025  # of a curve's axis, as a share of its values: a change that means nothing must look so
_MOST_CLUSTERS = 8

Floats = NDArray[np.floating]


def padded(values: Floats, below: float = 0.06, above: float = 0.06) -> Range:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = high - low or abs(high) or 1.0
    return low - below * room, high + above * room


def trace(x: Floats, y: Floats, clusters: Sequence[Cluster] = (), cluster: NDArray[np.integer] | None = None) -> Panel:
    """A signal, in the colour of the cluster whose id each sample has. A long one keeps its peaks."""
    x_range, rows = (float(x[0]), float(x[-1])), np.arange(len(x))
    if (step := 2 * len(x) // _MOST_POINTS) > 2:
        bins = np.nan_to_num(y[: len(y) // step * step], nan=float(np.nanmean(y))).reshape(-1, step)
        rows = (np.sort([bins.argmin(axis=1), bins.argmax(axis=1)], axis=0) + step * np.arange(len(bins))).T.ravel()
    x, y = x[rows], y[rows]
    if cluster is None:
        return Panel(x_range=x_range, y_range=padded(y), lines=(Line(x, y),))
    lines = []
    colours: dict[int, Colour] = {0: "rule", **{each.id: each for each in clusters}}
    for number, colour in colours.items():
        if (own := cluster[rows] == number).any():
            lines.append(Line(x, np.where(own | np.append(False, own[:-1]), y, np.nan), colour))
    return Panel(x_range=x_range, y_range=padded(y), lines=tuple(lines))


def spectrogram(signal: Signal, window_s: float, highest_hz: float) -> Panel:
    stft = Stft(signal, window_s)
    power = stft.power(np.linspace(0, signal.values.shape[1] - 1, _FRAMES).astype(np.intp))
    bin_hz = signal.rate_hz / stft.size
    power = power[:, : int(highest_hz / bin_hz) + 1] + 1e-30
    level_db = 10 * np.log10(power / np.percentile(power, 99.7))
    level = 1 + level_db / np.clip(-np.percentile(level_db, 10), *_DEPTHS_DB)  # noise stays pale, however loud
    shades = (255 * level.clip(0, 1) ** 1.6).astype(np.uint8).T[::-1]
    return Panel(x_range=(signal.start_s, signal.end_s), y_range=(0, (power.shape[1] - 0.5) * bin_hz), picture=shades)


def matrix(title: str, rows: Floats, side: Sequence[Cluster] = ()) -> Panel:
    """The data matrix (P, L) of one channel."""
    shown = spread(len(rows), _MOST_POINTS)
    values = rows[shown] - rows[shown].mean(axis=1, keepdims=True)
    shades = 127.5 * (1 + (values / (np.percentile(abs(values), 99) or 1)).clip(-1, 1))
    return Panel(
        title=title,
        x_range=(0, 1),
        y_range=(len(rows), 0),
        x_label="Phase",
        picture=shades.astype(np.uint8),
        signed=True,
        side=tuple(side[row] for row in shown) if side else (),
    )


def wave_shapes(clusters: Sequence[Cluster], lead: int, names: Sequence[str] | None = None) -> Panel:
    """The medians. With `names`, they get a legend and their regressions are drawn over them."""
    phase = np.linspace(0, 1, clusters[0].wave_shape.shape[1], endpoint=False)
    lines = [Line(phase, each.wave_shape[lead], each, "line" if names else "bold") for each in clusters]
    y_range = padded(np.array([line.y for line in lines]))
    if names is not None:
        lines += [
            Line(phase, each.fitted_shape[lead], each, "bold", name) for each, name in zip(clusters, names, strict=True)
        ]
    title = "Wave-shapes" if names else f"{len(clusters)} wave-shape{'s' * (len(clusters) > 1)}"
    return Panel(title=title, x_range=(0, 1), y_range=y_range, x_label="Phase", y_numbers=False, lines=tuple(lines))


def curve(title: str, x_label: str, x: Floats, y: Floats, marked: float) -> Panel:
    """Values by a count, with the one at x = `marked` picked out."""
    lines = (Line(x, y, "faint"), Line(x, y, "faint", "dots"), Line(x[x == marked], y[x == marked], "mark", "dots"))
    y_range = padded(np.append(y, y.mean() * (1 + np.array([-1, 1]) * _LEAST_SPREAD)), 0.15, 0.15)
    x_range = (x[0] - 0.5, x[-1] + 0.5)
    return Panel(title=title, x_range=x_range, y_range=y_range, x_label=x_label, whole_x=True, lines=lines)


def calinski_harabasz(points: Floats, kept: int) -> Panel | None:
    """The criterion for each number of clusters; None if there are too few cycles for it."""
    counts = np.arange(2, min(_MOST_CLUSTERS, len(points) - 1) + 1)
    if not len(counts):
        return None
    scores = np.array([each.calinski_harabasz for each in partitions(points, counts.tolist())])
    panel = curve("Calinski-Harabasz", f"Clusters ({kept} kept)", counts.astype(float), scores, kept)
    return replace(panel, y_range=(0, 1.12 * scores.max() or 1))
