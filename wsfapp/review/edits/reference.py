"""Existing annotations, taken as a starting point or held up as a reference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import AAMI_CLASSES, BEAT_CODES, aami_classes
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Rhythm
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.series import nearest
from wsfapp.formats.annotations import Annotations
from wsfapp.review.edits.columns import label_codes
from wsfapp.review.edits.edit import Edit, Source, patch
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match, unpaired
from wsfapp.review.edits.placing import NO_IDS, rearrange
from wsfapp.review.edits.rhythm_marks import rhythm_kinds
from wsfapp.review.edits.spans import Bounds, joined, without
from wsfapp.review.edits.state import View
from wsfapp.review.errors import EditRefused

# EC57 does not hold a call of V or S against the caller where the reference itself is in doubt.
_NOT_FALSE_POSITIVE = {"V": ("F", "Q"), "S": ("Q",)}
# References draw no line between a run and a tachycardia. One that marks any rhythm is taken to mark the gravest two.
_COMPARED_AS = {
    "ventricular_run": "ventricular_tachyarrhythmia",
    "supraventricular_run": "supraventricular_tachycardia",
}
_ALWAYS_COMPARED = ("ventricular_tachyarrhythmia", "irregular_rhythm")
_NO_RHYTHM = "none"


@dataclass(frozen=True)
class Score:
    """In beats, or for a rhythm in seconds."""

    hits: float
    in_reference: float
    called: float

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
    rhythms: dict[str, Score]
    """By kind of episode, gravest first; empty if the reference marks no rhythm."""
    disagreements_s: NDArray[np.float64]
    ours: NDArray[np.str_]
    """For each disagreement, the review's label; empty where it has no cycle. For a rhythm, its kind or "none"."""
    theirs: NDArray[np.str_]

    def next_disagreement(self, time_s: float, backward: bool = False) -> float | None:
        index = next_index(self.disagreements_s, time_s, backward)
        return None if index is None else float(self.disagreements_s[index])

    def describe(self, time_s: float) -> str:
        """The disagreement nearest to a time, in words."""
        if not len(self.disagreements_s):
            return "The review and the reference agree."
        [index] = nearest(np.array([time_s]), self.disagreements_s)
        ours, theirs = str(self.ours[index]), str(self.theirs[index])
        if _NO_RHYTHM in (ours, theirs):
            side, kind = ("review", ours) if theirs == _NO_RHYTHM else ("reference", theirs)
            return f"{EPISODE_NAMES[kind]}: only the {side} has it here."
        return f"The review has {ours or 'no cycle'}, the reference {theirs or 'no beat'}."


def next_index(times_s: NDArray[np.float64], time_s: float, backward: bool) -> int | None:
    """Of the first of the rising times after `time_s`, or the last before it."""
    index = int(np.searchsorted(times_s, time_s) - 1 if backward else np.searchsorted(times_s, time_s, side="right"))
    return index if 0 <= index < len(times_s) else None


def compare(view: View, annotations: Annotations) -> Comparison:
    rows, beats = (NO_IDS, NO_IDS) if annotations.rhythms and not len(annotations) else _overlap(view, annotations)
    rhythms, lone = _compare_rhythms(view, annotations.rhythms)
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
            int(((called == name) & ~np.isin(true, _NOT_FALSE_POSITIVE.get(name, ()))).sum()),
        )
        for name in AAMI_CLASSES
    }
    wrong, missed = called != true, unpaired(len(beats), partner)
    lone_s = np.array([each[0] for each in lone], float)
    lone_ours, lone_theirs = np.array([each[1:] for each in lone], str).reshape(-1, 2).T
    times_s = np.concatenate([time_s[wrong], their_time_s[missed], lone_s])
    order = np.argsort(times_s)
    return Comparison(
        Score(len(paired), len(beats), len(rows)),
        by_class,
        rhythms,
        times_s[order],
        np.concatenate([label[wrong], np.full(missed.sum(), ""), lone_ours])[order],
        np.concatenate([truth[wrong], their_label[missed], lone_theirs])[order],
    )


def _compare_rhythms(view: View, reference: Sequence[Rhythm]) -> tuple[dict[str, Score], list[tuple[float, str, str]]]:
    """The scores, and the time, our kind and theirs of each episode that the other side has nothing of."""
    settings = view.table.analysis.settings
    analysed = [(-np.inf, settings.start_s or 0), (settings.end_s or np.inf, np.inf)]
    marked = {_COMPARED_AS.get(rhythm.kind, rhythm.kind) for rhythm in reference}
    scores, lone = {}, []
    for kind in rhythm_kinds(settings.kind):
        if not reference or kind not in (*marked, *_ALWAYS_COMPARED):
            continue
        sides: list[list[Episode | Rhythm]] = [
            [each for each in side if _COMPARED_AS.get(each.kind, each.kind) == kind]
            for side in (view.episodes, reference)
        ]
        ours, theirs = (without(joined((each.start_s, each.end_s) for each in side), analysed) for side in sides)
        if ours or theirs:
            scores[kind] = Score(_seconds(ours) - _seconds(without(ours, theirs)), _seconds(theirs), _seconds(ours))
        for side, other, is_ours in ((sides[0], theirs, True), (sides[1], ours, False)):
            for each in side:
                spans = without([(each.start_s, each.end_s)], analysed)
                if spans and without(spans, other) == spans:
                    lone.append((spans[0][0], *((each.kind, _NO_RHYTHM) if is_ours else (_NO_RHYTHM, each.kind))))
    return scores, lone


def _seconds(spans: Sequence[Bounds]) -> float:
    return sum(end_s - start_s for start_s, end_s in spans)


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
    edited_singly = (table["source"][ids] == Source.CYCLE) | table["placed"][ids] | table["note"][ids].astype(bool)
    # A file of flagged cycles alone says nothing about the others.
    complete = bool(np.isin(annotations.label, list("NLRB/")).any())
    edit = rearrange(
        "Load annotations",
        table,
        recording,
        next_cluster,
        deleted=ids[unpaired(len(ids), paired) & ~edited_singly & complete],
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
        source=np.where(annotations.reviewed[origin[unlabelled]], Source.CYCLE, Source.ELSEWHERE),
        seen_as=0,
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
    return view.rows(view.ids_between(time_s[0] - MATCH_WINDOW_S, time_s[-1] + MATCH_WINDOW_S)), beats
