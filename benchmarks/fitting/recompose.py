"""A person's own beats, laid out again in rhythms that their recording does not hold.

Few of the annotated people have atrial runs, fibrillation or fusion beats. Giving every rhythm to every person keeps
a network from learning whose beats these are in place of what they are.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal.windows import tukey

from benchmarks.fitting.disturb import coloured
from benchmarks.references import Annotated

_P_START_S, _QRS_START_S, _T_START_S, _T_END_S = -0.3, -0.085, 0.09, 0.46


@dataclass(frozen=True)
class Parts:
    """Pieces (n, C, samples) of one person's beats, each brought to zero at both ends."""

    p_waves: NDArray[np.float32]
    normal: NDArray[np.float32]
    ventricular: NDArray[np.float32]
    rate_hz: float


def take_apart(record: Annotated) -> Parts | None:
    """The parts of the beats that have room around them, or None if too few normal ones do."""
    gaps_s = np.diff(record.beat_s, prepend=0, append=record.duration_s)
    normal = np.isin(record.symbol, list("NLR")) & (gaps_s[:-1] > 0.65) & (gaps_s[1:] > 0.65)
    ventricular = (record.symbol == "V") & (gaps_s[:-1] > 0.42) & (gaps_s[1:] > 0.65)
    if np.count_nonzero(normal) < 50:
        return None
    return Parts(
        _pieces(record, normal, _P_START_S, _QRS_START_S),
        _pieces(record, normal, _QRS_START_S, _T_END_S),
        _pieces(record, ventricular, _QRS_START_S, _T_END_S),
        record.rate_hz,
    )


def recompose(name: str, parts: Parts, length_s: float, random: Generator) -> Annotated:
    rate_hz = parts.rate_hz
    leads = np.zeros((parts.normal.shape[1], round((length_s + 8) * rate_hz)), np.float32)
    size = np.ptp(parts.normal[0], axis=1, keepdims=True)
    fibrillation = np.array([coloured(leads.shape[1], rate_hz, 5, 7, random) for _ in leads])
    fibrillation *= size * random.uniform(0.003, 0.035)
    ectopic_p = random.uniform(-1.1, 1.0, (len(leads), 1)), random.uniform(-0.03, 0.06)
    first, time_s, beats = random.integers(len(parts.normal)), 1.0, []
    for index, (symbol, interval_s, atria) in enumerate(_rhythm(random, len(parts.ventricular) >= 3), first):
        if time_s + interval_s > length_s:
            break
        time_s += interval_s
        beats.append((time_s, symbol))
        row = index % min(len(parts.normal), first + 400)
        complex_ = parts.normal[row]
        if symbol in "VF":
            share = 1.0 if symbol == "V" else random.uniform(0.25, 0.6)
            complex_ = (1 - share) * complex_ + share * random.choice(parts.ventricular)
        _add(leads, _with_t_wave_for(complex_, interval_s, rate_hz), (time_s + _QRS_START_S) * rate_hz)
        if atria == "sinus":
            _add(leads, parts.p_waves[row], (time_s + _P_START_S + 0.03 * (symbol == "F")) * rate_hz)
        elif atria == "ectopic":
            _add(leads, ectopic_p[0] * parts.p_waves[row], (time_s + _P_START_S + ectopic_p[1]) * rate_hz)
        elif atria == "fibrillating":
            during = slice(round((time_s - interval_s) * rate_hz), round(time_s * rate_hz))
            leads[:, during] += fibrillation[:, during]
    leads += (
        size
        * random.uniform(0.003, 0.015)
        * np.array([coloured(leads.shape[1], rate_hz, 0.5, 20, random) for _ in leads])
    )
    beat_s, symbols = zip(*beats, strict=True)
    return Annotated(name, leads[:, : round((time_s + 0.5) * rate_hz)], rate_hz, np.array(beat_s), np.array(symbols))


