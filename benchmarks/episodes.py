"""Irregular rhythm against the rhythm notes of the references: python -m benchmarks.episodes

Counted by time, once from the reference's own beats and labels and once from the analysis's.
Time in atrial flutter, which may be regular or not, is left out.
"""

import numpy as np
import wfdb

import wsfapp
from benchmarks.common import DATA, print_table
from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.rhythm.episodes import irregular_rhythms

SETS = ("mitdb", "ecg-other")


def reference_cycles(notes: wfdb.Annotation) -> Cycles:
    beats = np.isin(notes.symbol, list(BEAT_CODES))
    anchor_s, blank = notes.sample[beats] / notes.fs, np.zeros(beats.sum())
    end_s = np.append(anchor_s[1:], anchor_s[-1])
    return Cycles(
        anchor_s, anchor_s, end_s, blank, np.array(notes.symbol)[beats], blank.astype(str), blank, blank, blank, blank
    )


def rhythm_by_second(notes: wfdb.Annotation) -> np.ndarray:
    rhythm = np.full(int(notes.sample[-1] / notes.fs), "", "U8")
    for sample, text in zip(notes.sample, notes.aux_note, strict=True):
        if text.startswith("("):
            rhythm[int(sample / notes.fs) :] = text.strip("(\0")
    return rhythm


def seconds(cycles: Cycles, spans: tuple, rhythm: np.ndarray) -> np.ndarray:
    """Seconds found in fibrillation, in fibrillation, found, and scored."""
    found = np.zeros(len(rhythm), bool)
    for episode in irregular_rhythms(cycles, spans, "ecg"):
        if episode.kind == "irregular_rhythm":
            found[round(episode.start_s) : round(episode.end_s)] = True
    scored, true = rhythm != "AFL", rhythm == "AFIB"
    return np.array([(found & true).sum(), true.sum(), (found & scored).sum(), scored.sum()])


def main() -> None:
    rows = []
    for name in SETS:
        totals = np.zeros((2, 4))
        for path in sorted((DATA / name).glob("*.atr")):
            notes = wfdb.rdann(str(path.with_suffix("")), "atr")
            analysis, rhythm = wsfapp.analyze(wsfapp.read_recording(path.with_suffix(".hea"))), rhythm_by_second(notes)
            totals += [seconds(reference_cycles(notes), (), rhythm), seconds(analysis.cycles, analysis.spans, rhythm)]
        for beats, (hit, true, found, scored) in zip(("reference", "analysis"), totals, strict=True):
            figures = hit / true, hit / found, 1 - (found - hit) / (scored - true)
            rows.append([f"`{name}`", beats, f"{true / 60:.0f} of {scored / 60:.0f}", *(f"{x:.3f}" for x in figures)])
    print_table(["Set", "Beats from", "Minutes in fibrillation", "Sensitivity", "Precision", "Specificity"], rows)


if __name__ == "__main__":
    main()
