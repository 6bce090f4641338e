"""Names across people, and how soon a study of 1,000 recordings is listed and written.

python -m benchmarks.study [names] [speed]
"""

import os
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import wsfapp
from benchmarks.common import DATA, print_table
from wsfapp.core.model.analysis import Analysis
from wsfapp.study.naming import Example, proposed_names

_RECORDINGS = 1000
Person = tuple[Analysis, NDArray[np.object_]]


def walker(header: Path) -> Person:
    """The analysis, and the activity at each stride; empty where none is marked."""
    analysis = wsfapp.analyze(wsfapp.read_recording(header))
    anchor_s, activity = analysis.cycles.anchor_s, np.full(len(analysis.cycles), "", object)
    for start_s, end_s, name in pd.read_csv(header.with_suffix(".activities.csv")).to_numpy():
        activity[(start_s <= anchor_s) & (anchor_s <= end_s)] = name
    return analysis, activity


def example(person: Person, names: set[str]) -> Example:
    """Each cluster is named after what most of its strides are, as a user would."""
    analysis, activity = person
    commonest = (
        Counter(activity[analysis.cycles.cluster == each.id]).most_common(1)[0][0] for each in analysis.clusters
    )
    pairs = zip(analysis.clusters, commonest, strict=True)
    made = Example.of(
        replace(analysis, clusters=tuple(replace(each, name=name * (name in names)) for each, name in pairs))
    )
    assert made is not None
    return made


def shares(people: list[Person], names: set[str]) -> list[str]:
    """Over every choice of three examples: of the strides that have such a name, and of all that are marked."""
    right, wrong = [], []
    for chosen in combinations(range(len(people)), 3):
        examples, given, true = [example(people[each], names) for each in chosen], [], []
        for analysis, activity in (person for place, person in enumerate(people) if place not in chosen):
            proposals = proposed_names(analysis, examples)
            given += [proposals.get(cluster, "") for cluster in analysis.cycles.cluster[activity != ""]]
            true += list(activity[activity != ""])
        same = np.array(given) == true
        right.append(same[np.isin(true, list(names))].mean())
        wrong.append((~same & (np.array(given) != "")).mean())
    return [f"{np.mean(right):.3f} (least {min(right):.3f})", f"{np.mean(wrong):.3f} (most {max(wrong):.3f})"]


def names() -> None:
    people = [walker(header) for header in sorted((DATA / "activities").glob("*.hea"))]
    named = {"All three activities": {"walking", "stairs up", "stairs down"}, "Stairs up alone": {"stairs up"}}
    rows = ((what, *shares(people, each)) for what, each in named.items())
    print_table(("Named", "Right", "Wrong"), rows)


def make_study(folder: Path) -> None:
    """Half-hour ECGs, each with a review of its own. They are one record, told apart by their last samples."""
    from wsfapp.review.review import Review

    header = DATA / "svdb" / "801.hea"
    analysis, text = wsfapp.analyze(wsfapp.read_recording(header)), header.read_text()
    samples = bytearray(header.with_suffix(".dat").read_bytes())
    folder.mkdir()
    for number in range(_RECORDINGS):
        samples[-3:] = number.to_bytes(3)
        (folder / f"r{number}.dat").write_bytes(samples)
        (path := folder / f"r{number}.hea").write_text(text.replace("801", f"r{number}"))
        Review.create(wsfapp.read_recording(path), analysis).close()


def speed() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QEventLoop

    from wsfapp.cli.main import main as call
    from wsfapp.gui.app import application
    from wsfapp.gui.study.view import StudyView
    from wsfapp.gui.window import Window

    def write_table() -> None:
        assert call(["export", str(study), "--format", "study", "--out", scratch]) == 0

    def open_view() -> None:
        window.open(study)
        view = window.centre.study
        assert isinstance(view, StudyView)
        while len(view.model.rows) < _RECORDINGS or window.library.worker.busy:
            app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        window.grab()

    with tempfile.TemporaryDirectory() as scratch:
        os.environ["WSF_HOME"], study = scratch, Path(scratch, "study")
        make_study(study)
        app, window, rows = application(), Window(), []
        window.show()
        work = {"The table, with no index": write_table, "The table": write_table, "The view": open_view}
        for title, run in work.items():
            began, used = time.perf_counter(), time.process_time()
            run()
            rows.append((title, f"{time.perf_counter() - began:.1f} s", f"{time.process_time() - used:.1f} s"))
        window.close()
    print_table((f"{_RECORDINGS:,} half-hour ECGs", "Time", "Processor time"), rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("names", "speed"):
        {"names": names, "speed": speed}[part]()
