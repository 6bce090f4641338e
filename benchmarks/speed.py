"""Time and memory of the analysis on one core and on two, beside the peers in the same run.

    python -m benchmarks.speed [--keep FOLDER]

Each line runs in a process of its own, after the imports and a short warm-up. The long records take 500 MB of disk.
"""

import argparse
import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import DATA, print_table, score

HALF_HOURS = ("119", "203", "208", "215")  # from the plainest to the most beats and shapes
REPEATS = 5


def analysis_s(header: Path, method: str, repeats: int, results: Path | None, jobs: int = 1) -> float:
    from wsfapp import Settings, analyze, read_recording
    from wsfapp.formats.write import write

    analyze(read_recording(header), Settings(method=method, end_s=20))
    times_s = []
    for _ in range(repeats):
        analysis = None  # the last one would count towards the peak of memory
        started = time.perf_counter()
        recording = read_recording(header)
        analysis = analyze(recording, Settings(method=method), jobs=jobs)
        times_s.append(time.perf_counter() - started)
    if results:
        results.mkdir(exist_ok=True)
        for format in ("csv", "json"):
            write(format, results, recording, analysis)
    return statistics.median(times_s)


def peer_s(header: Path, peer: str) -> float:
    import neurokit2
    import wfdb.processing

    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0])
    work = {"xqrs": lambda x, rate: wfdb.processing.xqrs_detect(x, rate, verbose=False), "nk": neurokit2.ecg_process}
    work[peer](record.p_signal[:7200, 0], record.fs)
    started = time.perf_counter()
    work[peer](record.p_signal[:, 0], record.fs)
    return time.perf_counter() - started


def command_s(header: Path, results: Path, jobs: int) -> float:
    """`wsfapp analyze`, from its start to its end."""
    started = time.perf_counter()
    words = ["analyze", str(header), "--out", str(results), "--jobs", str(jobs)]
    subprocess.run([sys.executable, "-m", "wsfapp", *words], check=True, capture_output=True)
    return time.perf_counter() - started


def alone(work: Callable[..., float], *arguments: object, cores: int = 1) -> tuple[float, float]:
    """The seconds that `work` reports, and the peak memory in GB of its process plus that of its helper."""
    # Not multiprocessing.Pool, whose workers may start no helper.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_on_cores, cores, work, *arguments).result()


def _on_cores(cores: int, work: Callable[..., float], *arguments: object) -> tuple[float, float]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    seconds = work(*arguments)
    for helper in multiprocessing.active_children():
        helper.join()
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6)


def main(folder: Path) -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    rows, own_s, process_s = [], [], []
    for name in HALF_HOURS:
        header = DATA / "mitdb" / f"{name}.hea"
        own, peer = _in_turns(
            3, partial(alone, analysis_s, header, "auto", REPEATS, None), partial(alone, peer_s, header, "nk")
        )
        own_s.append(own)
        process_s.append(peer)
        peers = (f"{s:.2f} s ({s / own_s[-1]:.0f} ×)" for s in (process_s[-1], alone(peer_s, header, "xqrs")[0]))
        rows.append([f"`mitdb/{name}`", f"{own_s[-1]:.3f} s", *peers])
    print_table(["Record", "WaveShape, two leads", "`ecg_process`, one lead", "XQRS, one lead"], rows)
    paper_s = alone(analysis_s, DATA / "paper" / "213.hea", "paper", REPEATS, None)[0]
    print(f"--method paper on paper/213: {paper_s:.3f} s, 1/{min(process_s) / paper_s:.0f} of the least ecg_process\n")

    header_row = ["Record", "One core", "Two cores", "Same bytes", "Beat F1", "Clusters"]
    print_table(header_row, (_long_row(folder, *case) for case in ((24, 2, 360), (240, 1, 200))))

    day = folder / "24h-2-360" / "long.hea"
    commands = (partial(alone, command_s, day, folder / "command", jobs, cores=jobs) for jobs in (1, 2))
    one_s, two_s = _in_turns(REPEATS, *commands)
    print(f"wsfapp analyze of the day: {one_s:.1f} s on one core, {two_s:.1f} s on two ({two_s / one_s:.2f})")


def _in_turns(turns: int, *runs: Callable[[], tuple[float, float]]) -> list[float]:
    """The median seconds of each. They take turns, so that a slow minute of the machine costs all alike."""
    times_s = [[run()[0] for run in runs] for _ in range(turns)]
    return [statistics.median(own) for own in zip(*times_s, strict=True)]


def _long_row(folder: Path, hours: int, leads: int, rate_hz: int) -> list[object]:
    place = folder / f"{hours}h-{leads}-{rate_hz}"
    alone(_join, place / "long", hours, leads, rate_hz)
    costs, written = [], []
    for jobs in (1, 2):
        seconds, peak_gb = alone(analysis_s, place / "long.hea", "auto", 1, place / str(jobs), jobs, cores=jobs)
        costs.append(f"{seconds:.1f} s, {peak_gb:.2f} GB")
        written.append([path.read_bytes() for path in sorted((place / str(jobs)).iterdir())])
    figures, same = score("beats", place, place / "1"), "yes" if written[0] == written[1] else "no"
    return [f"{hours} h, {leads} × {rate_hz} Hz", *costs, same, f"{figures['f1']:.4f}", figures["clusters_max"]]


def _join(stem: Path, hours: int, leads: int, rate_hz: int) -> float:
    """In a process of its own, because a child inherits its parent's peak memory on Linux."""
    from benchmarks.long_records import joined_record

    joined_record(stem, hours, leads, rate_hz)
    return 0.0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--keep", type=Path, help="keep the long records here, for the next run")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().keep or Path(scratch))
