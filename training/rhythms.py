"""Random heart rhythms: when the atria and the ventricles fire, and from where."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from wsfapp.core.numeric.series import Floats

EVENTS = {
    "atrial_beat": 3, "atrial_bigeminy": 1.5, "atrial_run": 2, "atrial_tachycardia": 1, "blocked_atrial_beats": 1,
    "ventricular_beat": 3, "ventricular_bigeminy": 1, "ventricular_run": 1, "ventricular_tachycardia": 0.4,
    "ventricular_escape": 0.5, "fusion": 0.6, "fibrillation": 2, "flutter": 1, "sinus_pause": 0.7,
    "dropped_beats": 0.7, "wenckebach": 0.4, "complete_block": 0.4, "standstill": 0.5, "exertion": 1.2,
    "incessant_atrial_runs": 1.3, "wandering_pacemaker": 1, "vagal_swings": 1.2,
}  # fmt: skip
"""How common each is among people."""
ATRIAL_RHYTHMS = {
    "flutter": 0.32, "fibrillation": 0.22, "sinus": 0.2, "atrial_tachycardia": 0.07, "vagal_swings": 0.08,
    "incessant_atrial_runs": 0.04, "dropped_beats": 0.03, "atrial_bigeminy": 0.04,
}  # fmt: skip
_FASTEST_S = 0.23
_CONDUCTION = ((2,), (2,), (2,), (3,), (4,), (2, 3, 4), (2, 4), (3, 4, 5), (2, 2, 2, 3))  # flutter waves to a beat


class Beat(NamedTuple):
    time_s: float
    label: str
    focus: int = 0
    """Which of the person's other complexes it is, or is partly."""
    share: float = 0.0
    """How much of it is that complex."""


class AtrialWave(NamedTuple):
    time_s: float
    """Of the complex that it would give with the person's usual delay."""
    focus: int
    """0 for the sinus node."""


