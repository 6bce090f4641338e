"""Which columns tell the time or count the rows, and in what unit."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import words_of
from wsfapp.formats.table.cells import DAY_S, SECONDS_IN, StampReader
from wsfapp.formats.table.grid import MAX_ROWS_WEIGHED, Times, typical_step

_TIME_NAME = re.compile(
    r"time|stamp|elapsed|\b(tm?|ts|date|clock|epoch|unix|utc|zeit\w*|\w*zeit|temps|tiempo|tempo|tijd|tid|czas|время)\b|时间|時間|時刻"
)
_COUNTER_NAME = re.compile(
    r"\b(index|idx|count(er)?|n ?seq|seq\w*|packet|frame|row|unnamed|nr|no|id|number|num)\b"
    r"|^(samples?|n|i|k)?$|sample interval"
)
_MIN_ROWS = 20  # fewer could rise steadily by chance
_JUDGED_ROWS = 2**15
_ORDERLY_SHARE = 0.9
# The years 2001 to 2064 as programs count them: (least, greatest, seconds in a unit).
_UNIX = tuple((1e9 / unit_s, 3e9 / unit_s, unit_s) for unit_s in (1, 1e-3, 1e-6, 1e-9))
_DAY_NUMBERS = ((36_900, 60_000), (731_000, 754_000))  # Excel's and MATLAB's
_LIKELY_HZ = (20, 5000)  # narrower than the factor from one unit to the next, so that at most one unit fits


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    values: NDArray[np.floating]
    stamps: StampReader | None = None
    """For a column of clock times or dates, whose values are seconds."""


@dataclass(frozen=True, eq=False)
class Clock:
    """A column that is not a channel."""

    name: str
    time: Times
    """In the column's own unit, NaN in rows that have none."""
    step: float
    """From row to row; 0 where the column cannot time the rows."""
    unit_s: float | None
    """The seconds in its unit, where that is beyond doubt."""
    is_counter: bool = False
    started: datetime | None = None
    is_reversed: bool = False
    is_utc: bool = False

    @property
    def unevenness(self) -> float:
        time = self.time[:MAX_ROWS_WEIGHED]
        steps = np.diff(time[np.isfinite(time)])
        return float(np.minimum(np.abs(steps / self.step - 1), 1).mean()) if len(steps) else 1.0

    def unit_for(self, rate_hz: float, slack: float) -> float | None:
        """The unit in which the clock runs at about this rate."""
        units_s = (self.unit_s,) if self.unit_s else set(SECONDS_IN.values())
        return next((unit_s for unit_s in units_s if abs(self.step * unit_s * rate_hz - 1) <= slack), None)

    @property
    def likely_unit_s(self) -> float | None:
        """The one unit that gives a rate at which bodies are recorded."""
        fits = (u for u in (1, 1e-3, 1e-6, 1e-9) if _LIKELY_HZ[0] <= round(1 / (self.step * u), 1) <= _LIKELY_HZ[1])
        return None if self.is_counter else next(fits, None)


def as_clock(column: Column, is_first: bool) -> Clock | None:
    """The column as a clock or a counter, or None if it is a signal. `is_first` if no signal precedes it."""
    words = re.sub(r"\b(milli|micro|nano|m) (?=sec)", r"\1", words_of(column.name))
    unit_s = _named_unit_s(column, words)
    is_named = column.stamps is not None or _TIME_NAME.search(words) is not None or words in SECONDS_IN
    is_hinted = is_named or unit_s is not None or _COUNTER_NAME.search(words) is not None
    if not is_hinted and _swings(column.values[:_JUDGED_ROWS]):
        return None
    present = np.isfinite(column.values)
    values = column.values if present.all() else column.values[present]
    ups, downs = np.count_nonzero(values[1:] > values[:-1]), np.count_nonzero(values[1:] < values[:-1])
    if not is_named and (min(ups, downs) > 0.3 * len(values) or ups == downs):
        return None
    is_reversed = bool(downs > 10 * ups)
    values = _unwrapped(np.asarray(-values if is_reversed else values, np.float64), column, words)
    steps = np.diff(values[:MAX_ROWS_WEIGHED])
    step = typical_step(values) if len(values) > 1 and np.mean(steps >= 0) > 0.6 else 0.0
    counts = bool(step > 0 and np.mean(steps == 1) >= _ORDERLY_SHARE and values[0] % 1 == 0)
    if is_named:
        if column.stamps is None and min(ups, downs) > 0.05 * len(values) and not _is_straight(values):
            return None  # a signal with "time" in its name
    elif not ((counts and is_hinted) or _is_steady(values, step, is_first, is_hinted)) or (
        is_reversed and not (is_first or is_hinted)
    ):
        return None

    first = float(-values[0] if is_reversed else values[0]) if len(values) else 0.0
    likely_unit_s, started = from_magnitude(first, step)
    if column.stamps:
        unit_s, started = 1.0 if column.stamps.is_certain else None, column.stamps.moment(first)
    elif counts and unit_s == 1 and not is_named:
        unit_s = None
    elif unit_s is None and not counts and (is_named or (is_first and (started or np.any(steps % 1)))):
        unit_s = likely_unit_s
    may_be_time = is_named or (is_first and not (words and is_hinted))
    is_counter = unit_s is None and (counts or not may_be_time)
    time = values
    if len(values) < len(present):
        time = np.full(len(present), np.nan)
        time[present] = values
    usable_step = step if counts or not is_counter else 0.0
    started = started if unit_s and not is_reversed else None
    return Clock(column.name, time, usable_step, unit_s, is_counter, started, is_reversed, is_utc=not column.stamps)


