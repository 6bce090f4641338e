"""Colours of labels, clusters and rhythms, each as a pair for light and for dark backgrounds.

A hue means one class of label wherever it appears, and blue is kept for the selection. Vermilion, teal, magenta and
amber are near the hues of Okabe and Ito's set for colour-blind readers.
"""

import colorsys
from functools import cache

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.beat_codes import BEAT_CODES

_BY_CLASS = {
    "N": ("#566372", "#a3afbc"),
    "S": ("#00858a", "#35cdc9"),
    "V": ("#d2430f", "#ff8552"),
    "F": ("#b23d8e", "#ec92cf"),
    "Q": ("#9c7500", "#e9c941"),
}
_PACED = ("#7048b8", "#b89cf2")
_NOISE = ("#999999", "#808080")
# Outside ECG the regular shapes are the result, as vowels or gaits, so each has a hue that no label has.
_REGULAR = (
    _BY_CLASS["N"],
    ("#3d8f2f", "#7fcf6a"),
    ("#2b9bd6", "#7fd0f5"),
    ("#7d4327", "#c08e72"),
    ("#1b2a80", "#8080d8"),
    ("#e0899b", "#f2c0ca"),
    ("#14532d", "#3c9467"),
    ("#a0ab2a", "#d3e08a"),
)
_GROUPS = tuple(_REGULAR[place] for place in (1, 3, 2, 5, 4, 7, 6, 0))
_SHADES = (0.0, 0.19, -0.15, 0.09, -0.08)  # changes of lightness; successive clusters differ most


def label_colour(code: str, dark: bool = False) -> str:
    """The colour of a beat code: that of its AAMI class, but paced beats have their own."""
    return (_PACED if code == "/" else _BY_CLASS[BEAT_CODES.get(code, BEAT_CODES["Q"]).aami])[dark]


def cluster_colour(cluster: Cluster, kind: str, dark: bool = False) -> str:
    """A shade of its label's hue, or a hue of its own. Colours repeat, so show the id too."""
    if kind != "ecg" and cluster.label == "N":
        return _REGULAR[(cluster.id - 1) % len(_REGULAR)][dark]
    return _shaded(label_colour(cluster.label, dark), _SHADES[(cluster.id - 1) % len(_SHADES)], dark)


@cache
def _shaded(colour: str, shade: float, dark: bool) -> str:
    hue, lightness, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:])))
    lightness, saturation = lightness + (-shade if dark else shade), saturation * (1 - 2 * max(shade, 0))
    return "#" + bytes(round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, saturation)).hex()


def group_colour(place: int, dark: bool = False) -> str:
    """Of a study's group of recordings: hues that no label has. They repeat, so name the group too."""
    return _GROUPS[place % len(_GROUPS)][dark]


def rhythm_colour(kind: str, dark: bool = False) -> str:
    """That of V for what comes from the ventricles, of S for what comes from above them, and else that of Q."""
    if kind == "paced_rhythm":
        return label_colour("/", dark)
    atrial = kind.startswith(("supraventricular", "junctional")) or kind == "irregular_rhythm"
    return label_colour("V" if kind.startswith(("ventricular", "idioventricular")) else "S" if atrial else "Q", dark)


def noise_colour(dark: bool = False) -> str:
    """The colour of spans of poor signal."""
    return _NOISE[dark]
