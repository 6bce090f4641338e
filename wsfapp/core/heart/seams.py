"""A recording of any length in overlapping blocks, which any number of cores can read side by side."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from wsfapp.core.heart.block import Block, read_block
from wsfapp.core.heart.block_beats import FEWEST_BEATS, NOTHING, Reading
from wsfapp.core.heart.ecg.breaks import LASTING_S
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.cores import current_pool, in_threads
from wsfapp.core.numeric.excerpts import excerpt

SAME_BEAT_S = 0.15  # two blocks may place one beat this far apart
_BLOCK_S = 2800  # long enough to learn a person's shapes and rhythm from
_SHORTEST_BLOCK_S = 300
_BLOCK_SAMPLES = 3_000_000  # over all channels: keeps a block small in memory
_OVERLAP_S = 30  # either side: the filters and the rhythm have settled by the seam
_LEAST_SOUND = 0.1  # with a smaller share of sound beats, what was found is chance in noise
_BLOCKS_A_PROCESS = 8  # a worker process takes as long to start as two or three blocks do

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Stretch:
    """The part of the recording for which one block answers. It has no block if nothing was recorded in it."""

    start_s: float
    end_s: float
    block: Block | None
    reading: Reading


def read_stretches(
    channels: Sequence[Channel],
    span_s: tuple[float, float],
    read: Callable[[Block], Reading],
    keep: Callable[[Stretch], Kept],
    progress: Progress,
) -> Iterator[Kept]:
    """What `keep` takes from each stretch, by time. No block depends on another, so the cores change nothing."""
    start_s, end_s = span_s
    samples_per_s = sum(channel.sampling_rate_hz for channel in channels)
    longest_s = min(max(_BLOCK_SAMPLES / samples_per_s, _SHORTEST_BLOCK_S), _BLOCK_S)
    seams_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / longest_s - 1e-9) + 1).tolist()

    blocks, workers = len(seams_s) - 1, current_pool()
    progress(0, "Finding beats")
    workers.start_workers(min(workers.places - 1, blocks // _BLOCKS_A_PROCESS))

    def stretch(first_s: float, last_s: float, ahead_s: float, may_break: bool) -> tuple[Kept, float | None]:
        if all(channel.is_empty(first_s, last_s) for channel in channels):
            return keep(Stretch(first_s, last_s, None, NOTHING)), None
        whole_s = max(first_s - _OVERLAP_S, start_s), min(last_s + ahead_s, end_s)
        earliest_s = whole_s[0] - 1 / channels[0].sampling_rate_hz  # a block starts on a sample of the first
        excerpts = [excerpt(channel, earliest_s, whole_s[1]) for channel in channels]
        block = partial(read_block, excerpts, *whole_s, continues=first_s > start_s)
        return workers.run(partial(_kept_of, block, (first_s, last_s), read, keep, may_break))

    def between(first_s: float, last_s: float) -> list[Kept]:
        kept, break_s = stretch(first_s, last_s, _OVERLAP_S, last_s < end_s)
        # Only what comes after the seam can tell whether a change shortly before it lasts.
        return [kept] if break_s is None else [kept, stretch(break_s, last_s, LASTING_S + _OVERLAP_S, False)[0]]

    if blocks == 1:
        yield from between(start_s, end_s)
        return
    tasks = (partial(between, *span_s) for span_s in pairwise(seams_s))
    for kept in in_threads(tasks, lambda done: progress(done / blocks, "Finding beats")):
        yield from kept


def _kept_of(
    get_block: Callable[[], Block],
    span_s: tuple[float, float],
    read: Callable[[Block], Reading],
    keep: Callable[[Stretch], Kept],
    may_break: bool,
) -> tuple[Kept, float | None]:
    """Of the stretch, or of its part up to a late break; and the time of that break."""
    block = get_block()
    whole = Stretch(*span_s, block, _if_sound(read(block)))
    break_s = _late_break_s(whole) if may_break else None
    return keep(whole if break_s is None else replace(whole, end_s=break_s)), break_s


def _late_break_s(stretch: Stretch) -> float | None:
    if not (stretch.block and stretch.reading.beats):
        return None
    earliest_s = max(stretch.end_s - LASTING_S, (stretch.start_s + stretch.end_s) / 2)
    breaks_s = (stretch.block.start_s + at_s for at_s in stretch.reading.beats.breaks_s)
    return next((at_s for at_s in breaks_s if earliest_s < at_s < stretch.end_s), None)


def _if_sound(reading: Reading) -> Reading:
    if reading.beats:
        sound = np.count_nonzero(reading.beats.verdicts.reason != "noise")
        if sound >= max(FEWEST_BEATS, _LEAST_SOUND * len(reading.beats.anchor_s)):
            return reading
    return replace(reading, beats=None) if reading.rhythms else NOTHING
