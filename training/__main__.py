"""Fit the four networks that read an ECG. It needs the `training` extra.

    python -m training FOLDER              on all people but those set aside, and again without each fold: an hour
    python -m training FOLDER --ship       the same, and then put the first set into the package
    python -m training FOLDER --folds 0    with one fold only, for a trial in half the time

Networks that are in FOLDER already are kept, so a run that was stopped goes on. Only `--ship` changes the package.
`python -m benchmarks.accuracy --folds FOLDER` scores the folds. All start from random numbers, but the shipped wave
network goes on from that in `training/start`, which this command fitted for release 0.2.0, also without
the people set aside.
"""

import argparse
import shutil
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
import torch

from training import beat_networks
from training.beat_networks import BeatExample
from training.layers import Numbers, save
from training.material import Material, read_material
from training.people import FOLDS
from training.spike_network import SpikeExample, fit_spikes, spike_examples
from training.wave_network import fit_waves
from training.windows import WaveExample, wave_examples
from wsfapp.core.heart.ecg.fibrillation import fibrillation_odds
from wsfapp.core.heart.ecg.reading import NETWORKS
from wsfapp.core.numeric.convolution import Network, load_network

START = Path(__file__).parent / "start"
ALL = "all"
_DRAFT_STEPS, _FOLD_STEPS, _SHIPPED_STEPS = 5000, 2000, 4000

Fit = int | str
"""The fold that is left out, or `ALL`."""


class Training:
    """Each network is fitted when it is first asked for, unless the folder has it."""

    def __init__(self, folder: Path, folds: Sequence[int]) -> None:
        self.folder, self.folds = folder, folds

    @cached_property
    def material(self) -> Material:
        return read_material()

    @cached_property
    def spike_examples(self) -> list[SpikeExample]:
        return spike_examples(self.material.records, np.random.default_rng(3))

    @cached_property
    def wave_examples(self) -> list[WaveExample]:
        material, random = self.material, np.random.default_rng(1)
        made = [*material.composed(1400, 90, 0.25, random), *material.arrests(700, 30, random)]
        return wave_examples([*material.records, *made], self.spikes(ALL))

    @cached_property
    def beat_examples(self) -> list[BeatExample]:
        """Read by a wave network that has not seen the person, where one was fitted."""
        for fit in (ALL, *self.folds):
            self.spikes(fit)
            self.waves(fit)
        copies = beat_networks.copies(self.material, np.random.default_rng(2))
        examples = (beat_networks.beat_example(copy, self.folder / str(self._unseen_by(copy.fold))) for copy in copies)
        return [example for example in examples if example]

    def spikes(self, fit: Fit) -> Network:
        return self._fitted(fit, "spikes", lambda: fit_spikes([e for e in self.spike_examples if e.fold != fit]))

    def waves(self, fit: Fit) -> Network:
        def fitted(steps: int, start: Callable[[], Network] | None) -> Numbers:
            examples = [example for example in self.wave_examples if example.record.fold != fit]
            return fit_waves(examples, steps, start().numbers if start else None)

        if fit == ALL:
            return self._fitted(fit, "waves", lambda: fitted(_SHIPPED_STEPS, lambda: load_network(START / "waves.npz")))
        draft = partial(self._fitted, fit, "draft", lambda: fitted(_DRAFT_STEPS, None))
        return self._fitted(fit, "waves", lambda: fitted(_FOLD_STEPS, draft))

    def fibrillation(self, fit: Fit) -> Network:
        return self._fitted(fit, "fibrillation", lambda: beat_networks.fit_fibrillation(self._without(fit)))

    def labels(self, fit: Fit) -> Network:
        return self._fitted(
            fit, "labels", lambda: beat_networks.temperature_scaled(self._unscaled(fit), self.temperature)
        )

    @cached_property
    def temperature(self) -> float:
        """From the whole recordings of the people whom each fold left out."""
        real = [example for example in self.beat_examples if example.source == "real" and example.fold in self.folds]
        by = beat_networks.temperature(
            (each, fibrillation_odds(each.measures, self.fibrillation(each.fold)), self._unscaled(each.fold))
            for each in real
        )
        print(f"The labels' logits are divided by {by:.2f}")
        return by

    def _unscaled(self, fit: Fit) -> Network:
        def fitted() -> Numbers:
            examples = self._without(fit)
            finder = cache(lambda fold: self.fibrillation(self._unseen_by(fold) if fit == ALL else fit))
            odds = [fibrillation_odds(example.measures, finder(example.fold)) for example in examples]
            return beat_networks.fit_labels(examples, odds)

        return self._fitted(fit, "unscaled_labels", fitted)

    def _without(self, fit: Fit) -> list[BeatExample]:
        return [example for example in self.beat_examples if example.fold != fit]

    def _unseen_by(self, fold: int) -> Fit:
        return fold if fold in self.folds else ALL

    def _fitted(self, fit: Fit, name: str, fitting: Callable[[], Numbers]) -> Network:
        path = self.folder / str(fit) / f"{name}.npz"
        if not path.exists():
            print(f"Fitting {path}", flush=True)
            seen = [f"{record.source}/{record.name}" for record in self.material.records if record.fold != fit]
            save(fitting() | {"fitted_on": np.array(seen)}, path)
        return load_network(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--folds", type=int, nargs="+", default=list(range(FOLDS)), choices=range(FOLDS))
    parser.add_argument("--ship", action="store_true")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    training = Training(arguments.folder, arguments.folds)
    for fit in (*arguments.folds, ALL):
        for network in (training.spikes, training.waves, training.fibrillation, training.labels):
            network(fit)
    if arguments.ship:
        for name in ("spikes", "waves", "fibrillation", "labels"):
            shutil.copyfile(arguments.folder / ALL / f"{name}.npz", NETWORKS / f"{name}.npz")


if __name__ == "__main__":
    main()
