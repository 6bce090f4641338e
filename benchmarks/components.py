"""Two oscillations at once: fetal beats, simulated rates that cross, breathing, and recordings that hold only one.

python -m benchmarks.components [fetal] [crossing] [breathing] [none] [--runs N]
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, find_peaks, sosfiltfilt

from benchmarks.common import DATA, print_table, score
from wsfapp import Analysis, Channel, Recording, Settings, WaveShapeError, analyze, read_recording
from wsfapp.core.examples.crossing import Crossing, Oscillation, simulate_crossing
from wsfapp.formats.write import write

BREATHING = (
    ("files/03700181.hea", "ABP"),
    ("files/bidmc_39.csv", "PLETH"),
    ("files/mixedsignals.hea", "ABP"),
    ("files/mixedsignals.hea", "Pleth"),
    ("pulse/t418s.hea", "ABP"),
    ("pulse/v837l.hea", "ABP"),
)


def second_of(recording: Recording, **settings: object) -> Analysis | None:
    with suppress(WaveShapeError):
        return analyze(recording, Settings(component=2, **settings))
    return None


def fetal_sets() -> dict[str, list[Path]]:
    """Ten records were set aside before the search was written: every third by name, from the third on."""
    headers = sorted((DATA / "fetal").glob("*.hea"))
    aside = headers[2::3][:10]
    return {"Used in development": [header for header in headers if header not in aside], "Set aside": aside}


def fetal(headers: list[Path]) -> dict[str, float]:
    """The scorer's F1 for each record, and pooled."""
    with tempfile.TemporaryDirectory() as name:
        folder, figures = Path(name), {}
        for header in headers:
            (folder / header.stem).mkdir()
            for place in (folder, folder / header.stem):
                shutil.copy(header.with_suffix(".fqrs"), place)
            if analysis := second_of(recording := read_recording(header)):
                write("csv", folder, recording, analysis)
            figures[header.stem] = score("fetal", folder / header.stem, folder)["f1"]
        return figures | {"pooled": score("fetal", folder, folder)["f1"]}


class Recovery(NamedTuple):
    """Of one component of a simulation."""

    phase_error: float
    """The furthest that the anchors stray from one place in the true cycle, but for 2 % of them, in cycles."""
    cycles_off: float
    clusters: int
    change_error: float
    """From the true change to the furthest change point, in cycles."""

    @property
    def whole(self) -> bool:
        return self.phase_error < 0.15 and self.cycles_off <= 2.5 and self.clusters == 2 and self.change_error < 1


def random_crossing(seed: int) -> tuple[Oscillation, Oscillation]:
    """One rate rises and the other falls. The weaker is 0.4 to 0.8 of the stronger, and either changes at any time."""
    random = np.random.default_rng(seed)
    middle_hz, signs, pair = random.uniform(1.5, 4), random.permutation([1, -1]), []
    for size, sign in zip((1, random.uniform(0.4, 0.8)), signs, strict=True):
        rates_hz = middle_hz * (1 + sign * random.uniform(0.15, 0.35, 2) * (-1, 1))
        before = random.uniform(0.1, 0.5, 2) * np.exp(2j * np.pi * random.random(2))
        after = before + random.uniform(0.4, 0.6, 2) * np.exp(2j * np.pi * random.random(2))
        size /= np.sqrt(1 + (abs(before) ** 2 + abs(after) ** 2).sum() / 2)
        shapes = ((size, *(size * before)), (size, *(size * after)))
        pair.append(Oscillation(tuple(rates_hz), shapes, random.uniform(10, 50)))
    return pair[0], pair[1]


def recovery(truth: Crossing, oscillations: tuple[Oscillation, ...], component: int) -> Recovery:
    try:
        analysis = analyze(truth.recording, Settings(kind="generic", component=component))
    except WaveShapeError:
        return Recovery(np.inf, np.inf, 0, np.inf)
    cycles, true_phase = analysis.cycles, truth.phases[component - 1]
    time_s = np.arange(len(true_phase)) / analysis.sampling_rate_hz
    # Each shape has its anchor at a place of its own.
    place = np.interp(cycles.anchor_s, time_s, true_phase) - np.arange(len(cycles))
    strays = [abs(own - np.median(own)) for own in (place[cycles.cluster == each.id] for each in analysis.clusters)]
    changes = np.interp([oscillations[component - 1].change_s, *analysis.change_points_s], time_s, true_phase)
    return Recovery(
        float(np.percentile(np.concatenate(strays), 98)),
        abs(len(cycles) - np.ptp(true_phase)),
        len(analysis.clusters),
        float(abs(changes[1:] - changes[0]).max()) if len(changes) > 1 else np.inf,
    )


