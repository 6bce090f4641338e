"""The time and memory that reading and writing take. Run as `python -m benchmarks.reading`."""

import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from benchmarks.common import DATA, print_table
from wsfapp import Recording, analyze, read_recording
from wsfapp.formats.write import write

RECORD = DATA / "mitdb" / "119"
DAY_COPIES = 48


def cpu_ms(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return 1000 * (time.process_time() - started_s)


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def load(path: Path) -> object:
    return [channel.samples[:] for channel in read_recording(path).channels]


def make_day(folder: Path) -> Path:
    (folder / "119.dat").write_bytes(RECORD.with_suffix(".dat").read_bytes() * DAY_COPIES)
    header = RECORD.with_suffix(".hea").read_text().replace("650000", str(650_000 * DAY_COPIES))
    (folder / "119.hea").write_text(header)
    return folder / "119"


def make_table(folder: Path, recording: Recording) -> Path:
    leads = [channel.samples[:] for channel in recording.channels]
    columns = np.column_stack([np.arange(len(leads[0])) / 360, *leads])
    np.savetxt(folder / "table.csv", columns, "%.3f", ",", header="time (s),MLII,V1", comments="")
    return folder / "table.csv"


def rows(folder: Path) -> Iterator[tuple[str, str, str, str]]:
    recording = read_recording(RECORD)
    day, table = make_day(folder), make_table(folder, recording)
    gapped = folder / "gapped.csv"
    lines = table.read_text().splitlines(keepends=True)
    gapped.write_text("".join(lines[:300_000] + lines[303_000:]))
    dated, frame = folder / "dated.csv", pd.read_csv(table)
    frame["time (s)"] = pd.Timestamp("2024-02-29 23:50") + pd.to_timedelta(frame["time (s)"], "s").dt.round("ms")
    frame.rename(columns={"time (s)": "time"}).to_csv(dated, index=False)
    lead = read_recording(day).channels[0]
    analysis = analyze(recording)
    many = replace(analysis, cycles=analysis.cycles.take(np.arange(1_000_000) % len(analysis.cycles)))
    cases: list[tuple[str, Callable[[], object], Callable[[], object] | None, str]] = [
        ("Read 30 min of two leads, WFDB", lambda: load(RECORD), lambda: wfdb.rdrecord(os.fspath(RECORD)), "wfdb"),
        ("Read the same as CSV", lambda: load(table), lambda: pd.read_csv(table), "pandas"),
        ("The same with a gap in its times", lambda: load(gapped), lambda: pd.read_csv(gapped), "pandas"),
        ("The same with dates for times", lambda: load(dated), lambda: pd.read_csv(dated), "pandas"),
        ("Open 24 h, WFDB", lambda: read_recording(day), None, ""),
        ("Slice 10 s of it", lambda: lead.read(50_000, 50_010), None, ""),
        ("Write 1,000,000 cycles as CSV", lambda: write("csv", folder, recording, many), None, ""),
        ("Write 24 h as EDF+", lambda: write("edf", folder, read_recording(day), analysis), None, ""),
    ]
    for title, work, peer, peer_name in cases:
        # In turn, so that a busy moment of the machine slows both alike.
        pairs = [(cpu_ms(work), cpu_ms(peer) if peer else 0) for _ in range(1 if title.startswith("Write") else 9)]
        ours_ms, peer_ms = np.min(pairs, axis=0)
        ratio = f"{ours_ms / peer_ms:.2f} of {peer_name}" if peer else ""
        yield title, f"{ours_ms:,.2f}" if ours_ms < 10 else f"{ours_ms:,.0f}", ratio, f"{peak_mb(work):.1f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(("Work", "CPU, ms", "Beside a peer", "Peak allocation, MB"), rows(Path(folder)))


if __name__ == "__main__":
    main()
