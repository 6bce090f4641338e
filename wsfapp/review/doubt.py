"""How likely each cycle's label is to be wrong, learning from the labels that the user gives.

Each cycle gets odds for the five AAMI classes and for being no cycle at all. They start from its present label, the
analysis's proposal and confidence, and how near it lies to clusters of other classes. The cycles that the user labelled
or deleted one by one then shift the odds of those like them, by Gaussian process classification.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beat_codes import AAMI_CLASSES, aami_classes
from wsfapp.core.sampling import spread
from wsfapp.review.edits import Ids, Presence, Source
from wsfapp.review.likeness import samples_by_cluster, smallest_first, squared_distances
from wsfapp.review.placing import usual_period_s
from wsfapp.review.table import Table, label_letters

Floats = NDArray[np.float32]

# Log odds, rounded from a logistic fit to the errors that are left once the clusters of real ECGs are labelled.
_PRESENT_LABEL = 4.2
_PROPOSAL = 0.9  # for each factor of e by which the analysis's own doubt falls
_LEAST_DOUBT = 0.002  # no analysis is surer than this
_RIVAL_CLUSTER = 4.5  # for a cycle as near to a cluster of another class as to its own
# Variances of what one label teaches: about cycles of like features, its whole cluster, and its cluster near in time.
_ALIKE, _SAME_CLUSTER, _SAME_TIME = 4.0, 1.0, 2.0
_REACH = 4.0  # "alike" in squared distance, as a multiple of the scatter within a cluster
_REACH_CYCLES = 25  # "near in time": ectopic rhythms and noise come in bouts
_NEWTON_STEPS, _DAMPING, _LEAST_CURVATURE = 6, 0.6, 0.05  # undamped steps overshoot on a surprising label
# These bound the work, so that the answer on a day of cycles comes between two key presses.
_LESSONS, _LESSONS_PER_EDIT, _LATEST_CORRECTIONS = 96, 6, 4
_CANDIDATES, _CENTRES, _SAMPLE = 3000, 32, 64

_NO_CYCLE = len(AAMI_CLASSES)
_CLASS_OF_CODE = np.array(
    [AAMI_CLASSES.index(name) for name in aami_classes(label_letters(np.arange(128, dtype="u1")))]
)


class _Evidence(NamedTuple):
    """For each of some cycles."""

    features: Floats
    cluster: NDArray[np.intp]
    scatter: Floats
    """The usual squared distance from the centre in its cluster."""
    standing: NDArray[np.intp]
    """The class that it has, or would have had the user not singled it out."""
    log_odds: Floats
    """(classes, cycles)"""


def doubt(table: Table, ids: Ids) -> Floats:
    """For each of the cycles, none of them labelled by itself, the chance that its class is wrong."""
    if not len(ids):
        return np.zeros(0, np.float32)
    lessons = _lessons(table)
    taught = np.where(
        table["presence"][lessons] == Presence.DELETED, _NO_CYCLE, _CLASS_OF_CODE[table["label"][lessons]]
    )
    everyone = np.append(ids, lessons)
    evidence = _weigh(table, everyone, len(ids))
    chance = _chance_wrong(evidence.log_odds, evidence.standing)[: len(ids)]
    if len(lessons):
        teachers = np.arange(len(ids), len(everyone))
        pupils = _candidates(evidence, chance, teachers[taught != evidence.standing[teachers]][:_LATEST_CORRECTIONS])
        time = table["anchor_s"][everyone] / (_REACH_CYCLES * usual_period_s(table.analysis.cycles))
        weights = _fit(_kernel(evidence, time, teachers, teachers), evidence.log_odds[:, teachers], taught)
        log_odds = evidence.log_odds[:, pupils] + weights @ _kernel(evidence, time, teachers, pupils)
        chance[pupils] = _chance_wrong(log_odds, evidence.standing[pupils])
    return chance


def _lessons(table: Table) -> Ids:
    """Cycles labelled or deleted one by one, the latest first. A few stand for each large selection."""
    deleted = (table["presence"] == Presence.DELETED) & (np.arange(table.size) < len(table.analysis.cycles))
    decided = deleted | (table["presence"] == Presence.PRESENT) & (table["source"] == Source.CYCLE)
    older = np.flatnonzero(decided)
    ids = np.append(table.last_touched(_LESSONS, _LESSONS_PER_EDIT), older[spread(len(older), _LESSONS)])
    ids = ids[decided[ids]]
    return ids[np.sort(np.unique(ids, return_index=True)[1])][:_LESSONS]


def _weigh(table: Table, ids: Ids, undecided: int) -> _Evidence:
    """The first `undecided` of the cycles were not labelled one by one; the rest were."""
    found = table.analysis.cycles
    origin = np.minimum(ids, len(found) - 1)
    proposal = _CLASS_OF_CODE[table.proposed[origin]]
    confidence = np.where(ids < len(found), found.confidence[origin], np.float32(0))
    features, standing = table.features(ids), _CLASS_OF_CODE[table["label"][ids]]
    standing[undecided:] = proposal[undecided:]

    number = table["cluster"][ids] - table["cluster"].min()
    cluster = (np.cumsum(np.bincount(number) > 0) - 1)[number]
    sizes = np.bincount(cluster)
    samples = samples_by_cluster(cluster, _SAMPLE)
    centres = np.array([features[sample].mean(axis=0) for sample in samples])
    classes = np.array([np.bincount(standing[sample]).argmax() for sample in samples])
    by_cluster = np.bincount(cluster, table["source"][ids] == Source.CLUSTER)[cluster[undecided:]] > 0
    standing[undecided:][by_cluster] = classes[cluster[undecided:][by_cluster]]

    offset = features - centres.take(cluster, axis=0)
    own = np.einsum("ij,ij->i", offset, offset)
    usual = np.median(own[spread(len(own), _CANDIDATES)]) + np.float32(1e-12)
    scatter = (np.array([np.median(own[sample]) for sample in samples]) + usual)[cluster]

    log_odds = np.zeros((_NO_CYCLE + 1, len(ids)), np.float32)
    largest = np.argsort(-sizes, kind="stable")[:_CENTRES]
    apart = squared_distances(centres[largest], features)
    for name in np.unique(classes[largest]):
        nearest = apart[classes[largest] == name].min(axis=0)
        log_odds[name] = _RIVAL_CLUSTER * 2 * (own + usual) / (nearest + own + 2 * usual)
    each = np.arange(len(ids))
    log_odds[standing, each] = _PRESENT_LABEL
    log_odds[proposal, each] -= _PROPOSAL * np.log(1 + _LEAST_DOUBT - np.clip(confidence, 0, 1))
    return _Evidence(features, cluster, scatter, standing, log_odds)


def _candidates(evidence: _Evidence, chance: Floats, corrected: NDArray[np.intp]) -> NDArray[np.intp]:
    """The cycles whose doubt is worth refining: the most doubtful so far, and those like the latest corrections."""
    chosen = smallest_first(-chance, _CANDIDATES)
    if len(corrected) and len(chance) > _CANDIDATES:
        apart = squared_distances(evidence.features[corrected], evidence.features[: len(chance)]).min(axis=0)
        chosen = np.union1d(chosen, smallest_first(apart, _CANDIDATES // 3))
    return chosen


def _kernel(
    evidence: _Evidence, time: NDArray[np.float64], rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> Floats:
    reach = _REACH * (evidence.scatter[rows, None] + evidence.scatter[columns]) / 2
    alike = 1 / (1 + squared_distances(evidence.features[rows], evidence.features[columns]) / reach) ** 2
    together = evidence.cluster[rows, None] == evidence.cluster[columns]
    near = np.exp(-np.minimum(abs(time[rows, None] - time[columns]), 30).astype(np.float32))  # e⁻³⁰ is nothing
    kernel: Floats = _ALIKE * alike + together * (_SAME_CLUSTER + _SAME_TIME * near)
    return kernel


def _fit(kernel: Floats, log_odds: Floats, taught: NDArray[np.intp]) -> Floats:
    """(classes, lessons): the weights at the posterior's mode, by Newton steps for each class."""
    truth = np.arange(len(log_odds))[:, None] == taught
    weights = np.zeros(log_odds.shape, np.float32)
    for _ in range(_NEWTON_STEPS):
        chances = _chances(log_odds + weights @ kernel)
        curvature = np.maximum(chances * (1 - chances), _LEAST_CURVATURE)
        system = np.eye(len(kernel), dtype=np.float32) + curvature[:, :, None] * kernel
        weights += _DAMPING * np.linalg.solve(system, (truth - chances - weights)[..., None])[..., 0]
    return weights


def _chances(log_odds: Floats) -> Floats:
    odds: Floats = np.exp(log_odds - log_odds.max(axis=0))
    return odds / odds.sum(axis=0, dtype=np.float32)


def _chance_wrong(log_odds: Floats, standing: NDArray[np.intp]) -> Floats:
    chance: Floats = 1 - _chances(log_odds)[standing, np.arange(len(standing))]
    return chance
