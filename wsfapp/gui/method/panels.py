"""The kinds of panel in the paper's figures, each from its arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats
from wsfapp.core.shapes.kmeans import partitions
from wsfapp.core.warping.signal import Signal
from wsfapp.core.warping.stft import Stft
from wsfapp.gui.figure.parts import Colour, ColourBar, Dots, Line, Panel, Picture, padded
from wsfapp.report.axes import Axis

MARK: Colour = ("#d1262f", "#ff6b6b")  # the paper draws its ridges in red
AMPLITUDE = "Amplitude (a.u.)"
Colours = Mapping[int, Colour]
"""By the id of a cluster."""

_POWER = ("paper", ("#d3dbe3", "#27333f"), ("#7f98ad", "#6b8499"), "ink")
_SIGNED = (("#b07d3c", "#b07d3c"), "paper", "ink")
_PHASE = Axis(0, 1, "Phase (cycles)")
_MOST_POINTS = 2400  # of a line: more than a printed panel shows
_FRAMES = 500
_DEPTHS_DB = (20, 45)
_LEAST_SPREAD = 0.05  # of a curve's axis, as a share of its values: a change that means nothing must look so
_MOST_CLUSTERS = 8


def trace(title: str, x: Floats, y: Floats, y_title: str, colours: Colours, cluster: NDArray[np.integer]) -> Panel:
    """A signal, in the colour of the cluster whose id each sample has. A long one keeps its peaks."""
    across, rows = Axis(float(x[0]), float(x[-1]), numbered=False), np.arange(len(x))
    if (step := 2 * len(x) // _MOST_POINTS) > 2:
        bins = np.nan_to_num(y[: len(y) // step * step], nan=float(np.nanmean(y))).reshape(-1, step)
        rows = (np.sort([bins.argmin(axis=1), bins.argmax(axis=1)], axis=0) + step * np.arange(len(bins))).T.ravel()
    x, y, cluster = x[rows], y[rows], cluster[rows]
    masks = [(~np.isin(cluster, list(colours)), "rule"), *((cluster == each, hue) for each, hue in colours.items())]
    lines = (Line(x, np.where(own | np.append(False, own[:-1]), y, np.nan), hue) for own, hue in masks if own.any())
    return Panel(title, across, Axis(*padded(y), y_title), tuple(lines))


def spectrogram(title: str, signal: Signal, window_s: float, highest_hz: float, x: Axis, y_title: str) -> Panel:
    stft = Stft(signal, window_s)
    power = stft.power(np.linspace(0, signal.values.shape[1] - 1, _FRAMES).astype(np.intp))
    bin_hz = signal.rate_hz / stft.size
    power = power[:, : int(highest_hz / bin_hz) + 1] + 1e-30
    level_db = 10 * np.log10(power / np.percentile(power, 99.7))
    depth_db = float(np.clip(-np.percentile(level_db, 10), *_DEPTHS_DB))  # noise stays pale, however loud
    shades = (255 * (1 + level_db / depth_db).clip(0, 1)).astype(np.uint8).T[::-1]
    y = Axis(0, (power.shape[1] - 0.5) * bin_hz, y_title)
    return Panel(title, x, y, (Picture(shades),), ColourBar(_POWER, Axis(-depth_db, 0, "dB")))


def matrix(title: str, rows: Floats, side: Sequence[Colour] = ()) -> Panel:
    """The data matrix (P, L) of one channel. Its colour bar ends at the 99th percentile of its sizes."""
    shown = spread(len(rows), _MOST_POINTS)
    values = rows[shown] - rows[shown].mean(axis=1, keepdims=True)
    shades = 127.5 * (1 + (values / (np.percentile(abs(values), 99) or 1)).clip(-1, 1))
    return Panel(
        title,
        _PHASE,
        Axis(len(rows), 0, "Cycle", whole=True),
        (Picture(shades.astype(np.uint8), sharp=True),),
        ColourBar(_SIGNED, Axis(-1, 1, "a.u.")),
        tuple(side[row] for row in shown) if side else (),
    )


def wave_shapes(clusters: Sequence[Cluster], colours: Colours, lead: int, names: Sequence[str] | None = None) -> Panel:
    """The medians, to the scale of the largest. With `names`, they get a legend and their regressions over them."""
    phase = np.linspace(0, 1, clusters[0].wave_shape.shape[1], endpoint=False)
    scale = max(float(abs(each.wave_shape[lead]).max()) for each in clusters) or 1.0
    style = "line" if names else "bold"
    lines = [Line(phase, each.wave_shape[lead] / scale, colours[each.id], style) for each in clusters]
    y = Axis(*padded(np.array([line.y for line in lines])), AMPLITUDE)
    for each, name in zip(clusters, names or (), strict=False):
        lines.append(Line(phase, each.fitted_shape[lead] / scale, colours[each.id], "bold", name))
    title = "Wave-shapes" if names else f"{len(clusters)} wave-shape{'s' * (len(clusters) > 1)}"
    return Panel(title, _PHASE, y, tuple(lines))


def curve(title: str, x_title: str, y_title: str, x: Floats, y: Floats, marked: float) -> Panel:
    """Values by a count, with the one at x = `marked` picked out."""
    layers = (Line(x, y, "faint"), Dots(x, y, "faint", 2.2), Dots(x[x == marked], y[x == marked], MARK, 3.5))
    up = Axis(*padded(y, 0.15, _LEAST_SPREAD * float(y.mean())), y_title)
    return Panel(title, Axis(x[0] - 0.5, x[-1] + 0.5, x_title, whole=True), up, layers)


def calinski_harabasz(points: Floats, kept: int) -> Panel | None:
    """The criterion for each number of clusters; None if there are too few cycles for it."""
    counts = np.arange(2, min(_MOST_CLUSTERS, len(points) - 1) + 1)
    if not len(counts):
        return None
    scores = np.array([each.calinski_harabasz for each in partitions(points, counts.tolist())])
    panel = curve("Calinski-Harabasz", f"Clusters ({kept} kept)", "Criterion", counts.astype(float), scores, kept)
    return replace(panel, y=replace(panel.y, start=0, end=1.12 * scores.max() or 1))
