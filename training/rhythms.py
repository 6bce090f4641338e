"""Random heart rhythms, as endless sequences of beats."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

_EVENTS = ("S", "S bigeminy", "S run", "V", "V bigeminy", "V run", "V escape", "F", "fibrillation", "pause")
_FASTEST_S = 0.24


class Beat(NamedTuple):
    symbol: str
    interval_s: float
    atria: str
    """What comes before the complex: a sinus or an ectopic P wave, fibrillation, or none."""
    p_delay_s: float = 0.0
    """How much later than usual the P wave comes, seen from the complex."""


def rhythm(random: Generator) -> Iterator[Beat]:
    """Sinus rhythm broken by events. Each call draws a person: a rate, the events they have, and how often."""
    sinus = _sinus_intervals(random)
    chances = random.dirichlet(np.full(len(_EVENTS), 0.5))
    quiet = np.exp(random.uniform(0.2, 4))
    coupling = {"S": random.uniform(0.5, 0.84), "V": random.uniform(0.45, 0.95)}
    unsteadiness = random.uniform(0.01, 0.13)  # of the coupling interval
    while True:
        for _ in range(random.geometric(1 / quiet)):
            yield Beat("N", next(sinus), "sinus")
        event, period_s = random.choice(_EVENTS, p=chances), next(sinus)
        if event == "pause":
            yield Beat("N", period_s * random.uniform(1.6, 2.4), "sinus")
        elif event == "F":
            early_s = random.uniform(0, 0.05)
            yield Beat("F", period_s - early_s, "sinus", early_s)
        elif event == "fibrillation":
            yield from _fibrillation(random, period_s)
        elif event == "V escape":
            escape_s = period_s * random.uniform(0.85, 1.4)
            for _ in range(_run_length(random, 25)):
                yield Beat("V", escape_s * random.normal(1, 0.02), "none")
        else:
            for _ in range(random.integers(2, 15) if "bigeminy" in event else 1):
                share = min(coupling[event[0]] * random.normal(1, unsteadiness), 0.88 if event[0] == "S" else 0.97)
                yield from _premature(random, event, period_s, max(share * period_s, min(0.25, 0.84 * period_s)))


def _premature(random: Generator, event: str, period_s: float, coupling_s: float) -> Iterator[Beat]:
    symbol, atria = event[0], "ectopic" if event[0] == "S" else "none"
    if "run" in event:
        run_s = min(coupling_s, 0.75 * period_s) * random.uniform(0.7, 1)
        yield Beat(symbol, coupling_s * random.uniform(1, 1.12), atria)
        length = _run_length(random, 90 if symbol == "S" else 40)
        scatter = random.uniform(0.02, 0.04 + 0.4 / (length + 2))  # a short run has no time to settle
        for _ in range(length):
            yield Beat(symbol, max(run_s * random.normal(1, scatter), _FASTEST_S), atria)
    elif symbol == "V" and 0.06 < period_s - coupling_s < 0.2:  # so late that the P wave has begun
        yield Beat(symbol, coupling_s, "sinus", period_s - coupling_s)
    else:
        yield Beat(symbol, coupling_s, atria)
    if symbol == "S" or "run" in event:
        yield Beat("N", period_s * random.uniform(0.97, 1.3), "sinus")
    elif period_s - coupling_s > 0.4 and random.random() < 0.25:  # interpolated: the sinus beat still comes
        yield Beat("N", 1.06 * period_s - coupling_s, "sinus")
    else:
        yield Beat("N", max(2 * period_s - coupling_s, period_s), "sinus")


def _run_length(random: Generator, most: int) -> int:
    return round(most ** random.uniform(-0.1, 1))


def _sinus_intervals(random: Generator) -> Iterator[float]:
    period_s = np.clip(0.8 * np.exp(random.normal(0, 0.35)), _FASTEST_S, 2.4)
    if random.random() < 0.12:  # infants, exercise and tachycardias
        period_s = random.uniform(_FASTEST_S, 0.42)
    elif random.random() < 0.08:  # athletes, sleep and heart block
        period_s = random.uniform(1.3, 2.4)
    swing = np.exp(random.uniform(-5, -2.2)) * min(period_s, 1)
    breath, phase, drift = random.uniform(3.5, 8), 0.0, 0.0
    while True:
        phase += random.normal(1, 0.2) / breath
        drift = 0.99 * drift + random.normal(0, 0.004 + 0.12 * swing)
        change = drift + swing * (np.sin(2 * np.pi * phase) + random.normal(0, 0.2))
        yield max(period_s * np.exp(change), _FASTEST_S)


def _fibrillation(random: Generator, period_s: float) -> Iterator[Beat]:
    mean_s, scatter = np.clip(period_s * random.uniform(0.5, 1.1), 0.38, 1.4), random.uniform(0.12, 0.3)
    for _ in range(20 + _run_length(random, 400)):
        if random.random() < 0.05:
            for _ in range(random.choice([1, 1, 1, 2, 4])):
                yield Beat("V", max(mean_s * random.uniform(0.5, 0.95), 0.3), "fibrillation")
        yield Beat("N", max(mean_s * np.exp(random.normal(0, scatter)), 0.28), "fibrillation")