def _swings(values: NDArray[np.floating]) -> bool:
    """Whether it often falls and often rises, as no clock does."""
    ups, downs = np.count_nonzero(values[1:] > values[:-1]), np.count_nonzero(values[1:] < values[:-1])
    return bool(min(ups, downs) > max(0.3 * max(ups, downs), 0.1 * len(values)))


def _is_steady(values: Times, step: float, is_first: bool, is_hinted: bool) -> bool:
    """Whether a column that is not called a time moves as only a clock does; the first column may also restart."""
    if step <= 0:
        return False
    if np.all(values[1:] >= values[:-1]) and (is_hinted or (len(values) >= _MIN_ROWS and _is_straight(values))):
        return True
    steps = np.diff(values[:MAX_ROWS_WEIGHED])
    is_even = np.mean(np.abs(steps / step - 1) < 0.5) > 0.99
    is_nearly_in_order = np.sum(steps < 0) < 0.1 * np.sum(steps > 0) and _is_straight(values)
    return is_first and len(values) >= _MIN_ROWS and bool(is_even or is_nearly_in_order)


def _named_unit_s(column: Column, words: str) -> float | None:
    if unit_s := SECONDS_IN.get(column.unit.lower().rstrip(".")):
        return unit_s
    if re.search(r"\d", column.unit) or (column.unit and not _TIME_NAME.search(words)):
        return None
    named = [word for word in (*words_of(column.unit).split(), *words.split()) if word in SECONDS_IN and word != "day"]
    return SECONDS_IN[named[0]] if named else None


def _unwrapped(values: Times, column: Column, words: str) -> Times:
    """Undo a clock's return to zero at midnight, and a counter's at the end of its bits."""
    if not np.any(values[1:] < values[:-1]):
        return values
    steps = np.diff(values)
    if column.stamps:
        period = column.stamps.wraps_s
    elif _COUNTER_NAME.search(words) and np.mean(steps == 1) > 0.7 and values.min() in (0, 1):
        period = float(np.ptp(values)) + 1
        return np.asarray(values + period * np.cumsum(np.append(0, steps < 0)))
    else:
        period = next((2.0**bits for bits in (16, 24, 32) if 0.99 < values.max() / 2**bits <= 1), None)
    if period is None:
        return values
    return np.asarray(values + period * np.cumsum(np.append(0, steps < -0.75 * period)))


def _is_straight(values: Times) -> bool:
    """Whether most of the column's tenths rise alike, as a clock's do and a drifting signal's do not."""
    rises = np.diff(values[np.linspace(0, len(values) - 1, 11).astype(int)])
    return bool(np.median(rises) > 0 and np.sum(np.abs(rises / np.median(rises) - 1) < 0.35) >= 7)


def from_magnitude(first: float, step: float) -> tuple[float | None, datetime | None]:
    """The unit of a time column that names none, where its values leave only one, and its start if they are dates."""
    for least, greatest, unit_s in _UNIX:
        if least <= first <= greatest and 1e-5 < step * unit_s < 0.5:
            with suppress(OverflowError):
                return unit_s, datetime(1970, 1, 1) + timedelta(seconds=first * unit_s)
    if any(least <= first <= greatest for least, greatest in _DAY_NUMBERS) and 0 < step < 5e-6:
        return DAY_S, None
    return (1.0 if 1e-5 <= round(step, 7) <= 0.1 else None), None
