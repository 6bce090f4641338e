"""Working out the stored columns: all of them after an analysis, and those that an edit outdates."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.catalogue import declared
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import WHY, Declaration, Found, Read, Sheet, UserMark, Values
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Channel, Recording, Samples
from wsfapp.core.numeric.sampling import parts_of
from wsfapp.core.numeric.threads import one_thread

_STAGE = "Measuring the cycles"


def with_measures(analysis: Analysis, progress: Progress = silent) -> Analysis:
    """Place the marks in what the analysis analysed, and read the signal at them."""
    recording, settings = analysis.analysed, analysis.settings
    assert recording is not None
    units = tuple(recording.channel(name).unit for name in settings.channels)
    analysis = replace(analysis, units=units, stored={WHY: np.zeros(len(analysis.cycles), np.uint32)})
    if not len(analysis.cycles):
        return analysis
    declarations = declared(Declaration, settings.kind)
    with one_thread():
        for each, report in zip(declarations, parts_of(progress, len(declarations)), strict=True):
            report(0, _STAGE)
            if not applies(each.needs, analysis.stored):
                continue
            watched = replace(recording, channels=tuple(_watched(own, report) for own in recording.channels))
            if isinstance(each, Found):
                values, fitted = each.find(watched, analysis)
            elif isinstance(each, Read):
                values, fitted = each.read(watched, sheet_of(analysis)), {}
            else:
                continue
            stored = extended(analysis.stored, each, values)
            analysis = replace(analysis, stored=stored, fitted={**analysis.fitted, **fitted})
    return analysis


@dataclass(frozen=True)
class _WatchedSamples:
    """Each read reports progress, so that the measuring of a long recording can be cancelled between its blocks."""

    channel: Channel
    progress: Progress

    @property
    def recorded(self) -> Sequence[tuple[int, int]]:
        return self.channel.recorded

    @property
    def on_disk(self) -> Samples | None:
        return getattr(self.channel.samples, "on_disk", None)

    def __len__(self) -> int:
        return len(self.channel.samples)

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        self.progress(0, _STAGE)
        return self.channel.samples[span]


def _watched(channel: Channel, progress: Progress) -> Channel:
    return replace(channel, samples=_WatchedSamples(channel, progress))


def read_again(
    recording: Recording, sheet: Sheet, user_marks: Iterable[UserMark], changed: Collection[str] | None = None
) -> Values:
    """For a sheet of the edited cycles: the `Read` columns that need the `changed` ones, or all of them, and `WHY`."""
    again: Values = {WHY: sheet[WHY]}
    outdated = None if changed is None else set(changed)
    for each in declared(Read, sheet.settings.kind, user_marks):
        if applies(each.needs, sheet.values) and (outdated is None or outdated.intersection(each.needs)):
            again = extended(again, each, each.read(recording, sheet))
            sheet = replace(sheet, values={**sheet.values, **again})
            outdated = outdated and outdated | set(again)
    return again


def sheet_of(analysis: Analysis) -> Sheet:
    return Sheet(analysis.settings, analysis.units, analysis.cycles, analysis.stored, analysis.spans, analysis.episodes)


def applies(needs: Iterable[str], values: Values) -> bool:
    return all(name in values for name in needs)


def extended(values: Values, declaration: Declaration, more: Values) -> dict[str, NDArray[Any]]:
    """With a declaration's columns in their declared types, and its reasons for empty cells beside the others."""
    typed: Values = {
        each.name: np.asarray(more[each.name], each.dtype) for each in declaration.columns if each.name in more
    }
    return {**values, **typed, WHY: values[WHY] | np.asarray(more.get(WHY, 0), np.uint32)}
