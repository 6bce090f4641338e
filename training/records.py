"""The reference ECGs as the networks are taught from them: leads at one rate, and all that is known of each moment."""

import csv
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.ndimage import binary_opening, gaussian_filter1d, median_filter, uniform_filter1d
from scipy.signal import detrend, resample_poly

from training.people import fold_of
from wsfapp import read_recording
from wsfapp.core.heart.block import WAVE_HZ, Block, read_block
from wsfapp.core.heart.ecg.waves import STEP_HZ
from wsfapp.core.heart.pulses_beside import Pulses, pulses_of
from wsfapp.core.model.beat_codes import BEAT_CODES, aami_classes
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import Floats, runs

TRACKS = ("beats", "p_waves", "readable", "tachyarrhythmia", "fibrillation", "flutter")
_VENTRICULAR, _ATRIAL = ("(VT", "(VF", "(VFIB", "(VFL", "["), ("(AFIB", "(AFL", "(AF")
_WITHOUT_BEATS = ("[", "(VF", "(VFIB", "(VFL")
_AMBIGUOUS = ("(NOISE", "(HGEA")  # either may hide a tachyarrhythmia
_SHORTEST_TACHYARRHYTHMIA_S = 4  # a shorter run is neither taught as one nor as none, unless it is flutter
_ALARM_S = 60
_PACED = ("sel102", "sel104")
_CLEAR_P_WAVE = 0.025  # of the height of the complex


@dataclass(frozen=True, eq=False)
class Record:
    """Times count from the first sample."""

    source: str
    """The set that it is from, or `composed`."""
    name: str
    fold: int
    leads: Floats
    """(C, N) at WAVE_HZ."""
    beat_s: Floats
    label: NDArray[np.str_]
    """N, S, V, F, / for paced, or Q where the class is not known."""
    p_wave_s: Floats
    tracks: dict[str, Floats] = field(repr=False)
    """At STEP_HZ, NaN where unknown. `beats` and `p_waves` are 1 where all of them are listed, and `readable`
    where the rhythm could be told though they are not. `flutter` tells atrial flutter from fibrillation."""
    plain: bool = False
    """Whether it is known to hold no ectopic beat, though its beats are not listed."""
    may_be_paced: bool = False

    @property
    def duration_s(self) -> float:
        return self.leads.shape[1] / WAVE_HZ

    def block(self) -> Block:
        channels = [Channel(str(row), "mV", WAVE_HZ, lead) for row, lead in enumerate(self.leads)]
        return read_block(channels, 0, self.duration_s)

    def at(self, track: str, time_s: Floats) -> Floats:
        return self.tracks[track].take((time_s * STEP_HZ).astype(np.intp), mode="clip")

    def excerpt(self, start_s: float, length_s: float) -> "Record":
        first, steps = int(start_s * STEP_HZ), int(length_s * STEP_HZ)
        start_s, step = first / STEP_HZ, WAVE_HZ // STEP_HZ
        inside = (self.beat_s >= start_s) & (self.beat_s < start_s + length_s)
        return replace(
            self,
            leads=self.leads[:, first * step : (first + steps) * step],
            beat_s=self.beat_s[inside] - start_s,
            label=self.label[inside],
            p_wave_s=self.p_wave_s[(self.p_wave_s >= start_s) & (self.p_wave_s < start_s + length_s)] - start_s,
            tracks={name: track[first : first + steps] for name, track in self.tracks.items()},
        )


def during(start_s: float, end_s: float) -> slice:
    """The steps of a track between two times."""
    return slice(max(round(start_s * STEP_HZ), 0), max(round(end_s * STEP_HZ), 0))


def read_leads(header: Path) -> Floats:
    stored = wfdb.rdrecord(str(header.with_suffix("")), return_res=32)
    ratio = Fraction(WAVE_HZ, round(stored.fs))
    values = np.nan_to_num(stored.p_signal - np.nanmedian(stored.p_signal, axis=0)).T
    return resample_poly(values, ratio.numerator, ratio.denominator, axis=1, padtype="line").astype(np.float32)


