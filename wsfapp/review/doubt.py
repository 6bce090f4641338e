"""How likely each cycle's label is to be wrong, learning from the labels that the user gives.

Each cycle gets odds for the five AAMI classes and for being no cycle at all. They start from its present label, the
analysis's proposal and confidence, and how near it lies to clusters of other classes. The cycles that the user labelled
or deleted one by one then shift the odds of those like them, by Gaussian process classification.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.model.beat_codes import AAMI_CLASSES, aami_classes
from wsfapp.core.numeric.sampling import spread
from wsfapp.review.edits.columns import Table, label_letters
from wsfapp.review.edits.edit import Ids, Presence, Source
from wsfapp.review.edits.likeness import samples_by_cluster, smallest_first, squared_distances
from wsfapp.review.edits.placing import usual_period_s
from wsfapp.review.edits.state import View

Floats = NDArray[np.float32]

# Log odds, rounded from a logistic fit to the errors that are left once the clusters of real ECGs are labelled.
_PRESENT_LABEL = 4.2
_PROPOSAL = 0.9  # for each factor of e by which the analysis's own doubt falls
_LEAST_DOUBT = 0.002  # no analysis is surer than this
_RIVAL_CLUSTER = 4.5  # for a cycle as near to a cluster of another class as to its own
# Variances of what one label teaches: about cycles of like features, its whole cluster, and its cluster near in time.
_ALIKE, _SAME_CLUSTER, _SAME_TIME = 4.0, 1.0, 2.0
_LENGTH_SCALE = 12.0  # "alike" in squared distance, as a multiple of the scatter within a cluster
_TIME_SCALE_CYCLES = 25  # "near in time": ectopic rhythms and noise come in bouts
_NEWTON_STEPS, _DAMPING, _LEAST_CURVATURE = 6, 0.6, 0.05  # undamped steps overshoot on a surprising label
# These bound the work, so that the answer on a day of cycles comes between two key presses.
_TRAINING_EXAMPLES, _EXAMPLES_PER_EDIT, _LATEST_CORRECTIONS = 96, 15, 4
_SHORTLIST, _SAMPLE, _USUAL_SAMPLE = 1500, 64, 1000
# The doubtful step ends at these chances of a wrong label. One key settles a screenful, so that is worth less doubt.
_RISK_ALONE, _RISK_TOGETHER = 0.3, 0.05
_VENTRICULAR_COST = 2  # a doubt about a ventricular beat counts this many times
_SCREENFUL, _FEWEST_TOGETHER = 15, 3  # what the Beats view holds on a small screen; fewer are better seen in the signal
# What is worth a word: a confidence under this, a rival within this many times the distance, and so much log odds.
_UNSURE, _NEAR, _NOTABLE_LOG_ODDS = 0.95, 2.0, 1.5

_NORMAL, _UNCLASSIFIED, _NO_CYCLE = AAMI_CLASSES.index("N"), AAMI_CLASSES.index("Q"), len(AAMI_CLASSES)
_CLASS_OF_CODE = np.array(
    [AAMI_CLASSES.index(name) for name in aami_classes(label_letters(np.arange(128, dtype="u1")))]
)


class _Clusters(NamedTuple):
    """For each cluster, in order of id. Scatter is the usual squared distance of a cycle from its cluster's centre."""

    ids: NDArray[np.int32]
    centres: Floats
    scatter: Floats
    classes: NDArray[np.intp]
    labelled: NDArray[np.bool_]
    usual_scatter: float


class _Evidence(NamedTuple):
    """For each of some cycles."""

    features: Floats
    time: Floats
    cluster: NDArray[np.intp]
    scatter: Floats
    standing: NDArray[np.intp]
    """The class that it has, or would have had the user not singled it out."""
    log_odds: Floats
    """(classes, cycles)"""
    rival: NDArray[np.int32]
    """The id of a cluster of another class that it lies near to, or −1."""