class Heart:
    """One made-up person: a sinus node, a few ectopic foci, and the events that they are prone to."""

    def __init__(self, random: Generator, healthy_s: Sequence[Floats], fibrillating_s: Sequence[Floats]) -> None:
        self.random, self._fibrillating_s = random, fibrillating_s
        self.beats: list[Beat] = []
        self.atria: list[AtrialWave] = []
        self.spans: list[tuple[str, float, float]] = []
        self.now, self.moving_pacemaker = 0.3, False
        self._periods = _sinus_periods(random, healthy_s)
        self._pace, self._wanted_pace, self._reset, self._pacemaker = 1.0, 1.0, 1.0, 0
        self._coupling = {"S": random.uniform(0.5, 0.93), "V": random.uniform(0.45, 0.95)}
        self._unsteadiness = random.uniform(0.01, 0.13)
        self._foci = {"S": random.choice([1, 1, 1, 2, 4]), "V": random.choice([1, 2, 3, 6])}
        self._aberrancy = random.choice([0, 0.3, 0.9], p=[0.66, 0.22, 0.12])
        self._run_ratio, self._run_most = random.uniform(0.36, 0.8), random.choice([3, 8, 8, 30, 90])

    def live(self, length_s: float, events: Sequence[str] | None = None, quiet: float | None = None) -> "Heart":
        """Sinus rhythm, broken after about `quiet` beats by one of the events."""
        random = self.random
        if events is None:
            share = np.array(list(EVENTS.values()))
            events = random.choice(list(EVENTS), random.integers(1, 5), p=share / share.sum()).tolist()
        quiet = quiet or np.exp(random.uniform(0.1, 4))
        chances = random.dirichlet(np.ones(len(events)))
        while self.now < length_s:
            self.sinus(random.geometric(1 / quiet))
            getattr(self, random.choice(events, p=chances))()
        return self

    def in_one_atrial_rhythm(self, length_s: float) -> "Heart":
        """Flutter or fibrillation from the start, or one of the rhythms that pass for them."""
        rhythm = self.random.choice(list(ATRIAL_RHYTHMS), p=list(ATRIAL_RHYTHMS.values()))
        if rhythm == "sinus":  # as quick as flutter with every second wave conducted
            self._pace = self._wanted_pace = self.random.uniform(0.36, 0.62) / self.period()
        while self.now < length_s:
            getattr(self, rhythm)()
        return self

    def breathing_deeply(self, length_s: float) -> "Heart":
        """A young heart at rest speeds up through each breath, and the vagus brakes it at once as the breath goes out.

        Its pacemaker moves with the rate, so the quick beats have another P wave. A few true ectopic beats are added.
        """
        random, self.moving_pacemaker = self.random, self.random.random() < 0.75
        quick_s, depth, breath_s = random.uniform(0.62, 1.05), random.uniform(0.15, 0.65), random.uniform(3, 7)
        self._coupling["S"], ectopy = random.uniform(0.45, 0.7), random.choice([0, 0, 0.15])
        while self.now < length_s:
            left_s, own = breath_s * np.exp(random.normal(0, 0.2)), depth * random.uniform(0.4, 1.1)
            quick_s, fading = np.clip(quick_s * random.normal(1, 0.03), 0.55, 1.1), random.uniform(0.2, 0.7)
            braked = own * random.choice([1, 1, random.uniform(0.3, 0.7)])
            while left_s > 0:
                self._periods = repeat(period_s := quick_s * np.exp(braked + random.normal(0, 0.025)))
                self.sinus()
                left_s, braked = left_s - period_s, own if braked < own else own * fading
                own = braked
            if random.random() < ectopy:
                self.atrial_beat()
        return self

    def exercising(self, length_s: float) -> "Heart":
        """The sinus node speeds up for a minute or more, and may slow again. Another P wave takes over on the way."""
        random, self.moving_pacemaker = self.random, True
        rest_s, peak_s = random.uniform(0.6, 1.1), random.uniform(0.3, 0.55)
        turns_s = np.sort(random.uniform([0, 0.3, 0.5, 1], [0.3, 0.9, 1.2, 1.8])) * length_s
        other_from_s, scatter = random.uniform(peak_s, 0.7) * random.choice([0, 1, 1]), random.uniform(0.002, 0.02)
        while self.now < length_s:
            period_s = 1 / np.interp(self.now, turns_s, [1 / rest_s, 1 / peak_s, 1 / peak_s, 1 / rest_s])
            self._periods = repeat(period_s * random.normal(1, scatter))
            self._pacemaker = 4 if period_s < other_from_s else 0
            self.sinus()
            if random.random() < 0.01:
                self.atrial_beat()
        return self

    def slowly(self, length_s: float) -> "Heart":
        """At 32 to 55 a minute, with a few true ventricular beats."""
        self._pace = self._wanted_pace = self.random.uniform(1.1, 1.9) / self.period()
        return self.live(length_s, ["ventricular_beat"], self.random.uniform(10, 80))

    def period(self) -> float:
        self._pace += 0.04 * (self._wanted_pace - self._pace)
        reset, self._reset = self._reset, 1.0
        return max(next(self._periods) * self._pace * reset, _FASTEST_S)

    def sinus(self, count: int = 1, conducted: bool = True, delay_s: float = 0.0) -> None:
        for _ in range(count):
            self.now += self.period()
            self.atria.append(AtrialWave(self.now, self._pacemaker))
            if conducted:
                self.beats.append(Beat(self.now + delay_s, "N"))

    def exertion(self) -> None:
        """The sinus node speeds up or slows down over tens of beats."""
        self._wanted_pace = self.random.uniform(0.35, 0.8) if self._wanted_pace == 1 else 1.0
        self.sinus(self.random.integers(15, 120))
        if self.random.random() < 0.4:
            self.wandering_pacemaker()

    def vagal_swings(self) -> None:
        """A young heart speeds up over a few beats, at a sigh or a turn, and the vagus brakes it within one or two."""
        random, rest = self.random, self.random.uniform(1, 1.35)
        for _ in range(random.integers(2, 12)):
            quick = rest * random.uniform(0.5, 0.8)
            rising = np.geomspace(rest, quick, random.integers(4, 9))
            braking = np.geomspace(quick, rest * random.uniform(1, 1.15), random.integers(2, 6))
            for pace in (*rising, *[quick] * self._length(30), *braking[1:], *[rest] * self._length(20)):
                self._reset = pace
                self.sinus()

    def wandering_pacemaker(self) -> None:
        """Another place leads for a while, at the same pace. Its beats have another P wave, and none is early."""
        self._pacemaker = 0 if self._pacemaker else 4
        self.sinus(5 * self._length(30))

    def sinus_pause(self) -> None:
        self._reset = self.random.choice([self.random.uniform(1.5, 2.4), self.random.uniform(2, 6)])

    def atrial_beat(self, conducted: bool = True, interval_s: float | None = None, focus: int | None = None) -> None:
        random = self.random
        self.now += interval_s or self._early_s("S", 0.94)
        self.atria.append(AtrialWave(self.now, focus or 1 + random.integers(self._foci["S"])))
        if conducted:
            aberrant = interval_s is None and random.random() < self._aberrancy
            self.beats.append(Beat(self.now, "S", -1, random.uniform(0.3, 1) if aberrant else random.uniform(0, 0.1)))
        self._reset = random.uniform(0.98, 1.28)

    def atrial_bigeminy(self) -> None:
        for _ in range(self.random.integers(2, 40)):
            self.atrial_beat()
            self.sinus()

    def blocked_atrial_beats(self) -> None:
        for _ in range(self.random.choice([1, 1, 1, 2, self.random.integers(3, 20)])):
            self.atrial_beat(False, np.clip(self.period() * self.random.uniform(0.38, 0.62), 0.3, 0.6))
            self.sinus()

    def atrial_run(self, count: int | None = None, slowest_s: float = 0.9) -> None:
        random = self.random
        count = count or self._length(self._run_most)
        run_s = np.clip(self.period() * self._run_ratio * random.normal(1, 0.05), 0.27, slowest_s)
        scatter = random.uniform(0.005, 0.03 + 0.3 / (count + 2))  # a short run has no time to settle
        self.atrial_beat(focus=1, interval_s=run_s * random.uniform(0.95, 1.2))
        for _ in range(count):
            run_s *= random.normal(1, 0.002)
            self.atrial_beat(focus=1, interval_s=max(run_s * random.normal(1, scatter), _FASTEST_S))

    def incessant_atrial_runs(self) -> None:
        """The focus leads for most of the time, and the sinus node gets a few beats in between."""
        most_sinus, most_run = self.random.choice([1, 2, 4, 8]), self.random.choice([4, 8, 16, 30])
        for _ in range(self.random.integers(5, 50)):
            self.atrial_run(self.random.integers(1, most_run))
            self.sinus(1 + self.random.integers(most_sinus))

    def atrial_tachycardia(self) -> None:
        self._run_ratio = min(self._run_ratio, 0.68)
        self.atrial_run(30 * self._length(25), slowest_s=0.62)
        self.sinus(20)

    def ventricular_beat(self, more: int = 0, run_s: float = 0.0) -> None:
        """The sinus node ticks on, and its next beat is lost unless the ventricles have recovered."""
        random, focus = self.random, int(self.random.integers(self._foci["V"]))
        at_s, restless = self.now + self._early_s("V", 0.97), random.random() < 0.2
        scatter = random.uniform(0.005, 0.02 + 0.3 / (more + 3))
        for count in range(more + 1):
            at_s += max(run_s * random.normal(1, scatter), _FASTEST_S) if count else 0
            focus = int(random.integers(self._foci["V"])) if restless else focus
            self.beats.append(Beat(at_s, "V", focus, 1))
        self._unheard_until(at_s + random.uniform(0.38, 0.75))

    def ventricular_bigeminy(self) -> None:
        for _ in range(self.random.integers(2, 25)):
            self.ventricular_beat()

    def ventricular_run(self) -> None:
        self.ventricular_beat(self._length(7), self.random.uniform(0.28, 0.65))

    def ventricular_tachycardia(self) -> None:
        first = len(self.beats)
        self.ventricular_beat(10 * self._length(10), self.random.uniform(0.23, 0.5))
        self.spans.append(("tachyarrhythmia", self.beats[first].time_s - 0.15, self.beats[-2].time_s + 0.3))

    def ventricular_escape(self) -> None:
        escape_s = max(self.period() * self.random.uniform(0.95, 1.9), 0.7)
        for _ in range(self._length(25)):
            self.now += escape_s * self.random.normal(1, 0.02)
            self.beats.append(Beat(self.now, "V", 0, 1))
        self._reset = self.random.uniform(0.8, 1.1)

    def fusion(self) -> None:
        self.sinus(conducted=False)
        self.beats.append(Beat(self.now - self.random.uniform(0, 0.05), "F", 0, self.random.uniform(0.25, 0.7)))

    def fibrillation(self) -> None:
        random, start_s = self.random, self.now + 0.2
        real_s = self._fibrillating_s[random.integers(len(self._fibrillating_s))]
        interval_s = real_s[random.integers(len(real_s) - 20) :][: 10 * self._length(50) + 3]
        ectopy = random.choice([0, 0.02, 0.15])
        for apart_s in (random.uniform(0.1, 0.2) + interval_s * random.uniform(0.4, 1.15)).clip(0.27, 2.8):
            ventricular = random.random() < ectopy
            self.now += min(apart_s, random.uniform(0.38, 0.62)) if ventricular else apart_s
            self.beats.append(Beat(self.now, "V", 0, 1) if ventricular else Beat(self.now, "N"))
        self.spans.append(("fibrillation", start_s, self.now + 0.2))
        self._reset = random.uniform(1, 1.6)

    def flutter(self) -> None:
        random, start_s = self.random, self.now + 0.2
        wave_s, ratios = random.uniform(0.17, 0.29), _CONDUCTION[random.integers(len(_CONDUCTION))]
        scatter_s = 0.012 if len(ratios) > 1 else 0.003
        for _ in range(20 * self._length(15)):
            self.now += wave_s * random.choice(ratios)
            self.beats.append(Beat(self.now + random.normal(0, scatter_s), "N"))
        self.spans.append((f"flutter {wave_s}", start_s, self.now + 0.2))

    def dropped_beats(self) -> None:
        passed = self.random.choice([1, 1, 2, 3, 7])
        for _ in range(self._length(40)):
            self.sinus(conducted=False)
            self.sinus(passed)

    def wenckebach(self) -> None:
        passed, most_s = self.random.integers(2, 6), self.random.uniform(0.06, 0.2)
        for _ in range(self._length(12)):
            for count in range(passed):
                self.sinus(delay_s=most_s * (count / (passed - 1)) ** 0.6)
            self.sinus(conducted=False)
        self.sinus()

    def complete_block(self) -> None:
        at_s, escape_s, wide = self.now, self.random.uniform(1.2, 2.6), self.random.random() < 0.5
        for _ in range(3 * self._length(20)):
            at_s += escape_s * self.random.normal(1, 0.01)
            self.beats.append(Beat(at_s, "V", 0, 1) if wide else Beat(at_s, "N"))
        self._unheard_until(at_s + 0.5)

    def standstill(self) -> None:
        self._unheard_until(self.now + self.random.uniform(2.5, self.random.choice([12, 25, 55])))
        self.sinus(8)

    def _unheard_until(self, time_s: float) -> None:
        while self.now < time_s:
            self.sinus(conducted=False)
        self.beats.append(Beat(self.now, "N"))

    def _early_s(self, label: str, latest: float) -> float:
        period_s = self.period()
        share = min(self._coupling[label] * self.random.normal(1, self._unsteadiness), latest)
        return max(min(share * period_s, 0.95), min(0.27, 0.84 * period_s))

    def _length(self, most: int) -> int:
        return max(round(most ** self.random.uniform(-0.1, 1)), 1)


