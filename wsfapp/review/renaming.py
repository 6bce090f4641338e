"""Giving the channels their present names, wherever a review holds one. `names` has them by their old ones."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.settings import Settings
from wsfapp.review.edits.spans import SpanLabel
from wsfapp.review.stored.asked import asked_for, with_asked
from wsfapp.review.stored.contents import Log

Names = Mapping[str, str]


def of_analysis(analysis: Analysis, names: Names) -> Analysis:
    """A rhythm names the lead of an ST change, or the channel that was its witness."""
    rhythms = tuple(replace(each, channel=names.get(each.channel, each.channel)) for each in analysis.rhythms)
    return replace(analysis, settings=_of_settings(analysis.settings, names), rhythms=rhythms)


def of_log(log: Log, names: Names) -> Log:
    def renamed(labels: Iterable[SpanLabel]) -> tuple[SpanLabel, ...]:
        return tuple(each._replace(channel=names.get(each.channel, each.channel)) for each in labels)

    edits = [
        replace(edit, rhythms=renamed(edit.rhythms), names=renamed(edit.names), splits=renamed(edit.splits))
        for edit in log.edits
    ]
    return replace(log, edits=edits)


def of_asked(note: Mapping[str, Any], used: Iterable[Settings], names: Names) -> dict[str, Any]:
    """The note of what was asked of the analyses that used those settings."""
    renamed: dict[str, Any] = {}
    for settings in used:
        if asked := asked_for(note, settings):
            renamed = with_asked(renamed, _of_settings(settings, names), _of_settings(asked, names))
    return renamed


def _of_settings(settings: Settings, names: Names) -> Settings:
    return replace(settings, channels=tuple(names.get(name, name) for name in settings.channels))
