"""Text tables."""

import re
from pathlib import Path

import numpy as np

from wsfapp.core.recording import Channel, Recording
from wsfapp.formats.errors import library_errors, rate_needed


def read_text(path: Path, sampling_rate_hz: float | None, decimal: str | None) -> Recording:
    with library_errors(path, "a table of numbers"):
        lines = path.read_text("utf-8-sig").splitlines()
        titled = bool(re.search("[a-df-z]", lines[0].lower()))
        table = np.loadtxt(lines[titled:], delimiter=",", ndmin=2)
    names = lines[0].split(",") if titled else [""] * table.shape[1]
    if names[0].lower().startswith("time"):
        sampling_rate_hz = round((len(table) - 1) / (table[-1, 0] - table[0, 0]), 3)
        names, table = names[1:], table[:, 1:]
    if sampling_rate_hz is None:
        raise rate_needed(path, "\n".join(lines[:20]))
    channels = []
    for name, column in zip(names, table.T, strict=True):
        label, _, unit = name.partition("(")
        channels.append(Channel(label.strip(), unit.rstrip(")"), sampling_rate_hz, column.astype(np.float32)))
    return Recording(channels=tuple(channels), files=(path,), format="text")