def read_record(header: Path) -> Record:
    leads, source, none = read_leads(header), header.parent.name, np.zeros(0)
    tracks = {name: np.full(leads.shape[1] * STEP_HZ // WAVE_HZ + 1, np.nan, np.float32) for name in TRACKS}
    tracks["tachyarrhythmia"][:] = 0
    record = Record(source, header.stem, fold_of(header), leads, none, none.astype("U1"), none, tracks)
    record = replace(record, may_be_paced=source in ("paced", "malignant", "alarms") or header.stem in _PACED)
    readers = {"strips": _as_strip, "resting": _as_strip, "twelve-lead": _as_twelve_lead, "alarms": _as_alarm}
    return readers.get(source, _as_holter)(record, header)


@cache
def _strip_rhythms(folder: Path) -> dict[str, str]:
    return {name: " ".join(rest) for name, *rest in csv.reader((folder / "labels.csv").read_text().splitlines())}


def _as_strip(record: Record, header: Path) -> Record:
    rhythm = _strip_rhythms(header.parent)[record.name]
    record.tracks["fibrillation"][:] = rhythm in ("fibrillation", "flutter")
    if rhythm in ("fibrillation", "flutter"):
        record.tracks["flutter"][:] = rhythm == "flutter"
    return replace(record, plain=rhythm == "normal" and record.source == "strips")


def _as_alarm(record: Record, header: Path) -> Record:
    """Experts judged only the alarm. Where a pulse is steady it tells the beats, whatever artefact the leads hold."""
    alarm, verdict = _strip_rhythms(header.parent)[record.name].split()
    channels = read_recording(header).channels
    record = replace(record, leads=record.leads[:2])
    record.tracks["tachyarrhythmia"][:] = np.nan
    if alarm == "ventricular_flutter_fib" and verdict == "true":
        record.tracks["tachyarrhythmia"][during(_ALARM_S - 4, _ALARM_S - 1)] = 1
    elif alarm in ("bradycardia", "tachycardia") or (alarm, verdict) == ("asystole", "false"):
        record.tracks["tachyarrhythmia"][during(_ALARM_S - 10, _ALARM_S)] = 0
    if verdict == "true":
        return record
    found = (pulses_of(channel, 0, record.duration_s) for channel in channels if channel.name in ("ABP", "PLETH"))
    timed = [_beats_by_pulse(record, pulses) for pulses in found if pulses]
    beat_s, known = max(timed, key=lambda each: np.count_nonzero(each[1]), default=(np.zeros(0), np.zeros(0, bool)))
    for first, after in runs(known):
        span = during(beat_s[first], beat_s[after - 1])
        record.tracks["beats"][span], record.tracks["tachyarrhythmia"][span] = 1, 0
    return replace(record, beat_s=beat_s, label=np.where(known, "N", "Q"))


def _beats_by_pulse(record: Record, pulses: Pulses) -> tuple[Floats, NDArray[np.bool_]]:
    """A beat for each pulse, by the lag at which the complexes usually come; and which of them keep time."""
    interval_s = np.diff(pulses.time_s, prepend=np.nan)
    usual_s = float(np.nanmedian(interval_s))
    steady = pulses.clear & (np.abs(np.log(interval_s / usual_s)) < 0.08)
    steady &= np.abs(np.log(pulses.height / np.median(pulses.height))) < 0.5
    steady = binary_opening(steady & (pulses.time_s > 2), np.ones(6))
    if np.count_nonzero(steady) < 25 or not 0.45 < usual_s < 1.5:
        return np.zeros(0), np.zeros(0, bool)
    smooth = median_filter(record.leads, (1, 9))  # without pacing spikes
    slope = gaussian_filter1d(np.abs(np.gradient(gaussian_filter1d(smooth, 2), axis=1)), 6)
    lags = np.arange(round(0.08 * WAVE_HZ), round((0.08 + usual_s) * WAVE_HZ))
    at = np.round(pulses.time_s[steady] * WAVE_HZ).astype(int)[:, None] - lags
    usual = np.median(slope[:, at], axis=1)
    clarity = usual.max(axis=1) / (np.median(usual, axis=1) + 1e-6)
    lag_s = lags[usual[clarity.argmax()].argmax()] / WAVE_HZ
    return pulses.time_s - lag_s, steady & (clarity.max() > 3)


def _as_twelve_lead(record: Record, header: Path) -> Record:
    stem = str(header.with_suffix(""))
    notes, diagnoses = wfdb.rdann(stem, "ii"), " ".join(wfdb.rdheader(stem).comments)
    time_s, symbol = notes.sample / 500, np.array(notes.symbol)
    beat_s = time_s[symbol == "N"]
    record.tracks["beats"][during(beat_s[0] - 0.25, beat_s[-1] + 0.25)] = 1
    if "III degree" not in diagnoses and "flutter" not in diagnoses:
        record.tracks["p_waves"][during(beat_s[0], beat_s[-1])] = 1
    record.tracks["fibrillation"][:] = "Atrial fibrillation" in diagnoses or "Atrial flutter" in diagnoses
    if record.tracks["fibrillation"][0]:
        record.tracks["flutter"][:] = "Atrial flutter" in diagnoses
    record = replace(record, may_be_paced="pacing" in diagnoses)
    plain = not any(word in diagnoses for word in ("extrasystole", "pacing", "III degree"))
    label = np.full(len(beat_s), "N" if plain else "Q")
    return replace(record, beat_s=beat_s, label=label, p_wave_s=time_s[symbol == "p"], plain=plain)


def _as_holter(record: Record, header: Path) -> Record:
    notes, tracks = wfdb.rdann(str(header.with_suffix("")), "atr"), record.tracks
    time_s, symbol = notes.sample / notes.fs, np.array(notes.symbol)
    rhythm = np.full(len(tracks["beats"]), "", "U6")
    for at_s, code, note in zip(time_s, symbol, notes.aux_note, strict=True):
        if code in "+[]":
            rhythm[round(at_s * STEP_HZ) :] = note.strip("\0 ") if code == "+" else code
    is_beat = np.isin(symbol, list(BEAT_CODES))
    beat_s, symbol = time_s[is_beat], symbol[is_beat]
    label = np.where(np.isin(symbol, ["/", "f"]), "/", aami_classes(symbol))
    ventricular = np.isin(rhythm, _VENTRICULAR)
    tracks["tachyarrhythmia"][:] = np.where(np.isin(rhythm, _AMBIGUOUS), np.nan, ventricular)
    short_s = [span for span in runs(ventricular) / STEP_HZ if span[1] - span[0] < _SHORTEST_TACHYARRHYTHMIA_S]
    for start_s, end_s in short_s + [beat_s[[a, b - 1]] for a, b in runs(label == "V") if b - a >= 3]:
        if end_s - start_s < _SHORTEST_TACHYARRHYTHMIA_S or not ventricular[during(start_s, end_s)].any():
            tracks["tachyarrhythmia"][during(start_s - 0.5, end_s + 0.5)] = np.nan
    tracks["tachyarrhythmia"][np.isin(rhythm, _WITHOUT_BEATS)] = 1
    if len(beat_s):
        tracks["beats"][during(beat_s[0] - 0.2, beat_s[-1] + 0.2)] = 1
        tracks["beats"][np.isin(rhythm, _WITHOUT_BEATS)] = np.nan
    record = replace(record, beat_s=beat_s, label=label)
    if record.source == "malignant":  # every beat is marked N, and few are marked after the first arrest
        tracks["beats"][max(int(ventricular.argmax()) - 5 * STEP_HZ, 0) :] = np.nan
        tracks["readable"][:] = tracks["beats"] if len(beat_s) else tracks["tachyarrhythmia"] * 0 + 1
        return replace(record, label=np.full(len(label), "Q"))
    tracks["fibrillation"][:] = np.where(ventricular, np.nan, np.isin(rhythm, _ATRIAL))
    tracks["flutter"][:] = np.where(np.isin(rhythm, _ATRIAL), rhythm == "(AFL", np.nan)
    if record.source == "svdb" or record.name.startswith("sel"):
        tracks["fibrillation"][_may_be_fibrillation(record)] = np.nan
    return _with_sinus_p_waves(record)


def _may_be_fibrillation(record: Record) -> NDArray[np.bool_]:
    """These sets do not mark it, so only where the normal beats keep time is it known to be absent."""
    normal = record.label == "N"
    interval = np.log(np.diff(record.beat_s, prepend=-1))
    rows = np.flatnonzero(normal & np.roll(normal, 1) & np.roll(normal, 2))
    uneven = uniform_filter1d((np.abs(interval - np.roll(interval, 1))[rows] > 0.08).astype(float), 15)
    return np.interp(np.arange(len(record.tracks["beats"])) / STEP_HZ, record.beat_s[rows], uneven) > 0.45


def _with_sinus_p_waves(record: Record) -> Record:
    """No set marks its P waves for long. They lie where the mean of the beats nearby shows one."""
    interval_s, normal = np.diff(record.beat_s, prepend=-9), record.label == "N"
    usual_s = uniform_filter1d(interval_s.clip(max=2), 9)
    steady = normal & np.roll(normal, 1) & (np.abs(np.log(interval_s / usual_s)) < 0.2) & (interval_s > 0.55)
    steady &= (record.at("fibrillation", record.beat_s) == 0) & (record.beat_s < record.duration_s - 0.2)
    rows, p_wave_s = np.flatnonzero(steady), []
    for group in np.array_split(rows, max(len(rows) // 60, 1)) if len(rows) > 20 else ():
        at = np.round(record.beat_s[group] * WAVE_HZ).astype(int)[:, None] + np.arange(-84, 24)
        lead_s = p_wave_lead_s(np.median(detrend(record.leads[:, at]), axis=1), 84, np.median(interval_s[group]))
        for row in group if lead_s else ():
            p_wave_s.append(record.beat_s[row] - lead_s)
            record.tracks["p_waves"][during(record.beat_s[row - 1], record.beat_s[row])] = 1
    record.tracks["p_waves"][record.tracks["fibrillation"] == 1] = 1
    return replace(record, p_wave_s=np.array(p_wave_s))


def qrs_onset(beat: Floats, anchor: int) -> int:
    """Where the mean (C, samples) beat leaves the quiet before its anchor."""
    slope = gaussian_filter1d(np.abs(np.gradient(beat, axis=1)).sum(axis=0), 1.5)
    quiet = np.flatnonzero(slope[: anchor - 6] < 0.08 * slope[anchor - 20 :].max())
    return max(int(quiet[-1]) - 2, anchor - 30) if len(quiet) else anchor - 22


def p_wave_lead_s(beat: Floats, anchor: int, interval_s: float) -> float | None:
    """How long before the anchor of the mean (C, samples) beat its P wave peaks; None unless that is clear."""
    first, onset = anchor - round(min(0.33, interval_s - 0.36) * WAVE_HZ), qrs_onset(beat, anchor)
    if onset - first < 24:
        return None
    before = gaussian_filter1d(beat[:, first:onset], 2)
    before = before - np.linspace(before[:, 0], before[:, -1], onset - first, axis=1)
    bump = np.abs(gaussian_filter1d(before, 3) - gaussian_filter1d(before, 14))
    size = np.sqrt(np.square(bump).sum(axis=0)) / np.linalg.norm(np.ptp(beat, axis=1))
    peak = int(size.argmax())
    return (anchor - first - peak) / WAVE_HZ if 2 * size[peak] > _CLEAR_P_WAVE and 5 < peak < len(size) - 6 else None
