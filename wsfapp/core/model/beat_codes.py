"""The WFDB beat codes, with their names and their classes under ANSI/AAMI EC57."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class BeatCode(NamedTuple):
    name: str
    aami: str


BEAT_CODES = {
    "N": BeatCode("Normal", "N"),
    "L": BeatCode("Left bundle-branch block", "N"),
    "R": BeatCode("Right bundle-branch block", "N"),
    "B": BeatCode("Bundle-branch block", "N"),
    "e": BeatCode("Atrial escape", "N"),
    "j": BeatCode("Junctional escape", "N"),
    "n": BeatCode("Supraventricular escape", "N"),
    "S": BeatCode("Supraventricular premature", "S"),
    "A": BeatCode("Atrial premature", "S"),
    "a": BeatCode("Aberrated atrial premature", "S"),
    "J": BeatCode("Junctional premature", "S"),
    "V": BeatCode("Ventricular premature", "V"),
    "r": BeatCode("R-on-T ventricular premature", "V"),
    "E": BeatCode("Ventricular escape", "V"),
    "F": BeatCode("Fusion of ventricular and normal", "F"),
    "/": BeatCode("Paced", "Q"),
    "f": BeatCode("Fusion of paced and normal", "Q"),
    "Q": BeatCode("Unclassified", "Q"),
    "?": BeatCode("Not yet classified", "Q"),
}
AAMI_CLASSES = ("N", "S", "V", "F", "Q")

_NAMES_OUTSIDE_ECG = {"N": "Regular", "Q": "Flagged"}
_CLASS_BY_CHARACTER = np.array([BEAT_CODES.get(chr(point), BEAT_CODES["Q"]).aami for point in range(128)])


def aami_classes(labels: NDArray[np.str_]) -> NDArray[np.str_]:
    """The class of each label; Q for what is not a beat code."""
    return _CLASS_BY_CHARACTER.take(np.ascontiguousarray(labels, dtype="U1").view(np.uint32), mode="clip")


def label_name(code: str, kind: str) -> str:
    """What a label is called in a recording of the given kind."""
    if kind != "ecg" and code in _NAMES_OUTSIDE_ECG:
        return _NAMES_OUTSIDE_ECG[code]
    return BEAT_CODES[code].name
