"""The annotations of EDF+, and the times at which its records start.

edfio does not give those times, without which EDF+D has no gaps, and refuses a file for one note that is not UTF-8.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Event
from wsfapp.formats.disk.frames import Frames, PlainSamples
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import unreadable

Run = tuple[int, int, float]
"""The first record, number of records and start of a stretch without a gap."""

_TIMED_TEXTS = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")
_RECORD_START = re.compile(rb"[-+]\d{1,12}(?:\.\d*)?(?=\x14)")


def read_annotations(signals: Sequence[Frames], records: int) -> tuple[NDArray[np.float64], list[Event]]:
    """When each record starts (NaN where it does not say), and the annotations. `signals` are counted in bytes."""
    starts_s = np.full(records, np.nan)
    events = []
    for frames in signals:
        texts = PlainSamples(frames, "u1")
        for first in range(0, records, texts.block):
            block = np.ascontiguousarray(texts.stored(first, min(texts.block, records - first)))
            for number, record in enumerate(block.view(f"S{frames.per_frame}").ravel().tolist(), first):
                if frames is signals[0] and (start := _RECORD_START.match(record)):
                    starts_s[number] = float(start[0])
                    if len(record) <= start.end() + 2:
                        continue
                for onset, duration, joined in _TIMED_TEXTS.findall(record):
                    said = (decode_field(text) for text in joined.split(b"\x14") if text)
                    events += [Event(float(onset), float(duration or 0), text) for text in said]
    return starts_s, sorted(events, key=lambda event: event.time_s)


def find_runs(path: Path, starts_s: NDArray[np.float64], record_s: float, sample_s: float) -> list[Run]:
    slack_s = min(max(sample_s / 2, 1e-3), record_s / 2)  # recorders round the starts to a millisecond
    runs: list[Run] = []
    first, run_s = 0, 0.0
    for number, start_s in enumerate(starts_s.tolist()):
        late_s = start_s - run_s - (number - first) * record_s
        if not late_s > -record_s / 2:
            raise unreadable(path, f"its record {number + 1} has no start time, or starts before the last ends")
        if late_s > slack_s:
            runs.append((first, number - first, run_s))
            first, run_s = number, start_s
    return [*runs, (first, len(starts_s) - first, run_s)]
