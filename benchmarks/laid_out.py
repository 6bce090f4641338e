"""Rhythms that the reference recordings hardly hold, made by cutting and joining a person's real signal.

Nothing here is shared with the way in which `training` composes its examples.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from benchmarks.references import Annotated

BLOCKS = ("2:1", "wenckebach", "complete", "standstill")
BLOCK_S, LENGTH_S = (40.0, 80.0), 120.0
_QRS_START_S, _T_END_S, _P_START_S = -0.065, 0.48, -0.27
_JOINT_S = 0.12  # after an R wave: cycles are joined in the ST segment


def with_block(record: Annotated, kind: str) -> Annotated:
    """Two minutes of sinus rhythm whose P waves go on, while the complexes are taken out or moved during `BLOCK_S`."""
    record = sinus_stretch(record)
    rate_hz, leads, beat_s = record.rate_hz, record.leads.copy(), record.beat_s
    rows = np.flatnonzero((beat_s > BLOCK_S[0]) & (beat_s < (55 if kind == "standstill" else BLOCK_S[1])))
    complexes = []
    for row in rows:
        end_s = min(beat_s[row] + _T_END_S, beat_s[row + 1] + _P_START_S)
        part = leads[:, round((beat_s[row] + _QRS_START_S) * rate_hz) : round(end_s * rate_hz)]
        ends = part[:, :3].mean(axis=1), part[:, -3:].mean(axis=1)
        complexes.append(part - np.linspace(*ends, part.shape[1], axis=1))
        part -= complexes[-1]
        part += np.random.default_rng(row).normal(0, 0.006, part.shape)
    turn = np.arange(len(rows))
    moved_s = {
        "2:1": beat_s[rows[1::2]],
        "wenckebach": (beat_s[rows] + np.array([0, 0.07, 0.11, 0])[turn % 4])[turn % 4 < 3],
        "complete": np.arange(beat_s[rows[0] - 1] + 2.13, beat_s[rows[-1]], 2.13),
        "standstill": np.zeros(0),
    }[kind]
    for at_s in moved_s:
        own, first = complexes[np.abs(beat_s[rows] - at_s).argmin()], round((at_s + _QRS_START_S) * rate_hz)
        leads[:, first : first + own.shape[1]] += own
    beat_s = np.sort(np.append(np.delete(beat_s, rows), moved_s))
    return replace(record, leads=leads, beat_s=beat_s, symbol=np.full(len(beat_s), "N"))


def with_sinus_intervals(record: Annotated, interval_s: NDArray[np.floating]) -> Annotated:
    """Normal cycles, each with the time between its QRS complex and the next P wave stretched to the given interval."""
    rows, pieces = _cycles(record, "NLR", "NLR"), []
    for row, wanted_s in zip(np.resize(rows, len(interval_s)), interval_s, strict=True):
        piece, rate_hz = _cycle(record, row), record.rate_hz
        own = np.array([0, piece.shape[1] + (_P_START_S - _JOINT_S) * rate_hz, piece.shape[1] - 1])
        wanted = own + np.array([0, 1, 1]) * (round(wanted_s * rate_hz) - piece.shape[1])
        t_wave = min((_T_END_S - _JOINT_S) * rate_hz, 0.85 * own[1])  # it stretches only when it must
        at = np.interp(
            np.arange(wanted[2] + 1), np.insert(wanted, 1, min(t_wave, 0.9 * wanted[1])), np.insert(own, 1, t_wave)
        )
        pieces.append(np.array([np.interp(at, np.arange(piece.shape[1]), lead) for lead in piece]))
    return _joined(record, pieces, "N" * len(pieces))


def with_atrial_beats(record: Annotated, pattern: str) -> Annotated:
    """The person's own normal and supraventricular cycles, in the order of the letters N and S."""
    early = _cycles(record, "NLRAS", "AS")
    length_s = np.diff(record.beat_s, prepend=0)[early]
    early = early[np.argsort(np.abs(length_s - np.quantile(length_s, 0.35)), kind="stable")[: max(len(early) // 4, 12)]]
    rows = {"N": _cycles(record, "NLR", "NLR"), "S": early}
    chosen = [rows[letter][pattern.count(letter, 0, at) % len(rows[letter])] for at, letter in enumerate(pattern)]
    return _joined(record, [_cycle(record, row) for row in chosen], pattern)


def sinus_stretch(record: Annotated) -> Annotated:
    """The first two minutes with the fewest other beats, from half a second before a beat."""
    odd = np.cumsum(~np.isin(record.symbol, list("NLR")))
    last = np.searchsorted(record.beat_s, record.beat_s + LENGTH_S)
    starts = np.flatnonzero((last < len(odd)) & (record.beat_s > 1))
    row = starts[np.argmin(odd[last[starts]] - odd[starts - 1])]
    first, after = (
        round(at_s * record.rate_hz) for at_s in (record.beat_s[row] - 0.45, record.beat_s[last[row]] - 0.3)
    )
    rows = slice(row, last[row])
    return replace(
        record,
        leads=record.leads[:, first:after],
        beat_s=record.beat_s[rows] - first / record.rate_hz,
        symbol=record.symbol[rows],
    )


def _cycles(record: Annotated, before: str, own: str) -> NDArray[np.intp]:
    return 1 + np.flatnonzero(np.isin(record.symbol[:-2], list(before)) & np.isin(record.symbol[1:-1], list(own)))


def _cycle(record: Annotated, row: int) -> NDArray[np.floating]:
    """From the ST segment before a beat to its own, with both ends at zero."""
    first, after = np.round((record.beat_s[row - 1 : row + 1] + _JOINT_S) * record.rate_hz).astype(int)
    piece = record.leads[:, first : after + 1]
    return (piece - np.linspace(piece[:, 0], piece[:, -1], piece.shape[1], axis=1))[:, :-1]


def _joined(record: Annotated, pieces: list[NDArray[np.floating]], labels: str) -> Annotated:
    beat_s = np.cumsum([piece.shape[1] for piece in pieces]) / record.rate_hz - _JOINT_S
    leads = np.hstack([*pieces, pieces[0][:, : round(0.25 * record.rate_hz)]]).astype(np.float32)
    return replace(record, leads=leads, beat_s=beat_s, symbol=np.array(list(labels)))