def _sinus_periods(random: Generator, healthy_s: Sequence[Floats]) -> Iterator[float]:
    """From a healthy person's day, at times with its swings enlarged; or a steady rate that breathing sways."""
    if random.random() < 0.35:
        day_s = healthy_s[random.integers(len(healthy_s))]
        start = min(random.integers(len(day_s) - 5000, size=3), key=lambda at: -np.std(np.diff(day_s[at : at + 300])))
        real = np.log(day_s[start : start + 5000])
        enlarged = max(random.uniform(0, 0.14) / np.abs(np.diff(real[:300])).mean(), 1)
        swing = np.tanh((real - real[:300].mean()) * enlarged / 0.45) * 0.45
        yield from (random.uniform(0.7, 1.15) * np.exp(swing)).tolist()
    period_s = np.clip(0.85 * np.exp(random.normal(0, 0.28)), 0.35, 2.4)
    if random.random() < 0.08:  # infants and hard work
        period_s = random.uniform(_FASTEST_S, 0.45)
    elif random.random() < 0.1:  # athletes, sleep and a sick sinus node
        period_s = random.uniform(1.3, 2.6)
    swing = np.exp(random.uniform(-5, -1.5)) * min(period_s, 1) ** 2
    breath, phase, drift = random.uniform(3.2, 9), 0.0, 0.0
    while True:
        phase += random.normal(1, 0.25) / breath
        drift = 0.99 * drift + random.normal(0, 0.004 + 0.05 * swing)
        angle = 2 * np.pi * phase
        yield period_s * np.exp(drift + swing * (np.sin(angle) + 0.3 * np.sin(2 * angle) + random.normal(0, 0.2)))
