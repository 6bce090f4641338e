"""Long WFDB records with reference annotations, joined from the half-hour records of `mitdb`."""

from itertools import cycle
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from benchmarks.references import headers, read_annotated

_STEPS_PER_MV = 200


def day_record(folder: Path) -> Path:
    """The header of a record of 24 h, with two leads at 360 Hz."""
    return joined_record(folder / "day", hours=24, leads=2, rate_hz=360)


def joined_record(stem: Path, hours: float, leads: int, rate_hz: int) -> Path:
    """Write the record and its `.atr`, unless they are there already, and return the header."""
    header = stem.with_suffix(".hea")
    if header.exists():
        return header
    stem.parent.mkdir(parents=True, exist_ok=True)
    parts = []
    for source in headers("mitdb"):
        record, notes = read_annotated(source), wfdb.rdann(str(source.with_suffix("")), "atr")
        centred = record.leads[:leads] - np.median(record.leads[:leads], axis=1, keepdims=True)
        steps = np.round(resample_poly(centred, rate_hz, round(record.rate_hz), axis=1).T * _STEPS_PER_MV)
        flutter = [(at / notes.fs, mark) for at, mark in zip(notes.sample, notes.symbol, strict=True) if mark in "[]"]
        marks = sorted([*zip(record.beat_s, record.symbol, strict=True), *flutter])
        parts.append((steps.astype("<i2", order="C"), marks))
    length, written = round(hours * 3600 * rate_hz), 0
    samples, symbols = [], []
    with stem.with_suffix(".dat").open("wb") as file:
        for steps, marks in cycle(parts):
            if written == length:
                break
            file.write(steps[: length - written].tobytes())
            samples += [written + round(time_s * rate_hz) for time_s, _ in marks]
            symbols += [str(symbol) for _, symbol in marks]
            written = min(written + len(steps), length)
    inside = int(np.searchsorted(samples, length))
    wfdb.wrann(stem.name, "atr", np.array(samples[:inside]), symbols[:inside], fs=rate_hz, write_dir=str(stem.parent))
    signals = [f"{stem.name}.dat 16 {_STEPS_PER_MV}/mV 16 0 0 0 0 ECG{lead + 1}" for lead in range(leads)]
    header.write_text("\n".join([f"{stem.name} {leads} {rate_hz} {length}", *signals, ""]), encoding="ascii")
    return header
