"""Fit the two networks that look along the beats: one finds fibrillation, and the other gives the labels.

They are taught from what a wave network makes of people whom it has not seen, as it will be in use.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from torch import Tensor
from torch.nn import functional

from training import disturb
from training.layers import Layers, descend, known_loss
from training.material import Material
from training.records import Record
from wsfapp.core.heart.block_beats import FEWEST_BEATS
from wsfapp.core.heart.ecg import fibrillation, labels
from wsfapp.core.heart.ecg.measures import Measures
from wsfapp.core.heart.ecg.reading import measure_ecg, read_waveform
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.convolution import Network, sequence_logits
from wsfapp.core.numeric.series import Floats, Indices, inside

_SAME_BEAT_S = 0.13
_UNKNOWN, _NOT_ECTOPIC = -1, -2
_TIMING = ("to_", "stretch_onset", "stretch_end", "shape_haste", "shape_entry", "timed", "usual")
_TIMING_JITTER = 0.05  # ratios of intervals mean the same in everyone
# These references leave N on hundreds of early beats with another P wave, or on a tachycardia with a sudden onset.
# Taught as they stand, they make a network call a real atrial tachycardia N.
_DOUBTFUL = ("826", "848", "862", "866", "867", "868", "893")
Numbers = dict[str, np.ndarray]


@dataclass(frozen=True)
class Lesson:
    """The detected beats of one copy of a recording."""

    source: str
    name: str
    fold: int
    measures: Measures
    answer: Indices
    """An index of `labels.CLASSES`, `_UNKNOWN` or `_NOT_ECTOPIC`."""
    fibrillating: Floats


@dataclass(frozen=True)
class Recipe:
    shares: dict[str, float]
    """Of the windows, by where they are from."""
    width: int
    window: int
    members: int
    steps: int
    jitter: float
    """Noise on the standardised inputs, so that no answer hangs on the exact value that one person has."""


FIBRILLATION = Recipe(
    {"real": 0.2, "varied": 0.12, "short": 0.06, "strips": 0.27, "composed": 0.35}, 32, 96, 2, 1000, 0.25
)
LABELS = Recipe({"real": 0.3, "varied": 0.25, "short": 0.06, "strips": 0.07, "composed": 0.32}, 64, 40, 2, 2500, 0.25)


def copies(material: Material, random: Generator) -> Iterator[Record]:
    """Each recording whole, by single leads, as other devices would give it, and in strips; then composed ones."""
    for record in material.records:
        if record.source == "malignant":
            continue
        if record.duration_s < 62:
            yield replace(record, source="strips")
            if record.source == "twelve-lead":
                yield replace(record, source="strips", leads=record.leads[random.integers(12), None])
            continue
        yield replace(record, source="real")
        for lead in record.leads:
            yield replace(record, source="varied", leads=lead[None])
        for source, length_s, count in (("varied", 300, 4), ("short", 10, 6), ("short", 30, 6)):
            for _ in range(count):
                part = record.excerpt(random.uniform(0, max(record.duration_s - length_s, 0)), length_s)
                part = disturb.with_turns(part, random) if length_s > 60 and random.random() < 0.3 else part
                yield replace(_on_a_bad_day(disturb.other_device(part, random), random), source=source)
    for count, length_s, source in (
        (900, 300, "composed"),
        (60, 900, "composed"),
        (500, 25, "short"),
        (500, 12, "short"),
    ):
        for record in material.composed(count, length_s, 0.08, random):
            yield replace(_on_a_bad_day(record, random), source=source)


def _on_a_bad_day(record: Record, random: Generator) -> Record:
    record = replace(record, leads=record.leads[: random.choice([1, 2, 2])])
    return disturb.with_noise(record, random) if random.random() < 0.4 else record


def beat_lesson(record: Record, networks: Path) -> Lesson | None:
    block = record.block()
    seen = read_waveform(block, KINDS["ecg"].anchoring, networks)
    if len(seen.detection.time_s) < FEWEST_BEATS:
        return None
    measured = measure_ecg(block, seen)
    time_s = block.start_s + measured.anchor_s
    answer = np.full(len(time_s), _NOT_ECTOPIC if record.plain else _UNKNOWN)
    if len(record.beat_s):
        nearest = np.searchsorted((record.beat_s[1:] + record.beat_s[:-1]) / 2, time_s)
        # Paced beats are N here: they should not be called ectopic.
        classes = {name: index for index, name in enumerate(labels.CLASSES)} | {"/": 0, "Q": _UNKNOWN}
        known = np.array([classes[label] for label in record.label])[nearest]
        known[np.abs(record.beat_s[nearest] - time_s) > _SAME_BEAT_S] = classes["artefact"]
        answer = np.where(record.at("beats", time_s) == 1, known, answer)
    lost = inside(measured.anchor_s, np.concatenate([seen.unreadable_s, seen.tachyarrhythmia_s]))
    answer[lost] = _UNKNOWN
    fibrillating = np.where(lost, np.nan, record.at("fibrillation", time_s))
    measures = {name: column.astype(np.float32) for name, column in measured.measures.items()}
    return Lesson(record.source, record.name, record.fold, measures, answer, fibrillating)


class SequenceNetwork(Layers):
    """One member of what `sequence_logits` runs."""

    def __init__(self, inputs: int, width: int, outputs: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.dilations = dilations
        self.add("in", inputs, width, 1)
        self.add_residual("near", width, len(dilations))
        self.add("out", width, outputs, 1, rectified=False)

    def forward(self, values: Tensor, present: Tensor) -> Tensor:
        """Beyond a lesson's ends there are zeros, as there are in use."""
        hidden = self.rectified("in", values) * present
        for depth, dilation in enumerate(self.dilations):
            hidden = (hidden + self.rectified(f"near{depth}", hidden, dilation=dilation)) * present
        return self.linear("out", hidden)


