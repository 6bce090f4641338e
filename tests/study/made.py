"""Studies made for the purpose, and what a user does to them."""

from pathlib import Path

import numpy as np

import wsfapp
from tests.cli.calls import rows_of
from wsfapp.study.table import STUDY_TABLE_NAME


def table(call, *words, status=0):
    """The study's table, by the name of each file."""
    result = call("export", *(words or ["study"]), "--format", "study")
    assert result.status == status, result.err
    return {Path(row["file"]).name: row for row in rows_of(STUDY_TABLE_NAME)}


def relabel(path, count, code, reader=None, first=0):
    """Give so many normal cycles another label. Returns their times and the review's file."""
    with wsfapp.open_review(path, reader=reader) as review:
        cycles = review.analysis.cycles
        rows = np.flatnonzero(cycles.label == "N")[first + 2 :: 3][:count]
        review.label(rows, code)
        return cycles.anchor_s[rows], review._review.path


def write_shapes(path, shapes, seed=0):
    """A signal that has each shape for 20 s. A shape is the phases of its harmonics; their start differs by seed."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(1000 * len(shapes)) / 50
    phase = 2 * np.pi * rng.uniform(1.1, 1.4) * time_s + rng.uniform(0, 6)
    samples = np.cos(phase) + 0.02 * rng.normal(size=len(phase))
    for place, shape in enumerate(shapes):
        for harmonic, height in shape.items():
            samples += (time_s // 20 == place) * height * np.cos(harmonic * phase)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack([time_s, samples]), "%.4f", ",", header="time (s),sensor", comments="")
    return Path(path)


def name_shapes(path, names):
    """Name the cluster in the middle of each 20 s."""
    with wsfapp.open_review(path) as review:
        cycles = review.analyze(wsfapp.Settings(kind="generic")).cycles
        for place, name in enumerate(names):
            if name:
                review.name_cluster(cycles.cluster[cycles.anchor_s.searchsorted(20 * place + 10)], name)
        return review._review.path


ROUND, SHARP, NOTCHED, RIPPLED = {2: 0.1}, {2: 0.8, 3: 0.5}, {3: -0.9}, {4: 1.0, 5: 0.7}