def _rhythm(random: Generator, has_ventricular: bool) -> Iterator[tuple[str, float, str]]:
    """Endless beats: the symbol, the interval before it, and what the atria do."""
    sinus = _sinus_intervals(random)
    events = ["S", "S bigeminy", "S run", "fibrillation", "pause"] + ["V", "V bigeminy", "V run", "F"] * has_ventricular
    chances = random.dirichlet(np.full(len(events), 0.5))
    quiet, early, early_v = np.exp(random.uniform(0.5, 3.7)), random.uniform(0.5, 0.84), random.uniform(0.5, 0.85)
    while True:
        for _ in range(random.geometric(1 / quiet)):
            yield "N", next(sinus), "sinus"
        event, period_s = random.choice(events, p=chances), next(sinus)
        if event == "pause":
            yield "N", period_s * random.uniform(1.6, 2.4), "sinus"
        elif event == "F":
            yield "F", period_s * random.uniform(0.92, 1.0), "sinus"
        elif event == "fibrillation":
            yield from _fibrillation(random, period_s, has_ventricular)
        else:
            symbol = event[0]
            coupling_s = max(period_s * (early if symbol == "S" else early_v), 0.3)
            for _ in range(random.integers(2, 15) if "bigeminy" in event else 1):
                count = round(np.exp(random.uniform(0.7, 4.3 if symbol == "S" else 3))) if "run" in event else 1
                run_s = (
                    max(min(coupling_s, 0.72 * period_s) * random.uniform(0.8, 1), 0.26) if count > 1 else coupling_s
                )
                for _ in range(count):
                    yield symbol, run_s * random.normal(1, 0.04), "ectopic" if symbol == "S" else "hidden"
                compensated = symbol == "V" and count == 1
                yield "N", 2 * period_s - coupling_s if compensated else period_s * random.uniform(1, 1.3), "sinus"


def _sinus_intervals(random: Generator) -> Iterator[float]:
    period_s = np.clip(0.8 * np.exp(random.normal(0, 0.33)), 0.3, 2.2)
    swing = np.exp(random.uniform(-5, -2.2)) * min(period_s, 1)
    breath, phase, drift = random.uniform(3.5, 8), 0.0, 0.0
    while True:
        phase += random.normal(1, 0.2) / breath
        drift = 0.99 * drift + random.normal(0, 0.004 + 0.12 * swing)
        yield max(period_s * np.exp(drift + swing * np.sin(2 * np.pi * phase) + random.normal(0, 0.2 * swing)), 0.24)


def _fibrillation(random: Generator, period_s: float, has_ventricular: bool) -> Iterator[tuple[str, float, str]]:
    mean_s, scatter = np.clip(period_s * random.uniform(0.55, 1.1), 0.4, 1.4), random.uniform(0.12, 0.28)
    for _ in range(random.integers(40, 300)):
        if has_ventricular and random.random() < 0.04:
            yield "V", max(mean_s * random.uniform(0.55, 0.9), 0.32), "fibrillating"
        yield "N", max(mean_s * np.exp(random.normal(0, scatter)), 0.29), "fibrillating"


def _pieces(record: Annotated, chosen: NDArray[np.bool_], start_s: float, end_s: float) -> NDArray[np.float32]:
    offsets = np.arange(round(start_s * record.rate_hz), round(end_s * record.rate_hz))
    at = np.round(record.beat_s[chosen] * record.rate_hz).astype(int)[:, None] + offsets
    pieces = record.leads[:, at].swapaxes(0, 1)
    smooth = gaussian_filter1d(pieces, 0.006 * record.rate_hz)
    pieces = pieces - np.linspace(smooth[..., 0], smooth[..., -1], len(offsets), axis=-1)
    return (pieces * tukey(len(offsets), 0.02 / (end_s - start_s))).astype(np.float32)


def _with_t_wave_for(complex_: NDArray[np.float32], interval_s: float, rate_hz: float) -> NDArray[np.float32]:
    """The complex with its ST-T shortened as a quick rate shortens it."""
    rigid = round((_T_START_S - _QRS_START_S) * rate_hz)
    step = 1 / np.clip(np.sqrt(interval_s / 0.8), 0.55, 1.0)
    at = np.concatenate([np.arange(rigid), np.arange(rigid, complex_.shape[1] - 1, step)])
    return complex_[:, np.round(at).astype(int)]


def _add(leads: NDArray[np.float32], piece: NDArray[np.floating], at: float) -> None:
    leads[:, round(at) : round(at) + piece.shape[1]] += piece
