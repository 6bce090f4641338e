"""Fit the two networks that look along the beats: one finds fibrillation, and the other gives the labels."""

from collections.abc import Callable, Iterable, Iterator, Sequence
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
from training.layers import Layers, Numbers, descend, known_loss
from training.material import Material
from training.records import Record
from wsfapp.core.heart.block_beats import FEWEST_BEATS
from wsfapp.core.heart.ecg import fibrillation, labels
from wsfapp.core.heart.ecg.measures import Measures
from wsfapp.core.heart.ecg.reading import measure_ecg
from wsfapp.core.heart.ecg.waveform import read_waveform
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.convolution import Network, sequence_logits
from wsfapp.core.numeric.series import Floats, Indices, inside, nearest

_SAME_BEAT_S = 0.13
_UNKNOWN, _NOT_ECTOPIC = -1, -2
_TIMING = ("to_", "stretch_onset", "stretch_end", "shape_rr_ratio", "shape_coupling", "timed", "usual", "halves")
_TIMING_JITTER = 0.05  # ratios of intervals, and correlations within one, mean the same in everyone
# These references leave N on hundreds of early beats with another P wave, or on a tachycardia with a sudden onset.
# Taught as they stand, they make a network call a real atrial tachycardia N.
_DOUBTFUL = ("826", "848", "862", "866", "867", "868", "893")
_BATCH, _MEMBERS = 64, 2


@dataclass(frozen=True)
class BeatExample:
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
    outputs: int
    dilations: tuple[int, ...]
    window: int
    steps: int
    jitter: float
    """Noise on the standardised inputs, so that no answer hangs on the exact value that one person has."""

    @property
    def numbers(self) -> Floats:
        """Kept with the weights, so that a test can tell whether they were fitted by this recipe."""
        return np.array([*self.shares.values(), self.window, self.steps, self.jitter], np.float32)


@dataclass(frozen=True)
class Series:
    """What one network takes from an example."""

    source: str
    features: Measures
    answer: Floats
    notable: Indices
    """The beats around which windows are cut more often."""


FIBRILLATION = Recipe(
    {"real": 0.16, "varied": 0.09, "short": 0.08, "strips": 0.2, "resting": 0.1, "composed": 0.23, "atrial": 0.12,
     "young": 0.02},
    width=32, outputs=1, dilations=fibrillation.DILATIONS, window=96, steps=2000, jitter=0.25,
)  # fmt: skip
LABELS = Recipe(
    {"real": 0.25, "varied": 0.19, "short": 0.06, "strips": 0.07, "alarms": 0.05, "composed": 0.27, "young": 0.08,
     "slow": 0.03},
    width=64, outputs=len(labels.CLASSES), dilations=labels.DILATIONS, window=40, steps=2000, jitter=0.25,
)  # fmt: skip


def copies(material: Material, random: Generator) -> Iterator[Record]:
    """Each recording whole, by single leads, as other devices would give it, and in strips; then composed ones."""
    for record in material.records:
        if record.source == "alarms":
            yield from [record] * ("N" in record.label)
        elif record.source == "strips":
            yield record
        elif record.source in ("twelve-lead", "resting"):
            source = "resting" if record.source == "resting" else "strips"
            yield replace(record, source=source)
            yield replace(record, source=source, leads=record.leads[random.integers(12), None])
        elif record.source != "malignant":
            yield from _copies_of_a_long_one(record, random)
    for record in material.atrial(1200, 11, random):
        yield disturb.with_noise(record, random) if random.random() < 0.25 else record
    for record in (
        *material.young(250, 120, random),
        *material.young(100, 25, random),
        *material.slow(300, 60, random),
    ):
        yield _on_a_bad_day(record, random)
    for count, length_s, source in (
        (600, 240, "composed"),
        (30, 900, "composed"),
        (300, 25, "short"),
        (500, 11, "short"),
    ):
        for record in material.composed(count, length_s, 0.08, random):
            yield replace(_on_a_bad_day(record, random), source=source)


def _copies_of_a_long_one(record: Record, random: Generator) -> Iterator[Record]:
    yield replace(record, source="real")
    for lead in record.leads:
        yield replace(record, source="varied", leads=lead[None])
    for source, length_s, count in (("varied", 300, 3), ("short", 10, 4), ("short", 30, 3)):
        for _ in range(count):
            part = record.excerpt(random.uniform(0, max(record.duration_s - length_s, 0)), length_s)
            part = disturb.with_turns(part, random) if length_s > 60 and random.random() < 0.3 else part
            yield replace(_on_a_bad_day(disturb.other_device(part, random), random), source=source)


