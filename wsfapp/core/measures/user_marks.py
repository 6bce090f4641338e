"""The columns of the marks that a person adds: the time, the signal's height there, and an interval."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import (
    SIGNAL_UNIT,
    Column,
    Declaration,
    Derived,
    Finds,
    Found,
    Read,
    Sheet,
    UserMark,
    Values,
    Why,
    mark,
)
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.heights import heights_at


def time_column(name: str) -> str:
    """The name of the column that holds the times of a user's mark."""
    return f"mark_{name}_s"


def user_declarations(user_marks: Iterable[UserMark]) -> Iterator[Declaration]:
    for name, since in user_marks:
        time = mark(time_column(name), name, Why.NOT_MARKED)
        yield Found(columns=(time,), find=_placed_by_hand)
        height = Column(
            f"mark_{name}_height", f"Height at {name}", SIGNAL_UNIT, per_lead=True, empty_when=Why.NOT_MARKED
        )
        yield Read(columns=(height,), needs=(time.name,), read=partial(_height, time.name, height.name))
        if since:
            start = since.removeprefix("mark_").removesuffix("_s").replace("_", " ")
            interval = Column(f"mark_{name}_ms", f"From {start} to {name}", "ms", 3, empty_when=Why.NOT_MARKED)
            yield Derived(
                columns=(interval,),
                needs=(since, time.name),
                derive=partial(_interval, since, time.name, interval.name),
            )


def _placed_by_hand(recording: Recording, analysis: Analysis) -> Finds:
    return Finds({})


def _height(time: str, height: str, recording: Recording, sheet: Sheet) -> Values:
    return {
        height: np.column_stack([heights_at(recording.channel(name), sheet[time]) for name in sheet.settings.channels])
    }


def _interval(since: str, time: str, interval: str, sheet: Sheet) -> Values:
    return {interval: 1000 * (sheet[time] - sheet[since])}