class Doubts(NamedTuple):
    """Cycles, the most doubtful first."""

    ids: Ids
    chance: Floats
    """That the class is wrong."""
    question: NDArray[np.intp]
    """The same number for cycles that have one class, and would most likely have one other."""


class Question(NamedTuple):
    """What the doubtful step asks next."""

    ids: Ids
    """The most doubtful cycle, alone or with a screenful that are doubted in the same way; none if the step is done."""
    left: int
    """The cycles that are worth a look, these included."""


def most_doubtful(view: View, count: int, skip: ArrayLike = ()) -> Doubts:
    """Of the cycles that the user has not decided on, the `count` whose class is most likely wrong."""
    undecided = ~view.decided
    undecided[view.rows(skip)] = False
    if not undecided.any():
        return Doubts(view.ids[:0], np.zeros(0, np.float32), view.ids[:0])
    ids, candidates, learnt = _predict(view.table, view.ids[undecided], count)
    chances, own = _softmax(candidates.log_odds + learnt), (candidates.standing, np.arange(len(ids)))
    right = chances[own]
    chances[own] = -1
    order = smallest_first(right, count)
    return Doubts(ids[order], 1 - right[order], (candidates.standing * len(chances) + chances.argmax(axis=0))[order])


def next_question(view: View, skip: ArrayLike = ()) -> Question:
    ids, chance, question = most_doubtful(view, _SHORTLIST, skip)
    ventricular = (np.array(np.divmod(question, _NO_CYCLE + 1)) == AAMI_CLASSES.index("V")).any(axis=0)
    risk = chance * np.where(ventricular, _VENTRICULAR_COST, 1)
    glance = risk >= _RISK_TOGETHER
    many = np.bincount(question, glance)[question] >= _FEWEST_TOGETHER
    worth = np.flatnonzero((risk >= _RISK_ALONE) | glance & many)
    worth = worth[np.argsort(-risk[worth], kind="stable")]
    alike = ids[worth[question[worth] == question[worth[:1]]]][:_SCREENFUL]
    return Question(alike if len(alike) >= _FEWEST_TOGETHER else alike[:1], len(worth))


def explain(view: View, cycle_id: int) -> str:
    """What speaks against a cycle's label, as a sentence or two; empty if there is no such cycle."""
    rows = view.rows([cycle_id])
    if not len(rows):
        return ""
    if view.decided[rows[0]]:
        return "You have settled its label."
    table, label, evidence = view.table, view.cycles.label[rows[0]], view.cycles.evidence[rows[0]]
    ids, candidates, learnt = _predict(table, view.ids[~view.decided], 1, only=view.ids[rows])
    [standing], [proposal], [confidence] = candidates.standing, *_proposals(table, ids)
    learnt = learnt[:, 0] - learnt[standing, 0]
    because = f" ({evidence})" if evidence else ""
    reasons = []
    if learnt.max() > _NOTABLE_LOG_ODDS:
        answer = "deleted" if learnt.argmax() == _NO_CYCLE else f"labelled {AAMI_CLASSES[learnt.argmax()]}"
        reasons.append(f"It is like cycles that you {answer}.")
    if not view.proposed[rows[0]]:
        reasons.append("It was added, and took the label of the cycle most like it.")
    elif proposal != standing:
        reasons.append(
            f"It is {label} with its cluster, but the analysis proposed {chr(view.proposed[rows[0]])}{because}."
        )
    elif confidence < _UNSURE:
        reasons.append(f"The analysis is only {100 * confidence:.0f} % sure of {label}{because}.")
    if candidates.rival[0] >= 0:
        reasons.append(f"It is much like cluster {candidates.rival[0]}, whose label differs.")
    return " ".join(reasons) or f"Nothing much speaks against {label}{because}."


