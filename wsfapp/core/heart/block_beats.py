"""What the stages of one kind of signal make of one block. Times count from its start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import Block
from wsfapp.core.heart.damage import FLAT, FRAME_HZ
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.numeric.series import Floats, Indices, overlapping, runs

FEWEST_BEATS = 3
_BESIDE_S = 0.3  # how far noise reaches beyond the first and last beat


@dataclass(frozen=True)
class Verdicts:
    """The proposed label of each of P beats."""

    label: NDArray[np.str_]
    reason: NDArray[np.str_]
    confidence: Floats
    traits: Floats
    """(P, K), from 0 to 1: mostly the chance of each way of being abnormal. Beats are clustered by these too."""
    evidence: NDArray[np.object_]

    def among(self, rows: slice | NDArray[np.bool_]) -> "Verdicts":
        return Verdicts(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass(frozen=True)
class BlockBeats:
    """The P beats of a block."""

    rough_s: Floats
    """(P,): the anchors as detected."""
    anchor_s: Floats
    """(P,): and after alignment with their like."""
    interval_s: Floats
    """(P,): back to the anchor before; NaN where a beat may have passed unseen."""
    wave: Floats
    """(C, N) at WAVE_HZ: the filtered signal, as `Block.wave` scales it."""
    weight: Floats
    """(P, C): how far each lead can be trusted."""
    template: Indices
    """(P,)"""
    verdicts: Verdicts
    breaks_s: Sequence[float] = ()
    """The moments at which every shape changes."""


@dataclass(frozen=True)
class Reading:
    beats: BlockBeats | None
    noise_s: Floats
    """(S, 2): spans too noisy to judge a beat in."""
    rhythms: tuple[Rhythm, ...] = ()


NOTHING = Reading(None, np.array([[0, np.inf]]))


def in_words(phrase: Callable[..., str], *columns: NDArray[np.integer]) -> NDArray[np.object_]:
    """`phrase` of each row of whole numbers. It is called once for each row that differs."""
    table = np.array(columns, np.intp)
    key = np.ravel_multi_index(tuple(table - table.min(axis=1, keepdims=True)), np.ptp(table, axis=1) + 1)
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    return np.array([phrase(*row) for row in table.T[first].tolist()], object)[which]


def gap_spans_s(block: Block) -> Floats:
    """(S, 2): where no channel has signal, the time before and after the block included. Even 0.1 s can hide a beat."""
    gaps_s = runs(block.state.min(axis=0) >= FLAT) / FRAME_HZ
    return np.vstack([gaps_s, [block.duration_s, np.inf]])


def unbroken_intervals_s(block: Block, anchor_s: Floats) -> Floats:
    """The time from each anchor back to the one before; NaN for the first, and across a stretch without signal."""
    interval_s = np.diff(anchor_s, prepend=np.nan)
    interval_s[1:][overlapping(np.column_stack([anchor_s[:-1], anchor_s[1:]]), gap_spans_s(block))] = np.nan
    return interval_s


def noise_spans_s(anchor_s: Floats, noisy: NDArray[np.bool_]) -> Floats:
    """(S, 2): the spans of the noisy beats, each reaching halfway to the sound beat beside it."""
    between_s = np.concatenate(
        [[anchor_s[0] - _BESIDE_S], (anchor_s[1:] + anchor_s[:-1]) / 2, [anchor_s[-1] + _BESIDE_S]]
    )
    return between_s[runs(noisy)]
