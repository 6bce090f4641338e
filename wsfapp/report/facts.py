"""What every part of the report draws on."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode
from wsfapp.core.model.recording import Recording
from wsfapp.core.rhythm.episodes import clean_intervals_s
from wsfapp.core.rhythm.findings import longest_first, without_repeats
from wsfapp.core.rhythm.rates import Extreme, slowest_and_fastest, without_spans
from wsfapp.report.wording import Clock
from wsfapp.review.edits.snapshot import Snapshot

_TENTHS_UNDER_S, _THOUSANDTHS_UNDER_S = 120, 10  # a recording this short is timed more finely than to the second


class Facts:
    def __init__(self, recording: Recording, analysis: Analysis) -> None:
        self.recording, self.analysis = recording, Snapshot.of(analysis)
        self.analysed = analysis.analysed or recording
        """What the cycles were found in: for a second component, what the first leaves."""
        self.cycles, self.kind, self.clock = analysis.cycles, analysis.settings.kind, Clock.of(recording)
        settings, duration_s = analysis.settings, recording.duration_s
        self.span_s = (settings.start_s or 0.0, min(settings.end_s or duration_s, duration_s))
        """What was analysed."""

    def when(self, time_s: float) -> str:
        duration_s = self.recording.duration_s
        return self.clock.text(time_s, 3 if duration_s < _THOUSANDTHS_UNDER_S else int(duration_s < _TENTHS_UNDER_S))

    @cached_property
    def measures(self) -> Measures:
        return Measures.of(self.analysis)

    @cached_property
    def interval_s(self) -> NDArray[np.float64]:
        return clean_intervals_s(self.cycles, self.analysis.unmeasured)

    @cached_property
    def episodes(self) -> dict[str, list[Episode]]:
        """By kind, the gravest and then the longest first."""
        listed = without_repeats(self.analysis.episodes)
        found = {name: [each for each in listed if each.kind == name] for name in EPISODE_NAMES}
        return {name: longest_first(episodes) for name, episodes in found.items() if episodes}

    def extremes(self, rows: slice = slice(None)) -> list[Extreme | None]:
        """The slowest and the fastest rate, neither from a strip that was rejected for it."""
        anchor_s = self.cycles.anchor_s[rows]
        extremes: list[Extreme | None] = []
        for index, name in enumerate(("slowest_rate", "fastest_rate")):
            rejected = [(each.start_s, each.end_s) for each in self.analysis.rejected_findings if each.kind == name]
            both = slowest_and_fastest(anchor_s, without_spans(self.interval_s[rows], anchor_s, rejected))
            extremes.append(both[index] if both else None)
        return extremes
