"""A reviewer who knows the reference labels: python -m benchmarks.reviewer [SET]

For each record the reviewer gives every cluster its commonest true class, and then is shown the most doubtful cycle 50
times, giving it its true class or, if it is no beat, deleting it. An error is a cycle of the wrong AAMI class, a false
cycle or a missed beat; missed beats stay, since no cycle leads to them.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import wfdb

import wsfapp
from benchmarks.common import DATA, print_table
from wsfapp.core.model.beat_codes import BEAT_CODES, aami_classes
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match
from wsfapp.review.review import Review

SINGLE_ACTIONS = 50
SHOWN_AT = (0, 10, 20, 30, 40, 50)
TARGET = 1 / 3
NO_BEAT, UNSCORED = "-", ""


def true_classes(anchor_s: np.ndarray, notes: wfdb.Annotation) -> tuple[np.ndarray, int]:
    """The class of each cycle, and the number of beats that have no cycle."""
    time_s, symbol = notes.sample / notes.fs, np.array(notes.symbol)
    is_beat = np.isin(symbol, list(BEAT_CODES))
    beat_s = time_s[is_beat]
    paired, partner = match(anchor_s, beat_s)
    truth = np.full(len(anchor_s), NO_BEAT)
    truth[(anchor_s < beat_s[0] - MATCH_WINDOW_S) | (anchor_s > beat_s[-1] + MATCH_WINDOW_S)] = UNSCORED
    for start_s, end_s in zip(time_s[symbol == "["], [*time_s[symbol == "]"], np.inf], strict=False):
        truth[(anchor_s >= start_s) & (anchor_s <= end_s)] = UNSCORED  # ventricular flutter has no beats
    truth[paired] = aami_classes(symbol[is_beat])[partner]
    return truth, len(beat_s) - len(paired)


def wrong(review: Review, truth: np.ndarray) -> int:
    classes = truth[review.ids]
    return int(((aami_classes(review.cycles.label) != classes) & (classes != UNSCORED)).sum())


def label_clusters(review: Review, truth: np.ndarray) -> int:
    """One action for each cluster; a cluster of false cycles is deleted."""
    clusters = review.clusters
    for cluster in clusters:
        ids = review.ids_in([cluster.id])
        for commonest, _ in Counter(truth[ids][truth[ids] != UNSCORED].tolist()).most_common(1):
            if commonest == NO_BEAT:
                review.delete(ids)
            else:
                review.label_clusters([cluster.id], commonest)
    return len(clusters)


def label_singly(review: Review, truth: np.ndarray, choose: Callable[[Review], int]) -> Iterator[int]:
    """The wrong cycles that are left, before any action and after each. An unscored cycle costs an action too."""
    yield wrong(review, truth)
    for _ in range(SINGLE_ACTIONS):
        cycle = choose(review)
        if truth[cycle] == NO_BEAT:
            review.delete([cycle])
        else:
            review.label([cycle], truth[cycle] or review.cycles.label[review.rows([cycle])[0]])
        yield wrong(review, truth)


def play(review: Review, notes: wfdb.Annotation) -> Counter:
    truth, missed = true_classes(review.cycles.anchor_s, notes)
    is_beat = ~np.isin(truth, (NO_BEAT, UNSCORED))
    counts = Counter(records=1, beats=missed + int(is_beat.sum()), automatic=missed + wrong(review, truth))
    counts["clusters"] = label_clusters(review, truth)
    missed += int(is_beat.sum() - is_beat[review.ids].sum())
    counts["reachable"] = min(wrong(review, truth), SINGLE_ACTIONS)
    unlearned = iter(review.most_doubtful(SINGLE_ACTIONS))
    counts["unlearned"] = missed + list(label_singly(review, truth, lambda _: next(unlearned)))[-1]
    for _ in range(SINGLE_ACTIONS):
        review.undo()
    for actions, left in enumerate(label_singly(review, truth, lambda review: review.most_doubtful()[0])):
        counts[actions] = missed + left
    return counts


def main(name: str = "mitdb") -> int:
    total: Counter = Counter()
    for path in sorted((DATA / name).glob("*.atr")):
        recording = wsfapp.read_recording(path.with_suffix(".hea"))
        with Review.unsaved(recording, wsfapp.analyze(recording)) as review:
            total.update(play(review, wfdb.rdann(str(path.with_suffix("")), "atr")))

    def row(step: str, actions: float, errors: int, removed: bool) -> list[str]:
        share = f"{1 - errors / total[0]:.0%}" if removed else ""
        return [step, f"{actions:.0f}", f"{errors:,}", f"{1 - errors / total['beats']:.2%}", share]

    clusters = total["clusters"] / total["records"]
    rows = [row("Automatic", 0, total["automatic"], False), row("Clusters labelled", clusters, total[0], False)]
    rows += [row(f"{count} most doubtful", clusters + count, total[count], True) for count in SHOWN_AT[1:]]
    last = clusters + SINGLE_ACTIONS
    rows.append(row(f"{SINGLE_ACTIONS}, in the first order (no learning)", last, total["unlearned"], True))
    rows.append(row(f"{SINGLE_ACTIONS}, chosen with the answers known", last, total[0] - total["reachable"], True))
    print_table(["After", "Actions a record", "Errors", "Accuracy", "Removed of those left by the clusters"], rows)
    return int(1 - total[SINGLE_ACTIONS] / total[0] < TARGET)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