def _predict(table: Table, ids: Ids, count: int, only: Ids | None = None) -> tuple[Ids, _Evidence, Floats]:
    """The cycles worth weighing, the evidence on each, and the log odds that the user's labels add to it."""
    examples = _training_examples(table)
    deleted = table["presence"][examples] == Presence.DELETED
    answers = np.where(deleted, _NO_CYCLE, _classes(table, examples))
    clusters = _describe_clusters(table, ids, examples)
    training = _evidence(table, clusters, examples, _class_before_edit(table, clusters, examples))
    corrected = training.features[answers != training.standing][:_LATEST_CORRECTIONS]
    ids = _shortlist(table, ids, corrected, count) if only is None else only
    candidates = _evidence(table, clusters, ids, _classes(table, ids))
    if not len(examples):
        return ids, candidates, np.zeros_like(candidates.log_odds)
    return (
        ids,
        candidates,
        _fit(_kernel(training, training), training.log_odds, answers) @ _kernel(training, candidates),
    )


def _training_examples(table: Table) -> Ids:
    """Cycles labelled or deleted one by one, the latest first. A few stand for each large selection."""
    deleted = (table["presence"] == Presence.DELETED) & (np.arange(table.size) < len(table.analysis.cycles))
    decided = deleted | (table["presence"] == Presence.PRESENT) & (table["source"] == Source.CYCLE)
    older = np.flatnonzero(decided)
    ids = np.append(
        table.last_touched(_TRAINING_EXAMPLES, _EXAMPLES_PER_EDIT), older[spread(len(older), _TRAINING_EXAMPLES)]
    )
    ids = ids[decided[ids]]
    return ids[np.sort(np.unique(ids, return_index=True)[1])][:_TRAINING_EXAMPLES]


def _proposals(table: Table, ids: Ids) -> tuple[NDArray[np.intp], Floats]:
    """The class that the analysis gave each cycle, and its confidence, which is 0 for an added one."""
    proposal = _CLASS_OF_CODE.take(table.found(table.proposed, ids, ord("N")))
    proposal[_end_pauses(table, ids, proposal)] = _NORMAL
    return proposal, np.clip(table.found(table.analysis.cycles.confidence, ids, 0), 0, 1)


def _classes(table: Table, ids: Ids) -> NDArray[np.intp]:
    """The class that each cycle has."""
    classes = _CLASS_OF_CODE.take(table["label"].take(ids))
    classes[_end_pauses(table, ids, classes)] = _NORMAL
    return classes


