"""The marked median beats that the delineating network is fitted on, and who they come from."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.references import headers
from wsfapp.core.measures.beat_shapes import MEDIAN_BEATS, RATE_HZ, Groups, groups_of, likeness, median_shapes, strips
from wsfapp.core.measures.ecg.delineation import BEFORE, BOUNDS, LENGTH, delineate
from wsfapp.core.measures.ecg.waves import intervals_around_s
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.numeric.convolution import Network
from wsfapp.core.numeric.series import Floats, nearest

MARKED_SETS = ("twelve-lead", "waves")
RHYTHM_SET = "resting"
"""It has no bounds, but its diagnoses say who has a P wave."""
FOLDS = 4
WIDE_BEFORE, WIDE_LENGTH = 200, 500  # samples: a shape with room to be squeezed
_SAME_BEAT_S = 0.15
_SINUS, _NO_P = ("426177001", "426783006", "427084000"), ("164889003", "164890007")  # SNOMED CT
_FEW_BEATS = (1, 1, 3, 5)
_SURE = np.array([16, 16, 12, 14, 26]) * RATE_HZ / 1000  # the spread of each bound


@dataclass(frozen=True, eq=False)
class MarkedBeat:
    """A group of like beats, as the analysis forms them."""

    header: Path
    shapes: Floats
    """(V, C, WIDE_LENGTH): the median of all of them, then of a few."""
    bounds: Floats
    """(5,): samples from the anchor, NaN where not marked."""
    has_p: float
    """1, 0, or NaN if that is not known."""
    intervals_s: Floats
    count: int
    """Of marked beats."""


def fold_of(header: Path) -> int:
    """Each record of these sets is another person. They are dealt out in the order of a checksum of their names."""
    return _ranks(header.parent.name)[header.stem] % FOLDS


@cache
def _ranks(folder: str) -> dict[str, int]:
    names = sorted((header.stem for header in headers(folder)), key=lambda name: zlib.crc32(name.encode()))
    return {name: rank for rank, name in enumerate(names)}


def marked_beats(header: Path, analysis: Analysis, random: np.random.Generator) -> Iterator[MarkedBeat]:
    cycles, recording = analysis.cycles, analysis.analysed
    if not recording or not len(cycles) or analysis.settings.time_scale != 1:
        return
    bounds_s, has_p, marked = _reference(header, analysis)
    like, intervals_s = likeness(analysis), intervals_around_s(cycles.anchor_s)
    for strip in strips([recording.channel(name) for name in analysis.settings.channels], cycles.anchor_s, 1.0):
        anchor = strip.index_at(cycles.anchor_s[strip.rows])
        for members in groups_of(like[strip.rows], MEDIAN_BEATS).members:
            rows = members + strip.rows.start
            known = rows[marked[rows]]
            if len(known) < min(3, len(rows)):
                continue
            few = [random.choice(members, min(count, len(members)), replace=False) for count in _FEW_BEATS]
            subsets = Groups(np.zeros(0, np.intp), [members, *few])
            shapes = median_shapes(strip.signal, anchor - WIDE_BEFORE, WIDE_LENGTH, subsets).median
            bounds = RATE_HZ * np.array([_typical(each) for each in (bounds_s[known] - cycles.anchor_s[known, None]).T])
            share = has_p[known].mean()
            p_wave = 1.0 if share >= 0.5 else 0.0 if share == 0 and len(known) > 1 else np.nan
            bounds[:2] = bounds[:2] if p_wave == 1 else np.nan
            yield MarkedBeat(header, shapes, bounds, p_wave, np.median(intervals_s[rows], axis=0), len(known))


def pseudo_labelled(beat: MarkedBeat, teacher: Network) -> MarkedBeat:
    """With the bounds that a network is sure of in all twelve leads, from which another can learn to do with fewer."""
    shape = beat.shapes[:1, :, WIDE_BEFORE - BEFORE : WIDE_BEFORE - BEFORE + LENGTH]
    found = delineate(shape, beat.intervals_s[None], teacher)
    bounds = np.where(found.spread[0] < _SURE, found.bounds[0] - BEFORE, np.nan)
    if beat.has_p != 1 or np.isnan(bounds[:2]).any():
        bounds[:2] = np.nan
    return replace(beat, bounds=bounds)


def _reference(header: Path, analysis: Analysis) -> tuple[Floats, Floats, np.ndarray]:
    """For each cycle: its (P, 5) bounds, whether it has a P wave, and whether the reference speaks of it."""
    cycles = analysis.cycles
    bounds_s = np.full((len(cycles), len(BOUNDS)), np.nan)
    if header.parent.name == RHYTHM_SET:
        text = header.read_text()
        no_p, sinus = (any(code in text for code in codes) for codes in (_NO_P, _SINUS))
        usual = (cycles.label == "N") & (cycles.cluster == np.bincount(cycles.cluster).argmax())
        return bounds_s, np.full(len(cycles), float(sinus)), usual & (no_p != sinus)
    table = np.genfromtxt(header.with_suffix(".waves.csv"), delimiter=",", names=True)
    rows = nearest(table["qrs_s"], cycles.anchor_s)
    same = np.abs(cycles.anchor_s[rows] - table["qrs_s"]) < _SAME_BEAT_S
    bounds_s[rows[same]] = np.column_stack([table[name] for name in BOUNDS])[same]
    return bounds_s, np.isfinite(bounds_s[:, 0]).astype(float), np.isin(np.arange(len(cycles)), rows[same])


def _typical(values: Floats) -> float:
    """The mean of the middle three fifths."""
    known = np.sort(values[np.isfinite(values)])
    return float(known[len(known) // 5 : len(known) - len(known) // 5].mean()) if len(known) else np.nan
