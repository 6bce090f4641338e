"""Fit the networks that find and label ECG beats.

python -m training              on every person, into wsfapp/core/heart/ecg/networks
python -m training --held-out   in folds, and score each person with networks that never saw them
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from unittest import mock

from benchmarks.accuracy import ecg_table
from benchmarks.references import ECG_SETS, Annotated, headers, read_annotated
from training.lessons import Lesson, copies, detection_lesson, labelling_lesson
from training.train import Recipe, fit
from wsfapp import Analysis, Recording, Settings, analyze
from wsfapp.core.heart.ecg import reading as ecg
from wsfapp.core.numeric.network import FOLDER, load_network

DETECTOR = Recipe(hidden=(32, 16), members=3, epochs=14, decay=0.01, jitter=0.1, tall_waves=0.3)
LABELLER = Recipe(hidden=(64, 24), members=4, epochs=12, decay=0.1, jitter=0.45, tall_waves=0.05)
FOLDS = 4


def person(name: str) -> str:
    """The noise stress records, such as 118e06, are record 118 again."""
    return name.partition("e")[0] if name[0].isdigit() else name


def fit_networks(folder_of: Callable[[str], Path], left_out: bool) -> None:
    """Fit the networks that will judge each record, on everyone else if `left_out`, into that record's folder."""
    records = [(read_annotated(header), folder != "noise") for folder in ECG_SETS for header in headers(folder)]

    def teach(name: str, recipe: Recipe, lesson_of: Callable[[Annotated], Lesson]) -> None:
        taught = (copy for record, varied in records for copy in copies(record, varied, recipe.tall_waves))
        lessons = [(folder_of(copy.name), lesson_of(copy)) for copy in taught]
        for folder in sorted({own for own, _ in lessons}):
            fit([lesson for own, lesson in lessons if not left_out or own != folder], recipe, folder / f"{name}.json")

    teach("qrs", DETECTOR, detection_lesson)
    teach("labels", LABELLER, lambda copy: labelling_lesson(copy, load_network("qrs", folder_of(copy.name))))


def score_held_out() -> None:
    people = sorted({person(header.stem) for folder in ECG_SETS for header in headers(folder)})
    with tempfile.TemporaryDirectory() as scratch:

        def folder_of(name: str) -> Path:
            return Path(scratch, str(people.index(person(name)) % FOLDS))

        def analyser(recording: Recording, settings: Settings) -> Analysis:
            with mock.patch.object(ecg, "load_network", lambda name: load_network(name, folder_of(recording.name))):
                return analyze(recording, settings)

        fit_networks(folder_of, left_out=True)
        ecg_table(analyser)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--held-out", action="store_true")
    if parser.parse_args().held_out:
        score_held_out()
    else:
        fit_networks(lambda name: FOLDER, left_out=False)