def crossing(runs: int, snr_db: float) -> list[object]:
    pairs = [random_crossing(seed) for seed in range(runs)]
    truths = [simulate_crossing(pair, snr_db=snr_db, seed=seed) for seed, pair in enumerate(pairs)]
    found = [[recovery(truth, pair, n) for n in (1, 2)] for truth, pair in zip(truths, pairs, strict=True)]
    counted = sum(all(each.cycles_off <= 2.5 for each in both) for both in found)
    whole = [sum(both[n].whole for both in found) for n in (0, 1)]
    error = np.median([each.change_error for both in found for each in both])
    return [f"{snr_db} dB", runs, counted, *whole, f"{error:.2f}"]


def breaths_s(channel: Channel) -> NDArray[np.float64]:
    """The peaks of a monitor's own respiration channel."""
    samples = np.nan_to_num(channel.samples[:] - np.nanmean(channel.samples[:]))
    wave = sosfiltfilt(butter(2, (0.08, 0.8), "band", fs=channel.sampling_rate_hz, output="sos"), samples)
    return find_peaks(wave, prominence=np.median(abs(wave)))[0] / channel.sampling_rate_hz


def breathing(file: str, name: str) -> tuple[float, float | None]:
    """Breaths a minute: by the monitor's respiration channel, and as the second component."""
    recording = read_recording(DATA / file)
    monitor = next(channel for channel in recording.channels if channel.name.lower().startswith("resp"))
    analysis = second_of(recording, channels=(name,))
    return 60 / np.median(np.diff(breaths_s(monitor))), analysis and 60 / np.nanmedian(analysis.cycles.interval_s)


def with_only_one() -> Iterator[list[object]]:
    """Two minutes of each adult ECG, and the whole of each voice and walk."""
    sets = {name: f"{name}/*.hea" for name in ("mitdb", "ecg-other", "noise", "paced", "twelve-lead")}
    for name, pattern in (sets | {"voice": "paper/*.wav", "gait": "gait/gait_*.csv"}).items():
        recordings = [read_recording(path) for path in sorted(DATA.glob(pattern))]
        spans = [{"start_s": 300, "end_s": 420} if each.duration_s > 420 else {} for each in recordings]
        found = [each.name for each, span in zip(recordings, spans, strict=True) if second_of(each, **span)]
        yield [name, len(recordings), ", ".join(found) or "none"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["fetal", "crossing", "breathing", "none"])
    parser.add_argument("--runs", type=int, default=40, help="of the crossing rates at each level of noise")
    arguments = parser.parse_args()
    if "fetal" in arguments.parts:
        scored = {name: fetal(headers) for name, headers in fetal_sets().items()}
        rows = (
            [name, len(f1) - 1, f1["pooled"], ", ".join(f"{key} {f1[key]:.3f}" for key in sorted(f1, key=f1.get)[:3])]
            for name, f1 in scored.items()
        )
        print_table(["Fetal beats", "Records", "F1", "Lowest"], rows)
    if "crossing" in arguments.parts:
        header = ["Crossing rates", "Runs", "Both counted", "First whole", "Second whole", "Median error of a change"]
        print_table(header, (crossing(arguments.runs, snr_db) for snr_db in (30, 20, 10)))
    if "breathing" in arguments.parts:
        rows = ([*case, *(f"{rate:.1f}" if rate else "none" for rate in breathing(*case))] for case in BREATHING)
        print_table(["Record", "Channel", "Monitor's breaths a minute", "Second component"], rows)
    if "none" in arguments.parts:
        print_table(["Set", "Recordings", "Given a second component"], with_only_one())


if __name__ == "__main__":
    main()
