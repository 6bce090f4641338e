"""The kinds of episode that a user can mark, and the labels that a marked rhythm gives to the cycles inside it."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import UNFLAGGED_LABELS
from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.review.edits.columns import label_letters
from wsfapp.review.edits.spans import SpanLabel

ST_CHANGE = "st_change"
GRAVE = ("ventricular_tachyarrhythmia", "atrioventricular_block", "failure_to_capture")
BY_RATE = ("bradycardia", "tachycardia")
DERIVED_LASTING = (*BY_RATE, "paced_rhythm")
"""These follow from rates or labels, and yet the user can take them away without a change to either."""
LASTING = (
    *GRAVE,
    "irregular_rhythm",
    "supraventricular_tachycardia",
    "junctional_rhythm",
    "other_rhythm",
    ST_CHANGE,
    *DERIVED_LASTING,
)
"""These are listed as they are marked. The other kinds are listed when the labels add up to them."""
RUN_LABELS = {
    **dict.fromkeys(("ventricular_tachyarrhythmia", "ventricular_run", "ventricular_couplet"), "V"),
    "idioventricular_rhythm": "V",
    **dict.fromkeys(("supraventricular_tachycardia", "supraventricular_run", "supraventricular_couplet"), "S"),
    **dict.fromkeys(("run", "couplet"), "Q"),
}
"""The kinds in which every cycle has one label. Q stands for any flagged one."""

_OF_FLAGGED = ("run", "couplet", "bigeminy", "trigeminy")


def rhythm_kinds(kind: str) -> tuple[str, ...]:
    """The episodes that a kind of signal can have, gravest first."""
    if kind == "ecg":
        return tuple(name for name in EPISODE_NAMES if name not in _OF_FLAGGED)
    of_heart = ("irregular_rhythm", *BY_RATE) if kind in HEART_KINDS else ()
    return tuple(name for name in EPISODE_NAMES if name in ("pause", *of_heart, *_OF_FLAGGED))


def marks_for(marks: Iterable[SpanLabel], kind: str) -> tuple[SpanLabel, ...]:
    """Those that make sense for a kind of signal. The rest wait for an analysis of their kind."""
    kinds = rhythm_kinds(kind)
    return tuple(mark for mark in marks if mark.kind in kinds)


def of_class(codes: NDArray[np.uint8], name: str) -> NDArray[np.bool_]:
    """Which labels are of an AAMI class; for Q, which are flagged."""
    labels = label_letters(codes)
    return ~np.isin(labels, UNFLAGGED_LABELS) if name == "Q" else np.asarray(aami_classes(labels) == name)


def rows_inside(anchor_s: NDArray[np.float64], start_s: float, end_s: float) -> slice:
    return slice(int(np.searchsorted(anchor_s, start_s)), int(np.searchsorted(anchor_s, end_s, side="right")))


def labels_inside(
    codes: NDArray[np.uint8], proposed: NDArray[np.uint8], anchor_s: NDArray[np.float64], marks: Sequence[SpanLabel]
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """The labels once they follow the marks, and which of them a mark has decided."""
    decided = np.zeros(len(codes), bool)
    for name in ("Q", "V", "S"):
        verdict = _verdicts(name, proposed, anchor_s, marks)
        if verdict is None:
            continue
        member = of_class(codes, name)
        given, taken = verdict > 0, (verdict < 0) & member
        if name == "S":  # a ventricular or paced beat can come in the midst of any rhythm of the atria
            given &= member | of_class(codes, "N")
        codes = np.where(given & ~member, ord(name), np.where(taken, ord("N"), codes)).astype(np.uint8)
        decided |= given | taken
    return codes, decided


def _verdicts(
    name: str, proposed: NDArray[np.uint8], anchor_s: NDArray[np.float64], marks: Sequence[SpanLabel]
) -> NDArray[np.int8] | None:
    """For each cycle 1 if it is of that class, −1 if it is not, 0 if no mark says; None if none says anything."""
    marks = [
        mark for mark in marks if RUN_LABELS.get(mark.kind) == name or (mark.kind, name) == ("irregular_rhythm", "S")
    ]
    if not marks:
        return None
    # That a span is no run says nothing against a beat that was proposed as ectopic on its own.
    member = np.pad(of_class(proposed, name) & (proposed > 0), 1)
    alone = member[1:-1] & ~member[:-2] & ~member[2:]
    verdict = np.zeros(len(anchor_s), np.int8)
    for mark in marks:
        rows = rows_inside(anchor_s, mark.start_s, mark.end_s)
        if mark.kind == "irregular_rhythm":  # fibrillating atria have no beat that could be early
            verdict[rows] = -1 if mark.present else 0
        else:
            verdict[rows] = 1 if mark.present else np.where(alone[rows], 0, -1)
    return verdict