def _on_a_bad_day(record: Record, random: Generator) -> Record:
    record = replace(record, leads=record.leads[: random.choice([1, 2, 2])])
    record = disturb.with_noise(record, random) if random.random() < 0.4 else record
    return disturb.with_gaps(record, random) if random.random() < 0.12 else record


def beat_example(record: Record, networks: Path) -> BeatExample | None:
    block = record.block()
    seen = read_waveform(block, KINDS["ecg"].anchoring, networks)
    if len(seen.detection.time_s) < FEWEST_BEATS:
        return None
    measured = measure_ecg(block, seen)
    time_s = block.start_s + measured.anchor_s
    answer = np.full(len(time_s), _NOT_ECTOPIC if record.plain else _UNKNOWN)
    if len(record.beat_s):
        rows = nearest(time_s, record.beat_s)
        # Paced beats are N here: they should not be called ectopic.
        classes = {name: index for index, name in enumerate(labels.CLASSES)} | {"/": 0, "Q": _UNKNOWN}
        known = np.array([classes[label] for label in record.label])[rows]
        known[np.abs(record.beat_s[rows] - time_s) > _SAME_BEAT_S] = classes["artefact"]
        answer = np.where(record.at("beats", time_s) == 1, known, answer)
        if record.source == "alarms" and np.mean(answer == classes["artefact"]) > 0.25:
            return None  # the pulse was paired with the wrong point of the cycle
    lost = inside(measured.anchor_s, np.concatenate([seen.unreadable_s, seen.tachyarrhythmia_s]))
    answer[lost] = _UNKNOWN
    fibrillating = np.where(lost, np.nan, record.at("fibrillation", time_s))
    measures = {name: column.astype(np.float32) for name, column in measured.measures.items()}
    return BeatExample(record.source, record.name, record.fold, measures, answer, fibrillating)


class SequenceNetwork(Layers):
    """One member of what `sequence_logits` runs."""

    def __init__(self, inputs: int, recipe: Recipe) -> None:
        super().__init__()
        self.dilations = recipe.dilations
        self.add("in", inputs, recipe.width, 1)
        self.add_residual("near", recipe.width, len(recipe.dilations))
        self.add("out", recipe.width, recipe.outputs, 1, rectified=False)

    def forward(self, values: Tensor, present: Tensor) -> Tensor:
        """Beyond an example's ends there are zeros, as there are in use."""
        hidden = self.rectified("in", values) * present
        for depth, dilation in enumerate(self.dilations):
            hidden = (hidden + self.rectified(f"near{depth}", hidden, dilation=dilation)) * present
        return self.linear("out", hidden)


def fit_fibrillation(examples: Sequence[BeatExample]) -> Numbers:
    series = [
        Series(
            example.source,
            fibrillation.fibrillation_inputs(example.measures),
            example.fibrillating,
            np.flatnonzero(np.diff(example.fibrillating == 1) | (example.answer[1:] == 1)),
        )
        for example in examples
        if not _is_doubtful(example)
    ]
    return _fit(FIBRILLATION, series, lambda out, answer: known_loss(out[:, 0], answer))


def fit_labels(examples: Sequence[BeatExample], odds: Sequence[Floats]) -> Numbers:
    """`odds` are each example's log odds of fibrillation."""
    series = []
    for example, own in zip(examples, odds, strict=True):
        untaught = (example.answer == _UNKNOWN) | (example.answer == 0) & _is_doubtful(example)
        features, answer = labels.label_inputs(example.measures, own), np.where(untaught, np.nan, example.answer)
        series.append(Series(example.source, features, answer, np.flatnonzero(example.answer > 0)))
    return _fit(LABELS, series, _label_loss)


def _is_doubtful(example: BeatExample) -> bool:
    return example.name in _DOUBTFUL and example.source != "composed"


