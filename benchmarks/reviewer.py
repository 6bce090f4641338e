"""A reviewer who knows the reference: python -m benchmarks.reviewer [--folds FOLDER] [SET ...]

It takes the steps that the window leads through, on the people of each set whom no fit has seen (or on all of a set
that has none such); with `--folds`, on the others, each with networks that never saw them.
It sees only what each step shows, and every click or key that answers is one action.

1. Findings: it confirms, changes or rejects each. If it has confirmed a ventricular tachyarrhythmia or a long
   ventricular run, it steps through the other ventricular runs in the same way.
2. Shapes: it accepts a cluster whose label is that of most of its beats, and otherwise labels or deletes it.
3. Doubtful cycles, until that step ends or has taken 200 actions. A screenful takes one key, and for those that differ
   from the rest a click each and a key for each class. A cycle that comes alone takes one key; if it is in a run that
   is labelled wrongly in three more beats, selecting and marking the run take two.
4. Findings that have come up since.

Where the reference has no beat labels, as in `malignant`, it judges the tachyarrhythmias and accepts all else.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import wsfapp
from benchmarks.common import print_table
from benchmarks.references import headers
from training.people import ASIDE, fold_of, set_aside
from wsfapp.core.heart.ecg import reading
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.episodes import Episode, Finding, Rhythm
from wsfapp.core.rhythm.findings import LONG_RUN, counted_in, episode_of
from wsfapp.formats.annotations import Annotations, read_annotations
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match
from wsfapp.review.edits.rhythm_marks import RUN_LABELS
from wsfapp.review.review import Review

SHOWN_AFTER = (10, 20, 40, 80)
MOST_DOUBTFUL = 200
MOST_REJECTIONS = 5  # of one kind of finding, after which a person would turn to the labels
WITHOUT_LABELS = ("malignant",)
ALARM, LASTING_S = "ventricular_tachyarrhythmia", 5
VENTRICULAR = (ALARM, "ventricular_run")
RUNS = {"V": "ventricular_run", "S": "supraventricular_run"}
NO_BEAT, UNSCORED = "-", ""
MANY_PREMATURE = 0.1  # with this share of S beats, an irregular stretch is ectopy and not fibrillation


class Reviewer:
    def __init__(self, review: Review, reference: Annotations, knows_labels: bool = True) -> None:
        self.review, self.reference, self.knows_labels = review, reference, knows_labels
        self.actions = self.looked_at = 0
        self.seen: list[Finding | Episode] = []
        self._rejections: Counter[str] = Counter()
        self._truth = self._true_classes() if knows_labels else np.full(len(review.ids), UNSCORED)

    def play(self) -> Iterator[str]:
        """The name of each stage, once it is reached."""
        yield "Automatic"
        self.check_findings()
        self.check_runs()
        yield "Findings"
        self.label_shapes()
        yield "Shapes"
        begun = self.actions
        for most in (*SHOWN_AFTER, MOST_DOUBTFUL):
            while self.actions - begun < most and len(ids := self.review.next_question().ids):
                self.looked_at += len(ids)
                self.label_cycle(int(ids[0])) if len(ids) == 1 else self.label_screenful(ids)
            yield f"Doubtful, at most {most}"
        self.check_findings()
        yield "Findings again"

    def check_findings(self) -> None:
        review = self.review
        while finding := next(filter(self._is_open, review.findings), None):
            self.seen.append(finding)
            self.actions += 1
            episode = episode_of(finding, review.episodes)
            kind = self._true_kind(episode) if episode else finding.kind if self._is_right(finding) else None
            if kind is None:
                self._rejections[finding.kind] += 1
                review.reject_finding(finding)
            elif episode and kind != episode.kind:
                review.change_episode(episode, kind)
            else:
                review.confirm_finding(finding)

    def check_runs(self) -> None:
        review = self.review
        confirmed = [each for each in review.episodes if each.kind in VENTRICULAR and each.reviewed]
        if not any(each.kind == ALARM or each.cycles >= LONG_RUN for each in confirmed):
            return
        for run in [each for each in review.episodes if each.kind == RUNS["V"] and not each.reviewed]:
            if run not in review.episodes or any(_overlap(run, each) for each in confirmed):
                continue
            self.seen.append(run)
            self.actions += 1
            if (kind := self._true_kind(run)) is None:
                review.reject_episode(run)
            elif kind == run.kind:
                review.confirm_episode(run)
            else:
                review.change_episode(run, kind)

    def label_shapes(self) -> None:
        review = self.review
        for cluster in review.clusters:
            if review.reviewed_by_cluster[cluster.id] == cluster.size:
                continue
            self.actions += 1
            ids = review.ids_in([cluster.id])
            commonest = _commonest(self._truth[ids])
            if commonest == NO_BEAT:
                review.delete(ids)
            elif commonest in (UNSCORED, aami_classes(np.array([cluster.label]))[0]):
                review.accept_clusters([cluster.id])
            else:
                review.label_clusters([cluster.id], commonest)

    def label_cycle(self, cycle: int) -> None:
        review, true = self.review, str(self._truth[cycle])
        self.actions += 1
        if true == NO_BEAT:
            review.delete([cycle])
        elif true == UNSCORED:
            review.accept([cycle])
        elif true in RUNS and (span_s := self._mislabelled_run(cycle)):
            self.actions += 1
            review.mark_rhythm(*span_s, RUNS[true])
        else:
            review.label([cycle], true)

    def label_screenful(self, ids: np.ndarray) -> None:
        """A click on each cycle of a rarer class and a key for that class; then one key for all the rest."""
        truth = self._truth[ids]
        for rank, (true, count) in reversed(list(enumerate(Counter(truth.tolist()).most_common()))):
            self.actions += 1 + count * (rank > 0)
            if true == NO_BEAT:
                self.review.delete(ids[truth == true])
            elif true == UNSCORED:
                self.review.accept(ids[truth == true])
            else:
                self.review.label(ids[truth == true], true)

    def _mislabelled_run(self, cycle: int) -> tuple[float, float] | None:
        cycles, truth = self.review.cycles, self._truth[self.review.ids]
        [row] = self.review.rows([cycle])
        others = np.flatnonzero(np.pad(truth != truth[row], 1, constant_values=True)) - 1
        run = slice(others[others < row][-1] + 1, others[others > row][0])
        wrong = (aami_classes(cycles.label[run]) != truth[row]).sum()
        return (cycles.start_s[run][0], cycles.end_s[run][-1]) if wrong > 3 else None

    def _is_open(self, finding: Finding) -> bool:
        patient = finding.kind == ALARM or self._rejections[finding.kind] < MOST_REJECTIONS
        return patient and not finding.reviewed and finding not in self.seen

    def _true_kind(self, episode: Episode) -> str | None:
        if episode.kind in VENTRICULAR and any(_overlap(episode, each) for each in tachyarrhythmias(self.reference, 0)):
            return episode.kind
        if not self.knows_labels:
            return None if episode.kind == ALARM else episode.kind
        classes = self._reference_between(episode.start_s, episode.end_s)
        if episode.kind == "pause":
            inside = self._reference_between(episode.start_s + MATCH_WINDOW_S, episode.end_s - MATCH_WINDOW_S)
            return None if len(inside) else episode.kind
        if episode.kind == "irregular_rhythm":
            return None if (classes == "S").sum() > MANY_PREMATURE * len(classes) else episode.kind
        if episode.kind not in RUN_LABELS or (commonest := _commonest(classes)) == RUN_LABELS[episode.kind]:
            return episode.kind
        return RUNS.get(commonest) if episode.cycles >= 3 else None

    def _is_right(self, finding: Finding) -> bool:
        if not self.knows_labels:
            return True
        ids = self.review.ids_between(finding.start_s, finding.end_s)
        if finding.kind.endswith("rate"):
            there = self._reference_between(finding.start_s - MATCH_WINDOW_S, finding.end_s + MATCH_WINDOW_S)
            return len(there) == len(ids)
        rows = self.review.rows(ids)
        return _commonest(self._truth[ids[counted_in(finding.kind, self.review.cycles)[rows]]]) not in ("N", NO_BEAT)

    def _reference_between(self, start_s: float, end_s: float) -> np.ndarray:
        return aami_classes(self.reference.label[slice(*np.searchsorted(self.reference.time_s, (start_s, end_s)))])

    def _true_classes(self) -> np.ndarray:
        anchor_s, beat_s = self.review.cycles.anchor_s, self.reference.time_s
        paired, partner = match(anchor_s, beat_s)
        truth = np.full(len(anchor_s), NO_BEAT)
        truth[(anchor_s < beat_s[0] - MATCH_WINDOW_S) | (anchor_s > beat_s[-1] + MATCH_WINDOW_S)] = UNSCORED
        for rhythm in tachyarrhythmias(self.reference):  # flutter has no beats to match
            truth[(anchor_s >= rhythm.start_s) & (anchor_s <= rhythm.end_s)] = UNSCORED
        truth[paired] = aami_classes(self.reference.label)[partner]
        return truth


def _commonest(classes: np.ndarray) -> str:
    return next((name for name, _ in Counter(classes[classes != UNSCORED].tolist()).most_common(1)), UNSCORED)


def _overlap(one: Episode | Finding, other: Episode | Rhythm) -> bool:
    return one.start_s < other.end_s and other.start_s < one.end_s


def tachyarrhythmias(reference: Annotations, shortest_s: float = LASTING_S) -> list[Rhythm]:
    return [each for each in reference.rhythms if each.kind in VENTRICULAR and each.end_s - each.start_s >= shortest_s]


def play(review: Review, reference: Annotations, knows_labels: bool = True) -> dict[str, Counter]:
    """The counts at each stage."""
    reviewer, stages = Reviewer(review, reference, knows_labels), {}
    episodes = [episode for episode in review.episodes if episode.kind in VENTRICULAR]
    lasting = tachyarrhythmias(reference)
    listed = [rhythm for rhythm in lasting if any(_overlap(episode, rhythm) for episode in episodes)]
    for stage in reviewer.play():
        shown = [finding for finding in reviewer.seen if finding.kind.removeprefix("fastest_") in VENTRICULAR]
        seen = sum(any(_overlap(finding, rhythm) for finding in shown) for rhythm in listed)
        counts = Counter(
            records=1,
            actions=reviewer.actions,
            looked_at=reviewer.looked_at,
            lasting=len(lasting),
            listed=len(listed),
            seen=seen,
        )
        if knows_labels:
            comparison = review.compare(reference)
            counts.update(errors=int((np.char.str_len(comparison.ours) < 2).sum()), beats=len(reference))
            for name in RUNS:
                counts.update({(name, part): count for part, count in vars(comparison.by_class[name]).items()})
        stages[stage] = counts
    return stages


def play_record(header: Path, folds: Path | None = None) -> dict[str, Counter]:
    recording = wsfapp.read_recording(header)
    networks = folds / str(fold_of(header)) if folds else reading.NETWORKS
    with mock.patch.object(reading, "NETWORKS", networks):
        analysis = wsfapp.analyze(recording)
    with Review.unsaved(recording, analysis) as review:
        reference = read_annotations(header.with_suffix(".atr"), recording)
        return play(review, reference, header.parent.name not in WITHOUT_LABELS)


def report(played: Iterable[dict[str, Counter]]) -> None:
    totals: dict[str, Counter] = {}
    for stages in played:
        for stage, counts in stages.items():
            totals.setdefault(stage, Counter()).update(counts)

    def row(stage: str, total: Counter) -> list[str]:
        scores = [
            "/".join(f"{total[name, 'hits'] / max(total[name, whole], 1):.3f}" for whole in ("in_reference", "called"))
            for name in RUNS
        ]
        labels = [*scores, f"{total['errors']:,}"] if total["beats"] else ["–"] * 3
        alarms = f"{total['seen']} of {total['listed']} listed, of {total['lasting']}" if total["lasting"] else "–"
        return [stage, *(f"{total[name] / total['records']:.0f}" for name in ("actions", "looked_at")), *labels, alarms]

    header = [
        "After",
        "Actions a record",
        "Doubtful beats shown",
        "V",
        "S",
        "Wrong, false or missed beats",
        "Tachyarrhythmias seen",
    ]
    print_table(header, (row(*each) for each in totals.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", default=["svdb", "malignant"])
    parser.add_argument("--folds", metavar="FOLDER", type=Path)
    arguments = parser.parse_args()
    for name in arguments.sets:
        others = [header for header in headers(name) if fold_of(header) != ASIDE]
        records = others if arguments.folds else set_aside(name) or others
        print(f"{name}: {len(records)} records")
        report(play_record(header, arguments.folds) for header in records)


if __name__ == "__main__":
    main()
