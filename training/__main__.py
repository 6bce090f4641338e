"""Fit the three networks that read an ECG. It needs the `training` extra, and about an hour of one core.

    python -m training [--folds FOLDER]

The networks that ship are fitted on all people but those set aside. Beside them, FOLDER gets a set for each fold,
fitted without that fold's people, for `python -m benchmarks.accuracy --folds FOLDER`. What is there already is kept,
so a run that was stopped goes on.
"""

import argparse
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import torch

from training.beat_networks import Numbers, beat_lesson, cooled, copies, fit_fibrillation, fit_labels, temperature
from training.layers import save
from training.material import read_material
from training.people import FOLDS
from training.wave_network import Lesson, fit_waves, wave_lessons
from wsfapp.core.heart.ecg.fibrillation import fibrillation_odds
from wsfapp.core.heart.ecg.reading import NETWORKS
from wsfapp.core.numeric.convolution import Network, load_network

_SHIPPED = "all"
_DRAFT_STEPS, _FOLD_STEPS, _SHIPPED_STEPS = 5000, 1500, 5000


def main(folder: Path) -> None:
    material, fits = read_material(), [*range(FOLDS), _SHIPPED]

    def fitted(left_out: int | str, name: str, fit: Callable[..., Numbers], *arguments: object) -> Network:
        path = folder / str(left_out) / f"{name}.npz"
        if not path.exists():
            print(f"Fitting {path}", flush=True)
            save(fit(*arguments), path)
        return load_network(path)

    @cache
    def windows() -> list[Lesson]:
        random = np.random.default_rng(1)
        made = [*material.composed(2200, 90, 0.25, random), *material.arrests(900, 50, random)]
        return wave_lessons([*material.records, *made])

    def draft_without(fold: int | str) -> Numbers:
        return fit_waves([lesson for lesson in windows() if lesson.record.fold != fold], _DRAFT_STEPS)

    def waves_without(fold: int | str) -> Numbers:
        """The shipped network goes on from the first fold's draft, which saves a third of the time."""
        drafted, steps = (0, _SHIPPED_STEPS) if fold == _SHIPPED else (fold, _FOLD_STEPS)
        draft = fitted(drafted, "draft", draft_without, drafted)
        return fit_waves([lesson for lesson in windows() if lesson.record.fold != fold], steps, draft.numbers)

    for fold in fits:
        fitted(fold, "waves", waves_without, fold)
    taught = (beat_lesson(copy, folder / str(copy.fold)) for copy in copies(material, np.random.default_rng(2)))
    lessons = sorted((lesson for lesson in taught if lesson), key=lambda lesson: lesson.fold)
    finders = {
        fold: fitted(fold, "fibrillation", fit_fibrillation, [one for one in lessons if one.fold != fold])
        for fold in fits
    }
    odds = [fibrillation_odds(lesson.measures, finders[lesson.fold]) for lesson in lessons]

    def labels_without(fold: int | str) -> Numbers:
        rows = [row for row, lesson in enumerate(lessons) if lesson.fold != fold]
        return fit_labels([lessons[row] for row in rows], [odds[row] for row in rows])

    labellers = {fold: fitted(fold, "warm_labels", labels_without, fold) for fold in fits}
    by = temperature(lessons, odds, labellers.__getitem__)
    print(f"The labels' logits are divided by {by:.2f}")
    for fold in fits:
        save(cooled(dict(labellers[fold].numbers), by), folder / str(fold) / "labels.npz")
    for name in ("waves.npz", "fibrillation.npz", "labels.npz"):
        shutil.copyfile(folder / _SHIPPED / name, NETWORKS / name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folds", metavar="FOLDER", type=Path, default=Path("build", "folds"))
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    main(parser.parse_args().folds)
