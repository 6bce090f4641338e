"""Two oscillations at once: fetal beats, simulated rates that cross, breathing, and recordings that hold only one.

python -m benchmarks.components [fetal] [crossing] [breathing] [none] [--runs N]
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter, welch

from benchmarks.common import DATA, print_table, score
from wsfapp import Analysis, Channel, Recording, Settings, WaveShapeError, analyze, read_recording
from wsfapp.core.examples.crossing import Crossing, Oscillation, simulate_crossing
from wsfapp.core.examples.pulses import simulate_pressure
from wsfapp.core.examples.simulation import simulate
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


def monitored_per_min(channel: Channel) -> float:
    """The peak of the spectrum of a monitor's own respiration channel."""
    samples, length = np.nan_to_num(channel.samples[:] - np.nanmean(channel.samples[:])), 60 * channel.sampling_rate_hz
    hz, power = welch(
        samples, channel.sampling_rate_hz, nperseg=min(round(length), len(samples)), nfft=round(10 * length)
    )
    return float(60 * hz[(power * (hz > 4 / 60)).argmax()])


def breathing(file: str, name: str) -> tuple[float, float | None]:
    """Breaths a minute: by the monitor's respiration channel, and as the second component."""
    recording = read_recording(DATA / file)
    monitor = next(channel for channel in recording.channels if channel.name.lower().startswith("resp"))
    analysis = second_of(recording, channels=(name,))
    return monitored_per_min(monitor), analysis and 60 / np.nanmedian(analysis.cycles.interval_s)


def pulse_in_noise(seed: int) -> Recording:
    """A pressure with early beats and no breathing, on a baseline that wanders at random."""
    (pulse,) = simulate_pressure(breathing_mmhg=0, seed=seed).channels
    wander = lfilter([1], [1, -0.995], np.random.default_rng(seed).standard_normal(len(pulse.samples)))
    return Recording(channels=(replace(pulse, samples=pulse.samples[:] + 0.2 * wander),), name=f"seed {seed}")


def with_only_one(runs: int) -> Iterator[list[object]]:
    """Two minutes of each adult ECG, the whole of each voice and walk, and simulations of one oscillation."""
    patterns = {name: f"{name}/*.hea" for name in ("mitdb", "ecg-other", "noise", "paced")}
    patterns |= {"voice": "paper/*.wav", "gait": "gait/gait_*.csv"}
    sets = {name: list(map(read_recording, sorted(DATA.glob(pattern)))) for name, pattern in patterns.items()}
    sets["The paper's simulation"] = [simulate(snr_db=10 * (seed % 4), seed=seed).recording for seed in range(runs)]
    sets["Pressure without breathing"] = [pulse_in_noise(seed) for seed in range(runs)]
    for name, recordings in sets.items():
        spans = [{"start_s": 300, "end_s": 420} if each.duration_s > 420 else {} for each in recordings]
        pairs = list(zip(recordings, spans, strict=True))
        said = [each.name for each, span in pairs if analyze(each, Settings(**span)).second_rate_hz]
        found = [each.name for each, span in pairs if second_of(each, **span)]
        yield [name, len(recordings), ", ".join(said) or "none", ", ".join(found) or "none"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["fetal", "crossing", "breathing", "none"])
    parser.add_argument("--runs", type=int, default=40, help="of each simulation")
    arguments = parser.parse_args()
    if "fetal" in arguments.parts:
        scored = {name: fetal(headers) for name, headers in fetal_sets().items()}
        rows = (
            [
                name,
                len(f1) - 1,
                f1["pooled"],
                ", ".join(f"{key} {f1[key]:.3f}" for key in sorted(f1.keys() - {"pooled"}, key=f1.get)[:3]),
            ]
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
        print_table(["Set", "Recordings", "Said to hold a second", "Given cycles"], with_only_one(arguments.runs))


if __name__ == "__main__":
    main()
