"""The paper's cases, with no options but those named, each beside what it must show.

    python -m benchmarks.paper [--runs N]

Exits with 1 if a case falls short. The tests run the same cases, the simulation with fewer runs.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from benchmarks.common import DATA, print_table, score
from benchmarks.references import read_annotated
from wsfapp import Analysis, Channel, Recording, Settings, analyze, read_recording
from wsfapp.core.examples.simulation import simulate
from wsfapp.formats.write import write

CYCLE_S = 1 / 40  # of the simulation
ARRHYTHMIA_S = (52, 95)  # of record a70


class Outcome(NamedTuple):
    case: str
    target: str
    measured: str
    met: bool


def simulation(snr_db: float, runs: int) -> Outcome:
    errors_s, correlations = [], []
    found = right_count = 0
    for seed in range(runs):
        truth = simulate(snr_db=snr_db, seed=seed)
        analysis = analyze(truth.recording, Settings(kind="generic"))
        found += len(analysis.change_points_s)
        right_count += len(analysis.clusters) == 3
        errors_s += [error_s for error_s in _misses_s(analysis, truth.change_points_s) if error_s <= CYCLE_S]
        for middle_s, true_shape in zip(
            (1 / 6, 1 / 2, 5 / 6), truth.wave_shapes(analysis.data_matrix.shape[2]), strict=True
        ):
            cluster = analysis.clusters[_commonest(analysis, middle_s - 0.15, middle_s + 0.15) - 1]
            correlations.append(_best_correlation(cluster.wave_shape[0], true_shape))
    f1, rmse_s = 2 * len(errors_s) / (found + 2 * runs), float(np.sqrt(np.mean(np.square(errors_s))))
    measured = f"3 shapes in {right_count}; F1 {f1:.3f}; RMSE {rmse_s:.4f} s; least correlation {min(correlations):.3f}"
    case = f"Simulation, {snr_db} dB, {runs} runs"
    if snr_db < 10:
        return Outcome(case, "F1 0.9", measured, f1 >= 0.9)
    met = f1 >= 0.99 and rmse_s <= 0.002 and min(correlations) >= 0.99
    return Outcome(case, "F1 0.99; RMSE 0.002 s; correlation 0.99", measured, met)


def one_shape(snr_db: float, runs: int) -> Outcome:
    recordings = (simulate(snr_db=snr_db, seed=seed, one_shape=True).recording for seed in range(runs))
    analyses = (analyze(recording, Settings(kind="generic")) for recording in recordings)
    right = sum(len(analysis.clusters) == 1 and not len(analysis.change_points_s) for analysis in analyses)
    return Outcome(f"One shape, {snr_db} dB, {runs} runs", "one cluster in 95 %", f"in {right}", right >= 0.95 * runs)


def low_high_low() -> Outcome:
    analysis = analyze(read_recording(DATA / "paper" / "62-a_lhl.wav"))
    met = len(analysis.clusters) in (2, 3) and len(analysis.change_points_s) <= 6
    met &= max(_misses_s(analysis, (0.75, 1.65))) <= 0.1
    return Outcome("`62-a_lhl.wav`", "2 or 3 shapes; changes at 0.75 and 1.65 ± 0.1 s", _changes(analysis), met)


def vowels() -> Outcome:
    analysis = analyze(read_recording(DATA / "paper" / "8-vowels.wav"))
    apart = len({_commonest(analysis, *span_s) for span_s in ((0, 1.075), (1.075, 1.98), (2.5, 3))})
    met = 3 <= len(analysis.clusters) <= 5 and apart == 3 and max(_misses_s(analysis, (1.075, 1.98))) <= 0.05
    target = "3 to 5 shapes; 3 vowels apart; joins at 1.075 and 1.98 ± 0.05 s"
    return Outcome("`8-vowels.wav`", target, f"{_changes(analysis)}; {apart} vowels apart", met)


def ecg_by_paper() -> Outcome:
    header = DATA / "paper" / "213.hea"
    cycles, truth = analyze(read_recording(header), Settings(method="paper")).cycles, read_annotated(header)
    apart_s = abs(truth.beat_s[:, None] - cycles.anchor_s)
    cluster = np.where(apart_s.min(axis=1) <= 0.15, cycles.cluster[apart_s.argmin(axis=1)], 0)
    outside, inside = cluster[truth.symbol == "V"] > 1, cluster[truth.symbol == "N"] == 1
    measured = f"{outside.sum()} of {len(outside)} V; {inside.sum()} of {len(inside)} N"
    target = "6 V outside the largest cluster, 90 % of N in it"
    return Outcome("`213 --method paper`", target, measured, outside.sum() >= 6 and inside.mean() >= 0.9)


def pressure() -> Outcome:
    analysis = analyze(read_recording(DATA / "paper" / "a70.hea"), Settings(channels=("ABP",)))
    within = _within(analysis.cycles.anchor_s[analysis.cycles.flagged], *ARRHYTHMIA_S)
    measured, met = f"{within.sum()}, and {(~within).sum()} outside", within.sum() >= 15 and (~within).sum() <= 2
    return Outcome("`a70 --channel ABP`", "15 flagged from 52 to 95 s, at most 2 outside", measured, met)


def pressure_by_paper() -> Outcome:
    analysis = analyze(read_recording(DATA / "paper" / "a70.hea"), Settings(channels=("ABP",), method="paper"))
    doubles = [cluster.id for cluster in analysis.clusters if _pulses(cluster.wave_shape[0]) == 2]
    within = _within(analysis.cycles.anchor_s[np.isin(analysis.cycles.cluster, doubles)], *ARRHYTHMIA_S)
    measured = (
        f"{len(doubles)} of {len(analysis.clusters)} clusters: {len(within)} cycles, {within.sum()} from 52 to 95 s"
    )
    met = len(within) >= 5 and within.all()
    return Outcome("`a70 --channel ABP --method paper`", "the double peak is a cluster", measured, met)


def whole_ecg() -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        for file in (DATA / "mitdb").glob("119.*"):
            shutil.copy(file, folder)
        started_s = time.process_time()
        recording = read_recording(Path(folder) / "119.hea")
        analysis = analyze(recording)
        taken_s = time.process_time() - started_s
        write("csv", Path(folder), recording, analysis)
        figures = score("beats", Path(folder), Path(folder))
    f1, found, precise = (figures[name] for name in ("f1", "auto_V_se", "auto_V_pp"))
    measured = f"F1 {f1:.4f}; V {found:.3f}/{precise:.3f}; {taken_s:.1f} s of CPU"
    return Outcome(
        "`mitdb/119`",
        "F1 0.995; V 0.98/0.98; 5 s",
        measured,
        f1 >= 0.995 and min(found, precise) >= 0.98 and taken_s < 5,
    )


def gait(*, magnitude: bool) -> Outcome:
    with tempfile.TemporaryDirectory() as results:
        for recording in map(read_recording, sorted((DATA / "gait").glob("gait_*.csv"))):
            analysed = _magnitude(recording) if magnitude else recording
            write("csv", Path(results), analysed, analyze(analysed))
        figures = score("gait", DATA / "gait", Path(results))
    purity, most = figures["activity_purity"], figures["clusters_max"]
    case = "`gait`, " + ("magnitude" if magnitude else "three axes")
    return Outcome(
        case, "purity 0.85; at most 6 clusters", f"{purity:.3f}; at most {most}", purity >= 0.85 and most <= 6
    )


def outcomes(runs: int) -> Iterator[Outcome]:
    for case in (simulation, one_shape):
        yield from (case(snr_db, runs) for snr_db in (30, 20, 10, 0))
    yield from (case() for case in (low_high_low, vowels, ecg_by_paper, pressure, pressure_by_paper, whole_ecg))
    yield from (gait(magnitude=magnitude) for magnitude in (False, True))


def _magnitude(recording: Recording) -> Recording:
    first = recording.channels[0]
    samples = np.linalg.norm([channel.samples[:] for channel in recording.channels], axis=0)
    return replace(recording, channels=(Channel("acceleration", first.unit, first.sampling_rate_hz, samples),))


def _within(time_s: NDArray[np.float64], start_s: float, end_s: float) -> NDArray[np.bool_]:
    return (time_s >= start_s) & (time_s <= end_s)


def _commonest(analysis: Analysis, start_s: float, end_s: float) -> int:
    return int(np.bincount(analysis.cycles.cluster[_within(analysis.cycles.anchor_s, start_s, end_s)]).argmax())


def _misses_s(analysis: Analysis, true_s: tuple[float, ...]) -> list[float]:
    """How far the nearest change point is from each true one."""
    return [abs(analysis.change_points_s - time_s).min(initial=np.inf) for time_s in true_s]


def _changes(analysis: Analysis) -> str:
    times = ", ".join(f"{time_s:.3f}" for time_s in analysis.change_points_s)
    return f"{len(analysis.clusters)} shapes; changes at {times} s"


def _best_correlation(shape: NDArray[np.floating], truth: NDArray[np.floating]) -> float:
    """Over all rotations, since a cycle may begin anywhere."""
    return max(float(np.corrcoef(shape, np.roll(truth, lag))[0, 1]) for lag in range(len(truth)))


def _pulses(shape: NDArray[np.floating]) -> int:
    """The peaks that rise by a third of the shape's height, which a dicrotic wave does not."""
    return len(find_peaks(shape, prominence=np.ptp(shape) / 3)[0])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=100, help="of the simulation at each level of noise")
    results = list(outcomes(parser.parse_args().runs))
    print_table(["Case", "Target", "Measured", "Met"], ([*row[:3], "yes" if row.met else "NO"] for row in results))
    return 0 if all(row.met for row in results) else 1


if __name__ == "__main__":
    sys.exit(main())
