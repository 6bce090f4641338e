"""Edits and reopening on a long review: python -m benchmarks.review_speed [DAYS]

The review is that of record 208, repeated to 100,000 cycles a day. Each edit is timed with its write to disk and with
the clusters and counts that a window then asks for. The peer is one bare SQLite transaction on the same disk.
"""

import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import wsfapp
from benchmarks.common import DATA, print_table
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.review.review import Review

CYCLES_A_DAY, REPEATS, HISTORY = 100_000, 7, 2000


def repeated(analysis: Analysis, period_s: float, count: int) -> Analysis:
    lap, rows = np.divmod(np.arange(count), len(analysis.cycles))
    cycles = analysis.cycles.take(rows)
    times = {name: getattr(cycles, name) + lap * period_s for name in ("start_s", "anchor_s", "end_s")}
    data_matrix, features = analysis.data_matrix[rows], analysis.features[rows]
    stored = {
        name: cells[rows] + lap * period_s if name.endswith("_s") else cells[rows]
        for name, cells in analysis.stored.items()
    }
    return replace(analysis, cycles=replace(cycles, **times), data_matrix=data_matrix, features=features, stored=stored)


def repeated_record(header: Path, laps: int, folder: Path) -> Recording:
    """The record's samples again and again, on disk."""
    first, *signals = header.read_text().splitlines()
    name, leads, rate_hz, length = first.split()[:4]
    with (folder / f"{name}.dat").open("wb") as file:
        file.writelines([header.with_suffix(".dat").read_bytes()] * laps)
    (folder / header.name).write_text("\n".join([f"{name} {leads} {rate_hz} {int(length) * laps}", *signals, ""]))
    return wsfapp.read_recording(folder / header.name)


def drag(review: Review, mark: str) -> object:
    """Move a mark of the largest cluster by a millisecond, and have the new measures."""
    rows = review.cycles.cluster == review.clusters[0].id
    review.place_marks(mark, review.ids[rows], review.stored[mark][rows] + 0.001, "Move a mark")
    return review.measures


def timed(title: str, work: Callable[[int], object], repeats: int = REPEATS) -> list[str]:
    times = []
    for turn in range(repeats):
        wall, processor = time.perf_counter(), time.process_time()
        work(turn)
        times.append((time.perf_counter() - wall, time.process_time() - processor))
    return [title, *(f"{1000 * seconds:.1f}" for seconds in np.median(times, axis=0))]


def edits(review: Review) -> list[list[str]]:
    anchor_s = review.cycles.anchor_s
    commands: dict[str, Callable[[int], object]] = {
        "Move the T end of the largest cluster": lambda turn: drag(review, "t_end_s"),
        "Move its QRS end, and read the ST levels again": lambda turn: drag(review, "qrs_end_s"),
        "Label a cycle": lambda turn: review.label([turn * 97], "V"),
        "Label the largest cluster": lambda turn: review.label_clusters([review.clusters[0].id], "NL"[turn % 2]),
        "Undo that": lambda turn: review.undo(),
        "Split the largest cluster": lambda turn: review.split(review.clusters[0].id),
        "Merge two clusters": lambda turn: review.merge([cluster.id for cluster in review.clusters[:2]]),
        "Add a cycle": lambda turn: review.add(anchor_s[turn * 9 : turn * 9 + 2].mean()),
        "Delete a cycle": lambda turn: review.delete([500 + turn]),
        "Mark noise": lambda turn: review.mark_noise(600 + 20 * turn, 610 + 20 * turn),
        "Mark a rhythm": lambda turn: review.mark_rhythm(1010 + 35 * turn, 1040 + 35 * turn, "irregular_rhythm"),
        "Label, then list episodes and findings": lambda turn: (review.label([turn * 89], "V"), review.findings),
        "Confirm a finding": lambda turn: (review.confirm_finding(review.findings[0]), review.findings),
        "Label, then measure variability": lambda turn: (review.label([turn * 83], "N"), review.variability),
        "Find the doubtful and say why": lambda turn: (review.next_question(), review.why_doubted(5000 + turn)),
    }

    def with_counts(command: Callable[[int], object], turn: int) -> object:
        return command(turn), review.clusters, review.counts

    return [timed(title, partial(with_counts, command)) for title, command in commands.items()]


def measure(folder: Path, recording: Recording, analysis: Analysis) -> list[list[str]]:
    with closing(sqlite3.connect(folder / "peer.db", isolation_level=None)) as peer:
        peer.execute("CREATE TABLE turns (turn)")
        rows = [timed("Bare SQLite transaction", lambda turn: peer.execute("INSERT INTO turns VALUES (?)", (turn,)))]
    path = folder / "long.waveshape"
    rows.append(timed("Save a new review", lambda turn: Review.create(recording, analysis, path).close(), 1))
    with Review.open(path, recording) as review:
        rows += edits(review)
        for cycle in range(HISTORY if len(analysis.cycles) <= CYCLES_A_DAY else 0):
            review.label([1000 + cycle], "N")
    rows.append(timed("Reopen", lambda turn: Review.open(path).close(), 3))
    with Review.open(path, recording) as review:
        rows.append(timed("Store a new analysis", lambda turn: review.stage(analysis), 1))
        rows.append(timed("Adopt it", lambda turn: review.adopt(analysis), 1))
    return rows


def main(days: str = "1") -> None:
    header, count = DATA / "mitdb" / "208.hea", int(days) * CYCLES_A_DAY
    once = wsfapp.analyze(short := wsfapp.read_recording(header))
    analysis = repeated(once, short.duration_s, count)
    with tempfile.TemporaryDirectory() as folder:
        recording = repeated_record(header, count // len(once.cycles) + 1, Path(folder))
        print_table(["Work", "Elapsed, ms", "Processor, ms"], measure(Path(folder), recording, analysis))


if __name__ == "__main__":
    main(*sys.argv[1:])
