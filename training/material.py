"""All that the networks are taught from: the real recordings, and copies composed from their beats."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import wfdb
from numpy.random import Generator

from benchmarks.references import headers
from training import disturb
from training.compose import Parts, compose, take_apart
from training.people import ASIDE, fold_of
from training.records import Record, read_record
from training.rhythms import Heart
from wsfapp.core.numeric.series import Floats, running

SETS = ("mitdb", "ecg-other", "paced", "svdb", "paroxysmal", "malignant", "strips", "twelve-lead", "resting", "alarms")


@dataclass(frozen=True)
class Material:
    """Nobody who was set aside is in it."""

    records: list[Record]
    parts: list[Parts]
    healthy_s: list[Floats]
    fibrillating_s: list[Floats]
    """Real sequences of intervals."""

    def composed(self, count: int, length_s: float, tall_waves: float, random: Generator) -> Iterator[Record]:
        """Copies of people in random rhythms, of which the share `tall_waves` have added P or T waves."""
        return self._living(Heart.live, count, length_s, tall_waves, random)

    def atrial(self, count: int, length_s: float, random: Generator) -> Iterator[Record]:
        """Copies in flutter, in fibrillation and in what passes for them. Few real people have flutter."""
        copies = self._living(Heart.in_one_atrial_rhythm, count, length_s, 0.1, random)
        return (replace(record, source="atrial") for record in copies)

    def young(self, count: int, length_s: float, random: Generator) -> Iterator[Record]:
        """Copies with a deep sinus arrhythmia, and half as many in exercise. No annotated person is so healthy."""
        copies = chain(
            self._living(Heart.breathing_deeply, count, length_s, 0, random),
            self._living(Heart.exercising, count // 2, length_s, 0, random),
        )
        return (replace(record, source="young") for record in copies)

    def slow(self, count: int, length_s: float, random: Generator) -> Iterator[Record]:
        """Copies with a slow heart and tall T waves, which come late enough to pass for early beats."""
        copies = self._living(Heart.slowly, count, length_s, 0, random)
        return (replace(disturb.with_tall_t_waves(record, random), source="slow") for record in copies)

    def _living(
        self, live: Callable[[Heart, float], Heart], count: int, length_s: float, tall_waves: float, random: Generator
    ) -> Iterator[Record]:
        # A long recording has many beats to draw on, and a short one few.
        chances = np.array([min(len(parts.normal), 16) for parts in self.parts], float)
        for index in random.choice(len(self.parts), count, p=chances / chances.sum()):
            heart = live(Heart(random, self.healthy_s, self.fibrillating_s), length_s)
            record = compose(self.parts[index], heart, length_s, random)
            for change, chance in (
                (disturb.with_tall_t_waves, 0.65 * tall_waves),
                (disturb.with_tall_p_waves, 0.35 * tall_waves),
                (disturb.with_turns, 0.2),
                (disturb.other_device, 0.7),
            ):
                record = change(record, random) if random.random() < chance else record
            yield record

    def arrests(self, count: int, length_s: float, random: Generator) -> Iterator[Record]:
        """Excerpts of the long recordings, each with a made ventricular tachycardia."""
        long = [
            record
            for record in self.records
            if record.source not in ("malignant", "alarms") and record.duration_s > length_s
        ]
        for record in (long[index] for index in random.integers(len(long), size=count)):
            part = record.excerpt(random.uniform(0, record.duration_s - length_s), length_s)
            yield disturb.with_ventricular_waves(part, random)


def read_material() -> Material:
    records = [read_record(header) for name in SETS for header in headers(name) if fold_of(header) != ASIDE]
    parts = [taken for record in records if record.source != "alarms" and (taken := take_apart(record))]
    return Material(records, parts, *read_intervals([h for h in headers("intervals") if fold_of(h) != ASIDE]))


def read_intervals(chosen: Sequence) -> tuple[list[Floats], list[Floats]]:
    """Healthy days without their ectopic beats, and stretches of fibrillation."""
    healthy_s, fibrillating_s = [], []
    for header in chosen:
        stem = str(header.with_suffix(""))
        notes = wfdb.rdann(stem, "atr")
        if not header.with_suffix(".qrs").exists():
            normal = np.array(notes.symbol) == "N"
            interval_s = (np.diff(notes.sample) / notes.fs)[normal[1:] & normal[:-1]]
            healthy_s.append(interval_s[np.abs(np.log(interval_s / running(interval_s, 5))) < 0.4])
            continue
        beats = wfdb.rdann(stem, "qrs").sample
        for first, last, rhythm in zip(notes.sample, [*notes.sample[1:], beats[-1]], notes.aux_note, strict=True):
            interval_s = np.diff(beats[(beats > first) & (beats < last)]) / notes.fs
            if rhythm.startswith("(AFIB") and len(interval_s) > 200:
                fibrillating_s.append(interval_s[:5000])
    return healthy_s, fibrillating_s