def _end_pauses(table: Table, ids: Ids, classes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Which are Q only for the pause before them. The pause is asked about as an episode; their shape is normal."""
    unclassified = np.flatnonzero(classes == _UNCLASSIFIED)
    return unclassified[table.found(table.analysis.cycles.reason, ids[unclassified], "") == "pause"]


def _describe_clusters(table: Table, ids: Ids, examples: Ids) -> _Clusters:
    """From a sample of each. The training examples take part so that none of them is left without its cluster."""
    members = np.append(ids, examples)
    samples = [members[rows] for rows in samples_by_cluster(table["cluster"][members], _SAMPLE)]
    numbers = table["cluster"][[sample[0] for sample in samples]]
    centres, scatter, classes, labelled = [], [], [], []
    for sample in samples:
        features = table.features(sample)
        centres.append(features.mean(axis=0))
        scatter.append(np.median(((features - centres[-1]) ** 2).sum(axis=1)))
        classes.append(np.bincount(_classes(table, sample)).argmax())
        labelled.append((table["source"][sample] == Source.CLUSTER).any())
    sample = members[spread(len(members), _USUAL_SAMPLE)]
    offset = table.features(sample) - np.array(centres)[np.searchsorted(numbers, table["cluster"][sample])]
    usual = float(np.median((offset**2).sum(axis=1))) + 1e-12
    return _Clusters(
        numbers, np.array(centres), np.array(scatter) + usual, np.array(classes), np.array(labelled), usual
    )


def _class_before_edit(table: Table, clusters: _Clusters, ids: Ids) -> NDArray[np.intp]:
    """The class that each cycle would have, had the user not labelled or deleted it."""
    cluster = np.searchsorted(clusters.ids, table["cluster"][ids])
    return np.where(clusters.labelled[cluster], clusters.classes[cluster], _proposals(table, ids)[0])


def _shortlist(table: Table, ids: Ids, corrected: Floats, count: int) -> Ids:
    """Of very many cycles, those worth weighing: overruled proposals, unsure ones, and those like a correction."""
    if len(ids) <= max(_SHORTLIST, count):
        return ids
    proposal, confidence = _proposals(table, ids)
    agreed = proposal == _classes(table, ids)
    rows = smallest_first(np.where(agreed, confidence, -confidence), max(_SHORTLIST, count))
    if len(corrected):
        apart = squared_distances(corrected, table.analysis.features).min(axis=0).take(ids, mode="clip")
        rows = np.append(rows, smallest_first(apart, _SHORTLIST // 3))
    return ids[np.unique(rows)]


def _evidence(table: Table, clusters: _Clusters, ids: Ids, standing: NDArray[np.intp]) -> _Evidence:
    features, each = table.features(ids), np.arange(len(ids))
    cluster = np.searchsorted(clusters.ids, table["cluster"][ids])
    apart = squared_distances(clusters.centres, features) + clusters.usual_scatter
    own = apart[cluster, each]
    log_odds = np.zeros((_NO_CYCLE + 1, len(ids)), np.float32)
    for name in np.unique(clusters.classes):
        log_odds[name] = _RIVAL_CLUSTER * 2 * own / (apart[clusters.classes == name].min(axis=0) + own)
    log_odds[standing, each] = _PRESENT_LABEL
    proposal, confidence = _proposals(table, ids)
    log_odds[proposal, each] -= _PROPOSAL * np.log(1 + _LEAST_DOUBT - confidence)
    time = table["anchor_s"][ids] / (_TIME_SCALE_CYCLES * usual_period_s(table.analysis.cycles))
    of_others = np.where(clusters.classes[:, None] == standing, np.inf, apart)
    rival = np.where(of_others.min(axis=0) < _NEAR * own, clusters.ids[of_others.argmin(axis=0)], -1)
    return _Evidence(features, time.astype(np.float32), cluster, clusters.scatter[cluster], standing, log_odds, rival)


def _kernel(rows: _Evidence, columns: _Evidence) -> Floats:
    reach = _LENGTH_SCALE / 2 * (rows.scatter[:, None] + columns.scatter)
    alike = 1 / (1 + squared_distances(rows.features, columns.features) / reach) ** 2
    near = np.exp(-np.minimum(abs(rows.time[:, None] - columns.time), 30))  # e⁻³⁰ is nothing, and less is slow
    kernel: Floats = _ALIKE * alike + (rows.cluster[:, None] == columns.cluster) * (_SAME_CLUSTER + _SAME_TIME * near)
    return kernel


def _fit(kernel: Floats, log_odds: Floats, answers: NDArray[np.intp]) -> Floats:
    """(classes, examples): the weights at the posterior's mode, by Newton steps for each class."""
    truth = np.arange(len(log_odds))[:, None] == answers
    weights = np.zeros(log_odds.shape, np.float32)
    for _ in range(_NEWTON_STEPS):
        chances = _softmax(log_odds + weights @ kernel)
        curvature = np.maximum(chances * (1 - chances), _LEAST_CURVATURE)
        system = np.eye(len(kernel), dtype=np.float32) + curvature[:, :, None] * kernel
        weights += _DAMPING * np.linalg.solve(system, (truth - chances - weights)[..., None])[..., 0]
    return weights


def _softmax(log_odds: Floats) -> Floats:
    odds: Floats = np.exp(log_odds - log_odds.max(axis=0))
    return odds / odds.sum(axis=0, dtype=np.float32)