def fit_fibrillation(lessons: Sequence[Lesson]) -> Numbers:
    lessons = [lesson for lesson in lessons if np.isfinite(lesson.fibrillating).any() and not _is_doubtful(lesson)]
    inputs = [fibrillation.fibrillation_inputs(lesson.measures) for lesson in lessons]
    answers = [lesson.fibrillating for lesson in lessons]
    notable = [
        np.flatnonzero(np.diff(answer == 1) | (own.answer[1:] == 1))
        for answer, own in zip(answers, lessons, strict=True)
    ]
    return _fit(
        FIBRILLATION,
        lessons,
        inputs,
        answers,
        notable,
        (1, fibrillation.DILATIONS),
        lambda out, answer: known_loss(out[:, 0], answer),
    )


def fit_labels(lessons: Sequence[Lesson], odds: Sequence[Floats]) -> Numbers:
    """`odds` are those of fibrillation. No beat in it is called S, so what the references say there teaches nothing."""
    inputs = [labels.label_inputs(lesson.measures, own) for lesson, own in zip(lessons, odds, strict=True)]
    answers = [np.where(lesson.answer == _UNKNOWN, np.nan, lesson.answer) for lesson in lessons]
    for lesson, answer in zip(lessons, answers, strict=True):
        if _is_doubtful(lesson):
            answer[lesson.answer == 0] = np.nan
    notable = [np.flatnonzero(lesson.answer > 0) for lesson in lessons]
    timing = [column for column, name in enumerate(lessons[0].measures) if name.startswith(_TIMING)]
    form = len(labels.CLASSES), labels.DILATIONS
    return _fit(LABELS, lessons, inputs, answers, notable, form, _label_loss, timing)


def _is_doubtful(lesson: Lesson) -> bool:
    return lesson.name in _DOUBTFUL and lesson.source != "composed"


