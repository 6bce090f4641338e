"""A person's own beats, laid out again in rhythms that their recording does not hold.

Few of the annotated people have atrial runs, fibrillation or fusion beats. Giving every rhythm to every person keeps
a network from learning whose beats these are in place of what they are.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal.windows import tukey

from benchmarks.references import Annotated
from training.disturb import coloured
from training.rhythms import rhythm

_P_START_S, _QRS_START_S, _T_START_S, _T_END_S = -0.3, -0.085, 0.09, 0.46
_SOURCE_BEATS = 400  # in a row, so that the shape drifts as it really did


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
    rate_hz, size = parts.rate_hz, np.ptp(parts.normal[0], axis=1, keepdims=True)
    length = round((length_s + 1) * rate_hz)
    leads = size * random.uniform(0.003, 0.015) * np.array([coloured(length, rate_hz, 0.5, 20, random) for _ in size])
    f_waves = size * random.uniform(0.003, 0.05) * np.array([coloured(length, rate_hz, 5, 7, random) for _ in size])
    ectopic_gain, ectopic_delay_s = random.uniform(-1.1, 1.1, size.shape), random.uniform(-0.03, 0.06)
    foci = [_focus(parts, random) for _ in range(random.choice([1, 2, 3, 12]))]
    focus, aberrancy = foci[0], random.choice([0, 0, 0, 0.35])
    first = random.integers(max(len(parts.normal) - _SOURCE_BEATS, 1))
    time_s, beats = 1.0, []
    for count, (symbol, interval_s, atria, p_delay_s) in enumerate(rhythm(random)):
        if time_s + interval_s > length_s:
            break
        time_s += interval_s
        row = first + count % min(len(parts.normal), _SOURCE_BEATS)
        if random.random() < 0.5 and (atria != "none" or len(foci) > 3):
            focus = foci[min(random.geometric(1.3 / (len(foci) + 1)), len(foci)) - 1]
        share = {"N": 0, "S": random.uniform(0, aberrancy), "F": random.uniform(0.25, 0.7), "V": random.normal(1, 0.04)}
        complex_ = (1 - share[symbol]) * parts.normal[row] + share[symbol] * random.normal(1, 0.06) * focus
        _add(leads, _with_t_wave_for(complex_, interval_s, rate_hz), (time_s + _QRS_START_S) * rate_hz)
        if atria == "sinus":
            _add(leads, parts.p_waves[row], (time_s + _P_START_S + p_delay_s) * rate_hz)
        elif atria == "ectopic":
            _add(leads, ectopic_gain * parts.p_waves[row], (time_s + _P_START_S + ectopic_delay_s) * rate_hz)
        elif atria == "fibrillation":
            during = slice(round((time_s - interval_s) * rate_hz), round(time_s * rate_hz))
            leads[:, during] += f_waves[:, during]
        beats.append((time_s, symbol))
    beat_s, symbols = map(np.array, zip(*beats, strict=True))
    return Annotated(name, leads[:, : round((time_s + 0.5) * rate_hz)].astype(np.float32), rate_hz, beat_s, symbols)


def _focus(parts: Parts, random: Generator) -> NDArray[np.floating]:
    """A ventricular beat: one of the person's own, or slow lobes with a T wave that points the other way."""
    if len(parts.ventricular) >= 3 and random.random() < 0.5:
        return gaussian_filter1d(random.choice(parts.ventricular), 0.003 * parts.rate_hz)
    time_s = _QRS_START_S + np.arange(parts.normal.shape[2]) / parts.rate_hz
    size = np.ptp(parts.normal[0], axis=1, keepdims=True) * np.exp(random.normal(-0.1, 0.4))

    def lobe(at_s: float, width_s: float) -> NDArray[np.floating]:
        return np.exp(-0.5 * ((time_s - at_s) / width_s) ** 2)

    main = random.normal(0, 0.8, size.shape)
    main *= max(0.7 / np.abs(main).max(), 1)
    beat = main * lobe(0, random.uniform(0.014, 0.04))
    notched = random.choice([0.08, 0.3, 0.3])  # a smooth one looks like a T wave, but for where it comes
    for side in (-1, 1):
        beat += random.normal(0, notched, size.shape) * lobe(
            side * random.uniform(0.025, 0.055), random.uniform(0.01, 0.025)
        )
    area = beat.sum(axis=1, keepdims=True) / parts.rate_hz
    beat -= area * random.uniform(3, 13) * lobe(random.uniform(0.2, 0.34), random.uniform(0.035, 0.075))
    return size * beat * tukey(len(time_s), 0.08)


def _pieces(record: Annotated, chosen: NDArray[np.bool_], start_s: float, end_s: float) -> NDArray[np.float32]:
    offsets = np.arange(round(start_s * record.rate_hz), round(end_s * record.rate_hz))
    at = np.round(record.beat_s[chosen] * record.rate_hz).astype(int)[:, None] + offsets
    pieces = record.leads[:, at].swapaxes(0, 1)
    smooth = gaussian_filter1d(pieces, 0.006 * record.rate_hz)
    pieces = pieces - np.linspace(smooth[..., 0], smooth[..., -1], len(offsets), axis=-1)
    return (pieces * tukey(len(offsets), 0.02 / (end_s - start_s))).astype(np.float32)


def _with_t_wave_for(complex_: NDArray[np.floating], interval_s: float, rate_hz: float) -> NDArray[np.floating]:
    """The complex with its ST-T shortened as a quick rate shortens it."""
    rigid = round((_T_START_S - _QRS_START_S) * rate_hz)
    step = 1 / np.clip((interval_s / 0.8) ** 0.6, 0.45, 1.0)
    at = np.concatenate([np.arange(rigid), np.arange(rigid, complex_.shape[1] - 1, step)])
    return complex_[:, np.round(at).astype(int)]


def _add(leads: NDArray[np.floating], piece: NDArray[np.floating], at: float) -> None:
    leads[:, round(at) : round(at) + piece.shape[1]] += piece
