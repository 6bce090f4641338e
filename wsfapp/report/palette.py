"""Colours of labels and clusters, each as a pair for light and for dark backgrounds.

The hues follow Okabe and Ito's and Paul Tol's sets for colour-blind readers.
"""

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.cycles import UNFLAGGED_LABELS

_BY_CLASS = {
    "N": ("#4d5b6a", "#aab7c4"),
    "S": ("#0072b2", "#56b4e9"),
    "V": ("#d55e00", "#ff8a3d"),
    "F": ("#a8458a", "#e79cc9"),
    "Q": ("#8f7700", "#f0e442"),
}
_PACED = ("#00805d", "#2fc99c")
_NOISE = ("#999999", "#808080")
_COOL = (
    ("#0072b2", "#56b4e9"),
    ("#009e73", "#2fc99c"),
    ("#332288", "#9d94f0"),
    ("#7f7f22", "#bbcc33"),
    ("#666666", "#cccccc"),
    ("#3d9fd6", "#b5e6fa"),
    ("#1c5e20", "#a5e0a8"),
)
_WARM = (
    ("#8c510a", "#dfc27d"),
    ("#d55e00", "#ff8a3d"),
    ("#cc79a7", "#e79cc9"),
    ("#c98a00", "#f0e442"),
    ("#882255", "#ee6677"),
)


def label_colour(code: str, dark: bool = False) -> str:
    """The colour of a beat code: that of its AAMI class, but paced beats have their own."""
    return (_PACED if code == "/" else _BY_CLASS[BEAT_CODES.get(code, BEAT_CODES["Q"]).aami])[dark]


def cluster_colour(cluster: Cluster, dark: bool = False) -> str:
    """Warm if its label is a flagged one, so that a normal shape never looks alarming. Colours repeat: show the id."""
    colours = _COOL if cluster.label in UNFLAGGED_LABELS else _WARM
    return colours[(cluster.id - 1) % len(colours)][dark]


def noise_colour(dark: bool = False) -> str:
    """The colour of spans of poor signal."""
    return _NOISE[dark]