def _label_loss(out: Tensor, answer: Tensor) -> Tensor:
    log_chances = out.log_softmax(1)
    answer = answer.nan_to_num(_UNKNOWN).long()
    loss = functional.nll_loss(log_chances, answer.clamp(min=0), reduction="none") * (answer >= 0)
    return (loss - log_chances[:, [0, -1]].logsumexp(1) * (answer == _NOT_ECTOPIC)).mean()


def temperature(judged: Iterable[tuple[BeatExample, Floats, Network]]) -> float:
    """What divides the logits so that their chances are right, from examples, their odds and a network new to them."""
    logits, answers = [], []
    for example, odds, network in judged:
        known = example.answer >= 0
        logits.append(sequence_logits(network, labels.label_inputs(example.measures, odds), labels.DILATIONS)[known])
        answers.append(example.answer[known])
    logit, answer = np.concatenate(logits), np.concatenate(answers)[:, None]

    def loss(by: float) -> float:
        return float(-np.take_along_axis(log_softmax(logit / by, axis=1), answer, axis=1).mean())

    return float(minimize_scalar(loss, bounds=(0.5, 3)).x)


def temperature_scaled(network: Network, by: float) -> Numbers:
    scaled = {name: values / np.float32(by) if "_out." in name else values for name, values in network.numbers.items()}
    return scaled | {"inputs": np.array(network.inputs)}


def _fit(recipe: Recipe, series: Sequence[Series], loss: Callable[[Tensor, Tensor], Tensor]) -> Numbers:
    """Every example of a source is drawn equally often, so that nobody counts for more by having more beats."""
    series = [each for each in series if each.source in recipe.shares and np.isfinite(each.answer).any()]
    names = list(series[0].features)
    inputs = [np.array([each.features[name] for name in names], np.float32).T for each in series]
    ranges = _ranges(inputs)
    lowest, highest, mean, scale = ranges
    inputs = [(values.clip(lowest, highest) - mean) / scale for values in inputs]
    sources = np.array([each.source for each in series])
    chances = np.array([recipe.shares[source] / np.count_nonzero(sources == source) for source in sources])
    jitter = torch.tensor([_TIMING_JITTER if name.startswith(_TIMING) else recipe.jitter for name in names])
    numbers = {"range": ranges, "inputs": np.array(names), "recipe": recipe.numbers}
    for member in range(_MEMBERS):
        torch.manual_seed(member)
        random, model = np.random.default_rng(member), SequenceNetwork(len(names), recipe)

        def loss_of(random: Generator = random, model: SequenceNetwork = model) -> Tensor:
            chosen = random.choice(len(series), _BATCH, p=chances / chances.sum())
            values, answer, present = _batch([(inputs[row], series[row]) for row in chosen], recipe.window, random)
            values += jitter * (torch.randn(_BATCH, 1, len(names)) + 0.4 * torch.randn(values.shape))
            return loss(model(values.mT, present[:, None]), answer)

        descend(model, loss_of, recipe.steps, rate=0.006, decay=0.1)
        numbers |= {f"{member}_{name}": values for name, values in model.numbers().items()}
    return numbers


def _ranges(inputs: Sequence[Floats]) -> Floats:
    """(4, F): each feature's lowest and highest value but for outliers, its mean and its spread."""
    sample = np.concatenate([values[:: len(values) // 100 + 1] for values in inputs])
    limits = np.quantile(sample, [0.0005, 0.9995], axis=0)
    return np.array([*limits, sample.mean(axis=0), sample.std(axis=0) + 1e-3], np.float32)


def _batch(drawn: Sequence[tuple[Floats, Series]], window: int, random: Generator) -> tuple[Tensor, Tensor, Tensor]:
    """A window of each: its inputs, its answers, and 1 where it has beats."""
    values = np.zeros((len(drawn), window, drawn[0][0].shape[1]), np.float32)
    answer, present = np.full(values.shape[:2], np.nan, np.float32), np.zeros(values.shape[:2], np.float32)
    for row, (inputs, series) in enumerate(drawn):
        count, rare = len(inputs), series.notable
        middle = rare[random.integers(len(rare))] if len(rare) and random.random() < 0.3 else random.integers(count)
        first = max(min(middle - random.integers(window), count - window), 0)
        part, length = slice(first, first + window), min(count, window)
        values[row, :length], answer[row, :length], present[row, :length] = inputs[part], series.answer[part], 1
    return torch.from_numpy(values), torch.from_numpy(answer), torch.from_numpy(present)