def _label_loss(out: Tensor, answer: Tensor) -> Tensor:
    log_chances = out.log_softmax(1)
    answer = answer.nan_to_num(_UNKNOWN).long()
    loss = functional.nll_loss(log_chances, answer.clamp(min=0), reduction="none") * (answer >= 0)
    return (loss - log_chances[:, [0, -1]].logsumexp(1) * (answer == _NOT_ECTOPIC)).mean()


def temperature(lessons: Sequence[Lesson], odds: Sequence[Floats], network_of: Callable[[int], Network]) -> float:
    """What divides the logits so that their chances are right on the real people whom each network left out."""
    real = [(lesson, own) for lesson, own in zip(lessons, odds, strict=True) if lesson.source == "real"]
    logits = np.concatenate(
        [
            sequence_logits(network_of(one.fold), labels.label_inputs(one.measures, own), labels.DILATIONS)
            for one, own in real
        ]
    )
    answer = np.concatenate([lesson.answer for lesson, _ in real])
    rows = np.flatnonzero(answer >= 0)
    return float(
        minimize_scalar(lambda by: -log_softmax(logits / by, axis=1)[rows, answer[rows]].mean(), bounds=(0.5, 3)).x
    )


def cooled(numbers: Numbers, by: float) -> Numbers:
    return {name: values / np.float32(by) if "_out." in name else values for name, values in numbers.items()}


def _fit(
    recipe: Recipe,
    lessons: Sequence[Lesson],
    inputs: Sequence[Floats],
    answers: Sequence[Floats],
    notable: Sequence[Indices],
    form: tuple[int, tuple[int, ...]],
    loss: Callable[[Tensor, Tensor], Tensor],
    timing: Sequence[int] = (),
) -> Numbers:
    """Every lesson of a source is drawn equally often, so that nobody counts for more by having more beats."""
    sample = np.concatenate([values[:: len(values) // 100 + 1] for values in inputs])
    limits = np.quantile(sample, [0.0005, 0.9995], axis=0)
    ranges = np.array([*limits, sample.mean(axis=0), sample.std(axis=0) + 1e-3], np.float32)
    standard = [(values.clip(*ranges[:2]) - ranges[2]) / ranges[3] for values in inputs]
    sources = np.array([lesson.source for lesson in lessons])
    taught = np.array([np.isfinite(answer).any() for answer in answers])
    chances = taught * np.array(
        [recipe.shares[source] / np.count_nonzero(taught[sources == source]) for source in sources]
    )
    numbers, jitter = {"range": ranges}, torch.full((sample.shape[1],), recipe.jitter)
    jitter[list(timing)] = _TIMING_JITTER
    for member in range(recipe.members):
        torch.manual_seed(member)
        random, model = np.random.default_rng(member), SequenceNetwork(sample.shape[1], recipe.width, *form)

        def loss_of(random: Generator = random, model: SequenceNetwork = model) -> Tensor:
            values = np.zeros((64, recipe.window, sample.shape[1]), np.float32)
            answer, present = np.full(values.shape[:2], np.nan, np.float32), np.zeros(values.shape[:2], np.float32)
            for row, index in enumerate(random.choice(len(lessons), len(values), p=chances / chances.sum())):
                count, rare = len(answers[index]), notable[index]
                middle = (
                    rare[random.integers(len(rare))] if len(rare) and random.random() < 0.3 else random.integers(count)
                )
                first = max(min(middle - random.integers(recipe.window), count - recipe.window), 0)
                part, length = slice(first, first + recipe.window), min(count, recipe.window)
                values[row, :length], answer[row, :length] = standard[index][part], answers[index][part]
                present[row, :length] = 1
            shaken = torch.from_numpy(values) + jitter * torch.randn(len(values), 1, values.shape[2])
            shaken += 0.4 * jitter * torch.randn(values.shape)
            return loss(model(shaken.mT, torch.from_numpy(present)[:, None]), torch.from_numpy(answer))

        descend(model, loss_of, recipe.steps, rate=0.006, decay=0.1)
        numbers |= {f"{member}_{name}": values for name, values in model.numbers().items()}
    return numbers
