"""Accuracy on blocks, sinus arrhythmia and atrial runs that are laid out from real beats. `accuracy` prints it."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import DATA
from benchmarks.laid_out import BLOCKS, with_atrial_beats, with_block, with_sinus_intervals
from benchmarks.references import Annotated, read_annotated
from training.material import read_intervals
from training.people import set_aside
from wsfapp import Analysis, Recording
from wsfapp.core.model.episodes import COMPLETE_BLOCK, MOBITZ_I, STANDSTILL, TWO_TO_ONE_BLOCK
from wsfapp.core.numeric.series import running

Analyser = Callable[[Path, Recording], Analysis]
"""Takes the header of the person whose beats these are, so that it can use networks that never saw them."""

# People with a P wave in at least one lead, at a rate that leaves room between it and the T wave.
SINUS = (
    "mitdb/101",
    "mitdb/106",
    "mitdb/115",
    "mitdb/122",
    "mitdb/230",
    "svdb/802",
    "svdb/807",
    "svdb/844",
    "svdb/850",
    "ecg-other/sel16265",
)
# People in sinus rhythm, with enough early atrial beats to draw on.
ATRIAL = (
    "mitdb/209",
    "mitdb/220",
    "mitdb/118",
    "mitdb/223",
    "svdb/820",
    "svdb/825",
    "svdb/826",
    "svdb/829",
    "svdb/844",
    "svdb/812",
)
BLOCK_NAMES = {"2:1": TWO_TO_ONE_BLOCK, "wenckebach": MOBITZ_I, "complete": COMPLETE_BLOCK, "standstill": STANDSTILL}
_STRONG_STEP = 0.1


def block_rows(analyser: Analyser, say: Callable[..., None] = lambda *_: None) -> Iterator[list[object]]:
    for kind in BLOCKS:
        counts: Counter[str] = Counter()
        for header, record in people(SINUS):
            made = with_block(record, kind)
            for leads in (made.leads, made.leads[:1], made.leads[1:]):
                analysis = analyser(header, replace(made, leads=leads).recording)
                labels, episodes = analysis.cycles.label, analysis.episodes
                long = np.flatnonzero(np.diff(made.beat_s) > 2.1)
                pauses_s = [(episode.start_s, episode.end_s) for episode in episodes if episode.kind == "pause"]
                own = Counter(
                    beats=len(made.beat_s) + len(labels),
                    found=2 * np.count_nonzero(_labels_of(made, analysis) != ""),
                    V=np.count_nonzero(labels == "V"),
                    S=np.count_nonzero(labels == "S"),
                    cases=1,
                    listed=any(episode.kind == "atrioventricular_block" for episode in episodes),
                    named=any(episode.name == BLOCK_NAMES[kind] for episode in episodes),
                    pauses=len(long),
                    paused=sum(
                        any(np.allclose(pause_s, made.beat_s[row : row + 2], atol=0.15) for pause_s in pauses_s)
                        for row in long
                    ),
                )
                say(kind, header.stem, len(leads), dict(own))
                counts.update(own)
        shares = (
            f"{counts[part]} of {counts[whole]}"
            for part, whole in (("listed", "cases"), ("named", "cases"), ("paused", "pauses"))
        )
        yield [kind, f"{counts['found'] / counts['beats']:.4f}", counts["V"], counts["S"], *shares]


def sinus_arrhythmia_row(analyser: Analyser, say: Callable[..., None] = lambda *_: None) -> list[object]:
    """With the ten most uneven stretches of 600 beats in the healthy days that were set aside.

    Their swings are enlarged until an interval differs from the last by a tenth on average, as in a young athlete.
    """
    days_s = read_intervals(set_aside("intervals"))[0]
    stretches = [day_s[first : first + 600] for day_s in days_s for first in range(0, len(day_s) - 600, 600)]
    stretches.sort(key=lambda interval_s: -np.median(running(np.abs(np.diff(np.log(interval_s))), 8)))
    flags = beats = 0
    for (header, record), interval_s in zip(people(SINUS), stretches, strict=False):
        swing = np.log(interval_s / np.median(interval_s))
        interval_s = np.exp(swing * _STRONG_STEP / np.abs(np.diff(swing)).mean()).clip(0.62, 1.6)
        analysis = analyser(header, with_sinus_intervals(record, interval_s).recording)
        say(header.stem, np.abs(np.diff(interval_s)).mean(), Counter(analysis.cycles.label.tolist()), analysis.rhythms)
        flags, beats = flags + np.count_nonzero(analysis.cycles.flagged), beats + len(analysis.cycles)
    return ["Strong sinus arrhythmia", f"{flags} flags in {beats:,} beats"]


def atrial_rows(analyser: Analyser, say: Callable[..., None] = lambda *_: None) -> Iterator[list[object]]:
    random = np.random.default_rng(0)
    runs = "".join("N" * random.integers(1, 5) + "S" * random.integers(3, 12) for _ in range(90))
    for title, pattern in (
        ("Atrial runs that outnumber sinus beats", runs),
        ("A tachycardia of about 10 minutes", "N" * 200 + "S" * 1300 + "N" * 200),
    ):
        hit = true = called = 0
        for header, record in people(ATRIAL):
            made = with_atrial_beats(record, pattern)
            analysis = analyser(header, made.recording)
            own = np.count_nonzero((_labels_of(made, analysis) == "S") & (made.symbol == "S"))
            hit, true, called = (
                hit + own,
                true + pattern.count("S"),
                called + np.count_nonzero(analysis.cycles.label == "S"),
            )
            say(header.stem, own, pattern.count("S"), Counter(analysis.cycles.label.tolist()), len(analysis.rhythms))
        yield [title, f"S {hit / true:.3f} / {hit / max(called, 1):.3f}"]


def people(names: tuple[str, ...]) -> Iterator[tuple[Path, Annotated]]:
    return ((DATA / f"{name}.hea", read_annotated(DATA / f"{name}.hea")) for name in names)


def _labels_of(made: Annotated, analysis: Analysis) -> np.ndarray:
    """For each true beat, the label of the cycle within 0.15 s of it; empty where there is none."""
    anchor_s = analysis.cycles.anchor_s
    nearest = np.searchsorted((anchor_s[1:] + anchor_s[:-1]) / 2, made.beat_s)
    return np.where(np.abs(anchor_s[nearest] - made.beat_s) < 0.15, analysis.cycles.label[nearest], "")
