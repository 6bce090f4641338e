"""Rhythms of one kind that overlap, made into one."""

from collections.abc import Iterable
from dataclasses import replace

from wsfapp.core.model.episodes import RHYTHM_NAMES, Rhythm


def merged(rhythms: Iterable[Rhythm], gap_s: float) -> list[Rhythm]:
    """In order of time, with those joined that lie no more than `gap_s` apart. The gravest name stands for all."""
    whole: list[Rhythm] = []
    for rhythm in sorted(rhythms, key=lambda rhythm: rhythm.start_s):
        if whole and rhythm.start_s - whole[-1].end_s <= gap_s:
            earlier = whole.pop()
            graver = min(earlier, rhythm, key=_mildness)
            witnessed = next((each for each in (graver, earlier, rhythm) if each.channel), graver)
            whole.append(
                replace(
                    graver,
                    start_s=earlier.start_s,
                    end_s=max(earlier.end_s, rhythm.end_s),
                    channel=witnessed.channel,
                    evidence=witnessed.evidence,
                )
            )
        else:
            whole.append(rhythm)
    return whole


def _mildness(rhythm: Rhythm) -> int:
    """A person's own words come first, and no name last."""
    names = (*RHYTHM_NAMES[rhythm.kind], "")
    return names.index(rhythm.name) if rhythm.name in names else -1
