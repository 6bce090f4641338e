"""How often the 95 % interval of a change point holds the truth, and how wide it is.

python -m benchmarks.intervals [--runs N] [--first-seed N]
"""

import argparse
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from benchmarks.common import print_table
from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.core.examples.simulation import Simulation, fade, simulate


class Coverage(NamedTuple):
    changes: int
    """The true ones."""
    held: list[bool]
    """For each that has a change point within two cycles, or an interval around it."""
    widths: list[float]
    """In cycles."""


def varied(*, snr_db: float, seed: int) -> Simulation:
    """Any rate, 25 to 150 samples a cycle, three random shapes and change times, and fades from abrupt to a cycle."""
    random = np.random.default_rng(seed)
    rate_hz, per_cycle, cycles = np.exp(random.uniform(0, np.log(200))), random.uniform(25, 150), random.uniform(45, 90)
    share = np.arange(round(per_cycle * cycles)) / round(per_cycle * cycles)
    phase = cycles * share + random.uniform(0.1, 0.4) * np.sin(
        2 * np.pi * (random.uniform(1, 3) * share + random.random())
    )
    shapes = [np.append(1, random.uniform(0, 0.6, 3) * np.exp(2j * np.pi * random.random(3)))]
    for _ in range(2):
        step = random.standard_normal((4, 2)) @ (1, 1j) * (0.2, 1, 1, 0.5)
        shapes.append(shapes[-1] + step * random.uniform(0.7, 1.1) / np.linalg.norm(step))
    waves = (np.array(shapes) @ np.exp(2j * np.pi * np.outer((1, 2, 3, 4), phase))).real
    changes, clean = (random.uniform(0.25, 0.4), random.uniform(0.6, 0.75)), waves[0]
    for change, step in zip(changes, np.diff(waves, axis=0), strict=True):
        clean = clean + step * fade((share - change) * cycles / random.choice((1e-6, 0.05, 0.15, 0.25)))
    clean *= 1 + 0.15 * np.sin(2 * np.pi * (share + random.random()))
    samples = clean + random.standard_normal(len(clean)) * clean.std() * 10 ** (-snr_db / 20)
    duration_s = cycles / rate_hz
    recording = Recording(channels=(Channel("signal", "", len(samples) / duration_s, samples),))
    return Simulation(recording, phase, tuple(change * duration_s for change in changes), ())


def coverage(make: Callable[..., Simulation], snr_db: float, seeds: Iterable[int]) -> Coverage:
    changes, held, widths = 0, [], []
    for seed in seeds:
        truth = make(snr_db=snr_db, seed=seed)
        analysis = analyze(truth.recording, Settings(kind="generic"))
        cycle_s = truth.recording.duration_s / np.ptp(truth.phase)
        changes += len(truth.change_points_s)
        for true_s in truth.change_points_s if len(analysis.change_points_s) else ():
            apart_s = abs(analysis.change_points_s - true_s)
            low_s, high_s = analysis.change_point_intervals_s[apart_s.argmin()]
            if low_s <= true_s <= high_s or apart_s.min() < 2 * cycle_s:
                held.append(low_s <= true_s <= high_s)
                widths.append((high_s - low_s) / cycle_s)
    return Coverage(changes, held, widths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=100, help="at each level of noise")
    parser.add_argument("--first-seed", type=int, default=100, help="no constant was set on the seeds from 100 to 999")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)

    def row(name: str, make: Callable[..., Simulation], snr_db: float) -> list[object]:
        changes, held, widths = coverage(make, snr_db, seeds)
        return [name, f"{snr_db} dB", f"{len(held)} of {changes}", f"{np.mean(held):.1%}", f"{np.median(widths):.3f}"]

    signals = {"The paper's": simulate, "Varied": varied}
    header = ["Simulation", "Noise", "Changes found", "Intervals that hold the truth", "Median width (cycles)"]
    print_table(header, (row(*signal, snr_db) for signal in signals.items() for snr_db in (30, 20, 10, 0)))


if __name__ == "__main__":
    main()
