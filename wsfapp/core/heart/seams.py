"""A recording of any length in overlapping blocks, each beat taken from exactly one of them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wsfapp.core.heart.block import Block, read_block
from wsfapp.core.heart.block_beats import FEWEST_BEATS, Found
from wsfapp.core.heart.ecg.breaks import LASTING_S
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import Floats

_BLOCK_S = 2800  # long enough to learn a person's shapes and rhythm from
_SHORTEST_BLOCK_S = 300
_BLOCK_SAMPLES = 3_000_000  # over all channels: keeps a block small in memory, and Cancel quick
_OVERLAP_S = 30  # either side: the filters and the rhythm have settled by the seam
_SAME_BEAT_S = 0.15  # two blocks may place one beat this far apart
_LEAST_SOUND = 0.1  # with a smaller share of sound beats, what was found is chance in noise


@dataclass(frozen=True)
class Stretch:
    """The part of the recording for which one block answers."""

    start_s: float
    end_s: float
    block: Block
    found: Found | None
    rows: slice
    """The beats of `found` that belong to it."""

    @property
    def dead_s(self) -> Floats:
        """(C,): for how long each channel is flat or missing."""
        time_s = np.arange(self.start_s, self.end_s) - self.block.start_s
        return (1 - self.block.alive(time_s).mean(axis=1)) * (self.end_s - self.start_s)


def stretches(
    channels: Sequence[Channel], start_s: float, end_s: float, find: Callable[[Block], Found | None], progress: Progress
) -> Iterator[Stretch]:
    """Analyse from `start_s` to `end_s` in blocks of about equal length."""
    samples_per_s = sum(channel.sampling_rate_hz for channel in channels)
    longest_s = min(max(_BLOCK_SAMPLES / samples_per_s, _SHORTEST_BLOCK_S), _BLOCK_S)
    first_s, taken_s = start_s, -math.inf
    while first_s < end_s:
        left = math.ceil((end_s - first_s) / longest_s - 1e-9)
        last_s = first_s + (end_s - first_s) / left if left > 1 else end_s
        progress((first_s - start_s) / (end_s - start_s), "Finding beats")
        block = read_block(channels, max(first_s - _OVERLAP_S, start_s), min(last_s + _OVERLAP_S, end_s))
        block = replace(block, continues=first_s > start_s)
        progress((0.7 * first_s + 0.3 * last_s - start_s) / (end_s - start_s), "Finding beats")
        found, rows = find(block), slice(0, 0)
        if found is not None and _has_sound_beats(found):
            if left > 1:
                last_s = _seam_s(found, block.start_s, first_s, last_s)
            # A beat that the last block placed just past the seam may lie just before it in this one.
            after_s = max(taken_s + _SAME_BEAT_S, first_s - _SAME_BEAT_S, start_s)
            rows = slice(*np.searchsorted(found.anchor_s + block.start_s, [after_s, last_s]))
            taken_s = float(np.max(found.anchor_s[rows] + block.start_s, initial=taken_s))
        yield Stretch(first_s, last_s, block, found if rows.stop > rows.start else None, rows)
        first_s = last_s


def _seam_s(found: Found, block_start_s: float, first_s: float, last_s: float) -> float:
    """A break shortly before the seam becomes the seam: only the next block can tell whether the change lasts."""
    breaks_s = (block_start_s + float(found.anchor_s[beat - 1 : beat + 1].mean()) for beat in found.breaks)
    return next((at_s for at_s in breaks_s if max(last_s - LASTING_S, (first_s + last_s) / 2) < at_s < last_s), last_s)


def _has_sound_beats(found: Found) -> bool:
    sound = int(np.count_nonzero(found.verdicts.reason != "noise"))
    return sound >= max(FEWEST_BEATS, _LEAST_SOUND * len(found.anchor_s))
