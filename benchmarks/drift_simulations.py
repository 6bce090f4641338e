"""Drift against jump, in simulated signals whose truth is known.

python -m benchmarks.drift_simulations [--runs N] [--first-seed N]
"""

import argparse
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import spearmanr

from benchmarks.common import print_table
from wsfapp import Analysis, Channel, Recording, Settings, analyze

Floats = NDArray[np.float64]
Shape = Callable[[Floats, Floats, np.random.Generator], Floats]
"""The signal, from the phase in radians and the share of the recording gone by."""


def turning(phase: Floats, share: Floats, random: np.random.Generator) -> Floats:
    """The second harmonic's phase goes round by half a turn, one turn or two."""
    turns, start = random.choice((0.5, 1, 1, 2)), random.random()
    return np.cos(phase) + 0.6 * np.cos(2 * phase + 2 * np.pi * (start + turns * share))


def swelling(phase: Floats, share: Floats, random: np.random.Generator) -> Floats:
    """The second or third harmonic grows from 0.1 to between 0.5 and 0.9."""
    height = 0.1 + random.uniform(0.4, 0.8) * share
    return np.cos(phase) + height * np.cos(random.choice((2, 3)) * phase + 2 * np.pi * random.random())


def steady(phase: Floats, share: Floats, random: np.random.Generator) -> Floats:
    return np.cos(phase) + sum(random.uniform(0, 0.7) * np.cos(h * phase + 2 * np.pi * random.random()) for h in (2, 3))


class Trial(NamedTuple):
    analysis: Analysis
    duration_s: float
    cycle_s: float
    jump_s: float


def trial(shape: Shape, snr_db: float, seed: int, *, jump: bool = False) -> Trial:
    """60 to 400 cycles of 30 to 100 samples, with a wavering rate and amplitude. A jump adds a third harmonic."""
    random = np.random.default_rng(seed)
    cycles, per_cycle = np.exp(random.uniform(np.log(60), np.log(400))), random.uniform(30, 100)
    share = np.arange(round(cycles * per_cycle)) / round(cycles * per_cycle)
    waver = 0.3 * np.sin(2 * np.pi * (cycles * share / random.uniform(30, 80) + random.random()))
    phase, jump_at = 2 * np.pi * (cycles * share + waver), random.uniform(0.3, 0.7)
    clean = shape(phase, share, random)
    if jump:
        clean += (share > jump_at) * random.uniform(0.4, 0.7) * np.cos(3 * phase + 2 * np.pi * random.random())
    clean *= 1 + 0.2 * np.sin(2 * np.pi * (share + random.random()))
    samples = clean + random.standard_normal(len(clean)) * clean.std() * 10 ** (-snr_db / 20)
    recording = Recording(channels=(Channel("signal", "", 100, samples),))
    duration_s = recording.duration_s
    return Trial(analyze(recording, Settings(kind="generic")), duration_s, duration_s / cycles, jump_at * duration_s)


def rank_correlation(analysis: Analysis) -> float:
    """Of `drift_1` with time, in which the simulated shapes move one way."""
    return abs(float(spearmanr(analysis.stored["drift_1"], analysis.cycles.anchor_s)[0]))


def drift_share(each: Trial) -> float:
    return sum(drift.end_s - drift.start_s for drift in each.analysis.drifts) / each.duration_s


def found_once(each: Trial) -> bool:
    points_s = each.analysis.change_points_s
    return len(points_s) == 1 and abs(points_s[0] - each.jump_s) < each.cycle_s


def covered(each: Trial) -> bool:
    return any(low_s <= each.jump_s <= high_s for low_s, high_s in each.analysis.change_point_intervals_s)


def rows(snr_db: float, seeds: range) -> Iterable[list[object]]:
    for shape, jump in [(turning, False), (swelling, False), (steady, False), (turning, True), (swelling, True)]:
        trials = [trial(shape, snr_db, seed, jump=jump) for seed in seeds]
        correlations = np.array([rank_correlation(each.analysis) for each in trials])
        follows = f"{(correlations >= 0.97).sum()} (least {correlations.min():.3f})"
        right = sum(found_once(each) if jump else not len(each.analysis.change_points_s) for each in trials)
        yield [
            shape.__name__.capitalize() + (", with a jump" if jump else ""),
            f"{snr_db} dB",
            "" if jump or shape is steady else follows,
            sum(bool(each.analysis.drifts) for each in trials),
            f"{np.mean([drift_share(each) for each in trials]):.0%}",
            right,
            sum(map(covered, trials)) if jump else "",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=100, help="of each case")
    parser.add_argument("--first-seed", type=int, default=1000, help="no constant was set on the seeds from 1000")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    header = ["Shape", "Noise", "Rank correlation of 0.97", "With a drift", "Time in drifts"]
    header += ["Change points right", "Interval holds the jump"]
    print_table(header, (row for snr_db in (20, 10) for row in rows(snr_db, seeds)))


if __name__ == "__main__":
    main()
