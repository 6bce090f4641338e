"""Existing annotations, taken as a starting point or held up as a reference."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import AAMI_CLASSES, BEAT_CODES, aami_classes
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.recording import Recording
from wsfapp.formats.annotations import Annotations
from wsfapp.review.edits.columns import label_codes
from wsfapp.review.edits.edit import Edit, Source, patch
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match, nearest, unpaired
from wsfapp.review.edits.placing import rearrange
from wsfapp.review.edits.state import View
from wsfapp.review.errors import EditRefused

# EC57 does not hold a call of V or S against the caller where the reference itself is in doubt.
_FORGIVEN = {"V": ("F", "Q"), "S": ("Q",)}


@dataclass(frozen=True)
class Score:
    hits: int
    in_reference: int
    called: int

    @property
    def sensitivity(self) -> float | None:
        return self.hits / self.in_reference if self.in_reference else None

    @property
    def precision(self) -> float | None:
        return self.hits / self.called if self.called else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """A review against a reference, by AAMI class, over the span that both cover."""

    beats: Score
    by_class: dict[str, Score]
    disagreements_s: NDArray[np.float64]
    ours: NDArray[np.str_]
    """For each disagreement, the review's label; empty where it has no cycle."""
    theirs: NDArray[np.str_]

    def next_disagreement(self, time_s: float, backward: bool = False) -> float | None:
        index = next_index(self.disagreements_s, time_s, backward)
        return None if index is None else float(self.disagreements_s[index])

    def describe(self, time_s: float) -> str:
        """The disagreement nearest to a time, in words."""
        if not len(self.disagreements_s):
            return "The review and the reference agree."
        [index] = nearest(np.array([time_s]), self.disagreements_s)
        return f"The review has {self.ours[index] or 'no cycle'}, the reference {self.theirs[index] or 'no beat'}."


def next_index(times_s: NDArray[np.float64], time_s: float, backward: bool) -> int | None:
    """Of the first of the rising times after `time_s`, or the last before it."""
    index = int(np.searchsorted(times_s, time_s) - 1 if backward else np.searchsorted(times_s, time_s, side="right"))
    return index if 0 <= index < len(times_s) else None


def compare(view: View, annotations: Annotations) -> Comparison:
    rows, beats = _overlap(view, annotations)
    time_s, label = view.cycles.anchor_s[rows], view.cycles.label[rows]
    their_time_s, their_label = annotations.time_s[beats], annotations.label[beats]
    paired, partner = match(time_s, their_time_s)
    truth = np.full(len(rows), "", "U1")
    truth[paired] = their_label[partner]
    called, true = aami_classes(label), np.where(truth == "", "", aami_classes(truth))
    their_classes = aami_classes(their_label)
    by_class = {
        name: Score(
            int(((called == name) & (true == name)).sum()),
            int((their_classes == name).sum()),
            int(((called == name) & ~np.isin(true, _FORGIVEN.get(name, ()))).sum()),
        )
        for name in AAMI_CLASSES
    }
    wrong, missed = called != true, unpaired(len(beats), partner)
    times_s = np.append(time_s[wrong], their_time_s[missed])
    order = np.argsort(times_s)
    return Comparison(
        Score(len(paired), len(beats), len(rows)),
        by_class,
        times_s[order],
        np.append(label[wrong], np.full(missed.sum(), ""))[order],
        np.append(truth[wrong], their_label[missed])[order],
    )


def start_from(view: View, recording: Recording | None, annotations: Annotations, next_cluster: int) -> Edit:
    """The edit after which the cycles are the annotated beats. What the user did to single cycles stays as it is."""
    table = view.table
    rows, beats = _overlap(view, annotations)
    ids = view.ids[rows]
    paired, partner = match(view.cycles.anchor_s[rows], annotations.time_s[beats])
    if not len(paired):
        raise EditRefused("None of these annotations lies on a cycle: they seem to be of another recording.")
    missed = unpaired(len(beats), partner)
    if recording is not None:
        missed &= annotations.time_s[beats] < recording.duration_s
    new_ids = table.new_ids(int(missed.sum()))
    singled_out = (table["source"][ids] == Source.CYCLE) | table["placed"][ids] | table["note"][ids].astype(bool)
    # A file of flagged cycles alone says nothing about the others.
    complete = bool(np.isin(annotations.label, list("NLRB/")).any())
    edit = rearrange(
        "Load annotations",
        table,
        recording,
        next_cluster,
        deleted=ids[unpaired(len(ids), paired) & ~singled_out & complete],
        placed=new_ids,
        anchor_s=annotations.time_s[beats[missed]],
    )
    target, origin = np.append(ids[paired], new_ids), np.append(beats[partner], beats[missed])
    unlabelled = np.append(table["source"][ids[paired]] != Source.CYCLE, np.ones(len(new_ids), bool))
    noted = np.append(~table["note"][ids[paired]].astype(bool), np.ones(len(new_ids), bool))
    noted &= annotations.note[origin].astype(bool)
    labels = annotations.label[origin[unlabelled]]
    labelling = patch(
        target[unlabelled],
        label=label_codes(np.where(np.isin(labels, list(BEAT_CODES)), labels, "Q")),
        source=np.where(annotations.reviewed[origin[unlabelled]], Source.CYCLE, Source.ANNOTATIONS),
    )
    notes = patch(target[noted], note=annotations.note[origin[noted]])
    return replace(edit, patches=(*edit.patches, labelling, notes))


def _overlap(view: View, annotations: Annotations) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows of the cycles in the annotated span, and the indices of the distinct beats in the analysed span."""
    settings, time_s = view.table.analysis.settings, annotations.time_s
    inside = (time_s >= (settings.start_s or 0)) & (time_s <= (settings.end_s or np.inf))
    beats = np.flatnonzero(inside & (np.diff(time_s, prepend=-np.inf) > 0))
    if not len(beats):
        raise EditRefused("These annotations hold no beat in the analysed span.")
    return _rows_between(view.cycles, time_s[0] - MATCH_WINDOW_S, time_s[-1] + MATCH_WINDOW_S), beats


def _rows_between(cycles: Cycles, start_s: float, end_s: float) -> NDArray[np.intp]:
    return np.flatnonzero((cycles.anchor_s >= start_s) & (cycles.anchor_s <= end_s))
