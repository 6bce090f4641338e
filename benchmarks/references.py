"""The annotated ECG recordings, as arrays."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from benchmarks.common import DATA
from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.recording import Channel, Recording


@dataclass(frozen=True, eq=False)
class Annotated:
    """An ECG with its reference beats."""

    name: str
    leads: NDArray[np.float32]
    """(C, N) in mV."""
    rate_hz: float
    beat_s: NDArray[np.float64]
    symbol: NDArray[np.str_]

    @property
    def duration_s(self) -> float:
        return float(self.leads.shape[1] / self.rate_hz)

    @property
    def recording(self) -> Recording:
        channels = (Channel(f"ECG{row + 1}", "mV", self.rate_hz, lead) for row, lead in enumerate(self.leads))
        return Recording(channels=tuple(channels), name=self.name)


def headers(folder: str) -> list[Path]:
    return sorted((DATA / folder).glob("*.hea"))


def read_annotated(header: Path) -> Annotated:
    stem = str(header.with_suffix(""))
    record, notes = wfdb.rdrecord(stem, return_res=32), wfdb.rdann(stem, "atr")
    time_s, symbol = notes.sample / notes.fs, np.array(notes.symbol)
    is_beat = np.isin(symbol, list(BEAT_CODES))
    return Annotated(header.stem, record.p_signal.T.copy(), record.fs, time_s[is_beat], symbol[is_beat])
