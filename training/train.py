"""Fit a network to lessons and store it as plain numbers."""

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from training.lessons import Lesson


@dataclass(frozen=True)
class Recipe:
    hidden: tuple[int, ...]
    members: int
    """Networks fitted from different starts. Their logits are averaged, which steadies them on unseen people."""
    epochs: int
    decay: float
    jitter: float
    """Noise on the standardised inputs, so that no answer hangs on the exact value that one person has."""
    tall_waves: float
    """The share of copies with added P or T waves. They teach what is no beat, but blur what tells beats apart."""


def fit(lessons: Sequence[Lesson], recipe: Recipe, path: Path) -> None:
    values = np.concatenate([lesson.values for lesson in lessons])
    answer = np.concatenate([lesson.answer for lesson in lessons])
    weight = np.concatenate([lesson.weight for lesson in lessons])
    limits = np.quantile(values[::3], [0.001, 0.999], axis=0).astype(np.float32)
    values = values.clip(*limits)
    mean, scale = values.mean(axis=0), values.std(axis=0) + 1e-3
    members = [_member((values - mean) / scale, answer, weight, recipe, seed) for seed in range(recipe.members)]
    layers = []
    for depth in range(len(recipe.hidden) + 1):
        weights, biases = [m.coefs_[depth] for m in members], [m.intercepts_[depth] for m in members]
        if depth == 0:
            joined = np.hstack(weights) / scale[:, None]
            layers.append((joined, np.concatenate(biases) - mean @ joined))
        elif depth < len(recipe.hidden):
            layers.append((block_diag(*weights), np.concatenate(biases)))
        else:
            layers.append((np.vstack(weights) / len(members), np.mean(biases, axis=0)))
    stored = {
        "inputs": lessons[0].inputs,
        "range": _plain(limits),
        "layers": [[_plain(w), _plain(b)] for w, b in layers],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")


def _member(values: np.ndarray, answer: np.ndarray, weight: np.ndarray, recipe: Recipe, seed: int) -> MLPClassifier:
    random = np.random.default_rng(seed)
    member = MLPClassifier(
        recipe.hidden, alpha=recipe.decay, batch_size=1024, learning_rate_init=0.005, random_state=seed
    )
    for epoch in range(recipe.epochs):
        shaken = values + recipe.jitter * random.standard_normal(values.shape, np.float32)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            member.partial_fit(shaken, answer, sample_weight=weight / weight.mean(), classes=np.unique(answer))
        member._optimizer.learning_rate_init = 0.005 * (1 - (epoch + 1) / recipe.epochs) ** 1.5
    return member


def _plain(numbers: np.ndarray) -> list:
    return list(np.round(numbers.astype(float), 4).tolist())
