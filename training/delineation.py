"""Fit the network that bounds the waves of an ECG. It needs the `training` extra, and half an hour of one core.

    python -m training.delineation [--folds FOLDER]

The network that ships is fitted on the cardiologists' bounds in `twelve-lead` and `waves`, and on the diagnoses in
`resting`. Beside it, FOLDER gets one for each fold, fitted without that fold's people, for `python -m benchmarks.marks
--folds FOLDER`. What is there already is kept, so a run that was stopped goes on.
"""

import argparse
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from benchmarks.references import headers
from training.delineation_beats import (
    FOLDS,
    MARKED_SETS,
    RHYTHM_SET,
    MarkedBeat,
    fold_of,
    marked_beats,
    pseudo_labelled,
)
from training.delineation_network import Delineator
from training.delineation_variants import variant
from training.descent import descend_by_muon
from training.layers import known_loss, save
from wsfapp import Settings, analyze, read_recording
from wsfapp.core.measures.ecg.delineation import (
    BEFORE,
    LENGTH,
    STRIDE,
    WEIGHTS,
    lead_inputs,
    timing_inputs,
)
from wsfapp.core.numeric.convolution import Network, load_network

_BATCH = 24
_TURNED_OVER = 0.15  # of the leads: which way up a lead is taken can be a close call
_MARKED_EXAMPLES, _PSEUDO_EXAMPLES = 90_000, 25_000
_TEACHER_STEPS, _FOLD_STEPS, _SHIPPED_STEPS = 1200, 5000, 5000
_TEACHING_FOLD = 2  # whose network the shipped one goes on from
_SHARES = {"twelve-lead": 0.68, "waves": 0.32, RHYTHM_SET: 1}
_BLUR = torch.tensor([1.5, 1.5, 1.0, 1.2, 2.5])  # samples: how sharply a reader places each bound


@dataclass(frozen=True, eq=False)
class Example:
    header: Path
    leads: np.ndarray
    intervals_s: np.ndarray
    bounds: np.ndarray
    has_p: float


def examples_of(beats: Sequence[MarkedBeat], count: int, random: np.random.Generator) -> list[Example]:
    """Each person of a set counts alike, and a person's rare beats for more than their number."""
    weight = np.sqrt([beat.count for beat in beats])
    of_person: Counter[Path] = Counter()
    for beat, own in zip(beats, weight, strict=True):
        of_person[beat.header] += own
    people = Counter(header.parent.name for header in of_person)
    weight *= [_SHARES[b.header.parent.name] / people[b.header.parent.name] / of_person[b.header] for b in beats]
    examples = []
    for row in random.choice(len(beats), count, p=weight / weight.sum()):
        leads, bounds, has_p, intervals_s = variant(beats[row], random)
        examples.append(Example(beats[row].header, lead_inputs(leads).astype(np.float16), intervals_s, bounds, has_p))
    return examples


def fit(model: Delineator, examples: Sequence[Example], steps: int) -> None:
    random, at = np.random.default_rng(steps), torch.arange(LENGTH)

    def loss() -> Tensor:
        batch = [examples[row] for row in random.integers(len(examples), size=_BATCH)]
        leads = torch.from_numpy(np.concatenate([each.leads for each in batch])).float()
        leads *= torch.where(torch.rand(len(leads), 1, 1) < _TURNED_OVER, -1, 1)
        shape_of_lead = torch.repeat_interleave(torch.tensor([len(each.leads) for each in batch]))
        out = model(leads, shape_of_lead, torch.from_numpy(timing_inputs(np.array([e.intervals_s for e in batch]))))
        bounds = torch.from_numpy(np.array([each.bounds for each in batch], np.float32))
        other_reader = torch.tensor([each.header.parent.name == "waves" for each in batch])[:, None]
        known, bounds = bounds.isfinite(), bounds.nan_to_num() - other_reader * model.habit
        log_chance = out[..., :-1].reshape(_BATCH, LENGTH, -1).mT.log_softmax(2)
        target = (-0.5 * ((at - bounds.detach()[..., None]) / _BLUR[:, None]) ** 2).clamp(min=-30).softmax(2)
        error = functional.smooth_l1_loss(log_chance.exp() @ at.float(), bounds, reduction="none") / _BLUR
        placing = ((0.3 * error - (target * log_chance).sum(2)) * known).mean()
        p_odds = out[:, : BEFORE // STRIDE, -1].mean(1)
        return placing + 0.5 * known_loss(p_odds, torch.tensor([each.has_p for each in batch]))

    descend_by_muon(model, model.inner_weights(), loss, steps)


def fit_without(
    fold: int | str, marked: Sequence[Example], unmarked: Sequence[MarkedBeat], teacher: Network | None = None
) -> dict[str, np.ndarray]:
    """A teacher bounds the beats of `resting`, and is then fitted further on those and the marked ones.

    If none is given, one is first fitted on the marked ones alone.
    """
    torch.manual_seed(0)
    model, marked = Delineator(), [each for each in marked if fold_of(each.header) != fold]
    if teacher:
        model.take(teacher.numbers)
    else:
        fit(model, marked, _TEACHER_STEPS)
        teacher = Network(model.numbers())
    beats = [pseudo_labelled(beat, teacher) for beat in unmarked if fold_of(beat.header) != fold]
    pseudo = examples_of(beats, _PSEUDO_EXAMPLES, np.random.default_rng(2))
    fit(model, [*marked, *pseudo], _SHIPPED_STEPS if fold == "all" else _FOLD_STEPS)
    return model.numbers()


def main(folder: Path) -> None:
    random, beats = np.random.default_rng(0), []
    for header in (header for name in (*MARKED_SETS, RHYTHM_SET) for header in headers(name)):
        beats += marked_beats(header, analyze(read_recording(header), Settings(kind="ecg")), random)
    unmarked = [beat for beat in beats if beat.header.parent.name == RHYTHM_SET]
    marked = examples_of([beat for beat in beats if beat not in unmarked], _MARKED_EXAMPLES, np.random.default_rng(1))
    for fold in (*range(FOLDS), "all"):
        if not (path := folder / f"{fold}.npz").exists():
            print(f"Fitting {path}", flush=True)
            teacher = load_network(folder / f"{_TEACHING_FOLD}.npz") if fold == "all" else None
            save(fit_without(fold, marked, unmarked, teacher), path)
    shutil.copyfile(folder / "all.npz", WEIGHTS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folds", metavar="FOLDER", type=Path, default=Path("build", "delineation"))
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    main(parser.parse_args().folds)
