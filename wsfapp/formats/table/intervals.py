"""Lists of RR intervals, with or without a column of times, and lists of the beats' times alone."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wsfapp.core.choosing.channel_names import (
    MARKER,
    OTHER,
    SERIES,
    is_series_of_intervals,
    kind_from_name,
    kind_from_unit,
    words_of,
)
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.series import running, runs
from wsfapp.formats.table.cells import DAY_S, SECONDS_IN
from wsfapp.formats.table.clocks import Column, as_clock, from_magnitude
from wsfapp.formats.table.grid import Times
from wsfapp.formats.table.packets import delay_floor_s
from wsfapp.formats.tachogram import from_beats

_OTHER_NAMES = re.compile(r"\b(rrs|intervals?|intervall\w*|heart ?period|tachogram)\b")
_NOT_OF_BEATS = re.compile(
    r"\b(error|quality|diff\w*|mean|sd|qtc?|pr|pq|qrs|st|jt|strides?|steps?|breaths?|sampl\w+)\b"
)
_TICKS = re.compile(r"\b(?:1|s) ?/ ?(128|256|512|1024)\b")  # a unit such as 1/1024 s
_BLUETOOTH_TICK_S = 1 / 1024
_LEAST_FILLED = 0.2  # of the rows that another column fills; with fewer, that is a signal and these are its beats
_BEAT_TIMES = re.compile(r"\b(r ?peaks?|peaks?|beats?|qrs|r times?)\b")
_NAMED_S = (0.06, 3.0)  # the median interval, from a mouse's heart to a slow horse's
_UNNAMED_S = (0.25, 2.0)  # nearly every interval, where only the values show what they are
_FEWEST_NAMED, _FEWEST_UNNAMED = 5, 20
_JUDGED = 4096  # values
_LEAST_BEND = 0.8  # second differences over first; a sampled pulse has far less
_FEWEST_FOR_WAVES, _SMOOTHED, _BASELINE_REACH, _SHORTEST_PERIOD = 500, 6, 100, 25  # values
_PERIODIC, _TALL, _REGULAR = 0.4, 4.0, 0.35  # an autocorrelation; medians; a coefficient of variation
_NOISE_BLOCK, _EVEN_NOISE = 64, 0.2  # values; a coefficient of variation from block to block
_SPARSE = 9.0  # the peaks of a QRS complex over the usual height of the wave
_LEAST_STEP = 0.004  # of the interval: even a failing heart's intervals differ by more from one to the next
_MIN_RESOLUTION_HZ = 50  # a stated rate above this is that of the ECG that the intervals were measured in
_EXACT_S = 0.02  # times that agree with the intervals this well are those of the beats, and not of their arrival
_CLOCK_UNITS_S = (1, 1e-3, 1e-6, 1e-9, 60, 3600, DAY_S)


def as_beats(
    path: Path, columns: Sequence[Column], stated_hz: Sequence[float], format: str, warnings: Sequence[str]
) -> Recording | None:
    """The table as beats with no signal; None if it is no list of intervals."""
    columns = [column for column in columns if len(column.values) >= _FEWEST_NAMED and _varies(column)]
    if not columns or any(rate_hz < _MIN_RESOLUTION_HZ for rate_hz in stated_hz):
        return None
    if any(map(_is_newest_first, columns)):
        columns = [replace(column, values=column.values[::-1]) for column in columns]
    rising = [column for column in columns if _rises(column)]
    others = [column for column in columns if column not in rising]
    candidates = sorted(filter(_is_named, others), key=lambda column: not is_series_of_intervals(column.name))
    named = next((column for column in candidates if _unit_s(column, True)), None)
    if not others and not stated_hz:
        return _from_times(path, rising[-1], format, warnings)
    if named is None and (stated_hz or len(others) > 1 or _says_otherwise(others[0])):
        return None
    column = named or others[0]
    if (unit_s := _unit_s(column, named is not None)) is None:
        return None

    rows = np.flatnonzero(column.values > 0)
    if any(len(rows) < _LEAST_FILLED * np.isfinite(other.values).sum() for other in others):
        return None
    interval_s = _decimal(column.values[rows]) * unit_s
    timed = [(clock, own_s) for clock in rising if (own_s := _ends_s(clock, rows, interval_s)) is not None]
    timed.sort(key=lambda pair: _jitter_s(pair[1], interval_s))
    is_exact = bool(timed) and _jitter_s(timed[0][1], interval_s) < _EXACT_S / 4
    if not timed and any(_times_samples(clock) and not _is_coarse(clock, interval_s) for clock in rising):
        return None
    if not timed and any(kind_from_name(other.name) not in (None, SERIES, MARKER, OTHER) for other in others):
        return None
    if not (is_exact or (_jumps(interval_s) if named else _looks_like_intervals(path, interval_s))):
        return None

    said = list(warnings)
    if named is None and not is_exact:
        said.append(
            f"{path.name} states no sampling rate, and looks like a list of RR intervals in "
            f"{'seconds' if unit_s == 1 else 'milliseconds'}. If it is a signal, give its rate."
        )
    if timed:
        clock, end_s = timed[0]
        if unit_s == 1e-3 and _counts_ticks(end_s, interval_s):
            interval_s = interval_s / unit_s * _BLUETOOTH_TICK_S
            said.append(f"The times in {path.name} show that its intervals count 1/1024 s, and not milliseconds.")
        is_repeat = is_exact & np.append(False, (np.diff(clock.values[rows]) == 0) & (np.diff(interval_s) == 0))
        if is_repeat.any():
            said.append(f"{path.name} has rows that came twice, which are left out ({is_repeat.sum():,}).")
        rows, interval_s, end_s = rows[~is_repeat], interval_s[~is_repeat], end_s[~is_repeat]
        lost_s = _lost_s(end_s, interval_s)
    else:  # an empty cell stands for an interval
        lost_s = np.diff(np.cumsum(np.isnan(column.values))[rows], prepend=0) * float(np.median(interval_s))
        lost_s[0] = 0
    if unusable := int(np.sum(column.values <= 0)):
        said.append(f"{path.name} has intervals of zero or less, which are left out ({unusable:,}).")
    if lost_s.any():
        count, total_s = np.count_nonzero(lost_s), lost_s.sum()
        said.append(f"{path.name} has gaps in which beats are missing ({count:,}), about {total_s:,.0f} s in all.")
    steps_s = np.column_stack([lost_s, interval_s]).ravel()
    is_gap = np.tile([True, False], len(rows))[steps_s > 0]
    beats_s = np.append(0, np.cumsum(steps_s[steps_s > 0]))
    recording = from_beats(path, format, column.name if named else "RR", beats_s, is_gap)
    if timed:
        started = clock.stamps.moment(end_s[0] - interval_s[0]) if clock.stamps else from_magnitude(end_s[0], 0.1)[1]
        recording = replace(recording, started=started, start_is_utc=bool(started and not clock.stamps))
    return replace(recording, warnings=tuple(said))


def _start(column: Column) -> Times:
    values = column.values[: 8 * _JUDGED]
    return np.asarray(values[np.isfinite(values)][:_JUDGED], np.float64)


def _varies(column: Column) -> bool:
    values = _start(column)
    return len(values) > 1 and bool(values.min() < values.max() or len(column.values) > _JUDGED)


def _rises(column: Column) -> bool:
    steps = np.diff(_start(column))
    return column.stamps is not None or bool(np.sum(steps > 0) > 20 * np.sum(steps < 0))


def _is_newest_first(column: Column) -> bool:
    steps = np.diff(_start(column))
    if np.sum(steps < 0) < _FEWEST_NAMED + 20 * np.sum(steps > 0):
        return False
    clock = as_clock(column, True)
    return clock is not None and not clock.is_counter


def _is_named(column: Column) -> bool:
    words = words_of(column.name)
    if _NOT_OF_BEATS.search(words):
        return False
    return is_series_of_intervals(column.name) or _OTHER_NAMES.search(words) is not None


def _says_otherwise(column: Column) -> bool:
    """HRV is Garmin's name for the intervals, and others' for a figure made from them, so there the values decide."""
    name = re.sub(r"(?i)hrv", "", column.name)
    return bool(kind_from_name(name) or kind_from_unit(column.unit) or _NOT_OF_BEATS.search(words_of(name)))


def may_be_intervals(column: Column) -> bool:
    """Whether its name and the size of its values leave that open."""
    return not _says_otherwise(column) and _unit_s(column, False) is not None


def _unit_s(column: Column, is_named: bool) -> float | None:
    """Seconds or milliseconds, by the size of the values. RR of 12 to 30 is a rate of breathing."""
    values = _start(column)
    if is_named or np.mean(values == 0) < 0.1:  # a device writes 0 for a beat that it missed
        values = values[values > 0]
    if len(values) < (_FEWEST_NAMED if is_named else _FEWEST_UNNAMED):
        return None
    ticks = _TICKS.search(f"{column.name} {column.unit}")
    if column.unit and column.unit.lower() not in SECONDS_IN and not ticks:
        return None
    low, high = np.percentile(values, (50, 50) if is_named else (3, 90))
    units_s = (1 / int(ticks[1]),) if ticks else (1, 1e-3, 1e-6)
    least_s, most_s = _NAMED_S if is_named else _UNNAMED_S
    return next((unit_s for unit_s in units_s if least_s < low * unit_s and high * unit_s < most_s), None)


def _decimal(values: np.ndarray) -> Times:
    """The values as they were written: in single precision 0.85 is 0.85000002, which would move pNN50."""
    if values.dtype == np.float64:
        return values
    scale = 10.0 ** (6 - np.floor(np.log10(values.astype(np.float64))))
    return np.asarray(np.rint(values * scale) / scale)


def _jumps(interval_s: Times) -> bool:
    """Intervals that were resampled, or repeated in each row of a signal, move smoothly or stay as they are."""
    steps = np.diff(interval_s[:_JUDGED])
    return bool(np.mean(steps == 0) < 0.7 and np.abs(np.diff(steps)).mean() > _LEAST_BEND / 2 * np.abs(steps).mean())


def _looks_like_intervals(path: Path, interval_s: Times) -> bool:
    """They jump from one to the next, where a signal of the same values moves smoothly or shows heartbeats."""
    values = interval_s[:_JUDGED]
    step, bend = (float(np.mean(np.abs(np.diff(values, order)))) for order in (1, 2))
    if is_series_of_intervals(path.stem) or "hrv" in words_of(path.stem).split():
        return _jumps(values)
    level = float(np.median(values))
    return bend > _LEAST_BEND * step and step > _LEAST_STEP * level and not _shows_heartbeats(values)


def _shows_heartbeats(values: Times) -> bool:
    """Whether waves of many values come again and again. In a list, an ectopic beat is a spike of one value or two."""
    if len(values) < _FEWEST_FOR_WAVES:
        return False
    wave = np.convolve(running(values, 2), np.ones(_SMOOTHED) / _SMOOTHED, "valid")
    wave -= running(wave, _BASELINE_REACH)
    return _is_periodic(wave) or _has_regular_peaks(wave) or _rises_from_even_noise(values, wave)


def _rises_from_even_noise(values: Times, wave: Times) -> bool:
    """An amplifier's noise and hum keep their size, whatever the signal does. A heart's variability comes and goes."""
    bends = np.abs(np.diff(values, 2))
    noise = np.median(bends[: len(bends) // _NOISE_BLOCK * _NOISE_BLOCK].reshape(-1, _NOISE_BLOCK), axis=1)
    peak, usual = np.percentile(np.abs(wave), (99.5, 50))
    is_tall = peak > max(_TALL * np.median(np.abs(np.diff(values))), _SPARSE * usual)
    return bool(is_tall and noise.std() < _EVEN_NOISE * noise.mean())


def _is_periodic(wave: Times) -> bool:
    """Breathing and the baroreflex make a list periodic too, but over a few beats."""
    correlation = np.fft.irfft(np.abs(np.fft.rfft(wave - wave.mean(), 2 * len(wave))) ** 2)[: len(wave) // 3]
    power = correlation[0]
    correlation[: np.argmax(correlation < 0)] = 0
    period = np.argmax(correlation > 0.7 * correlation.max())
    return bool(period > _SHORTEST_PERIOD and correlation.max() > _PERIODIC * power)


def _has_regular_peaks(wave: Times) -> bool:
    height = np.abs(wave)
    onsets = runs(height > max(_TALL * np.median(height), 0.4 * np.percentile(height, 99.5)))[:, 0]
    apart = np.diff(onsets)
    apart = apart[apart > _SHORTEST_PERIOD]
    return len(apart) >= 4 and bool(apart.std() < _REGULAR * apart.mean())


def _times_samples(column: Column) -> bool:
    """Whether a column that does not fit the intervals is a clock all the same, and no mere count of rows."""
    clock = as_clock(column, True)
    return clock is not None and not clock.is_counter and clock.step > 0


def _is_coarse(clock: Column, interval_s: Times) -> bool:
    """Whether it gives only the minute, and lasts as long as the intervals do."""
    time_s = clock.values[np.isfinite(clock.values)]
    is_in_minutes = clock.stamps is not None and not np.any(np.diff(time_s) % 60)
    return is_in_minutes and bool(abs(np.ptp(time_s) - interval_s.sum()) < 60 + 0.05 * interval_s.sum())


def _counts_ticks(end_s: Times, interval_s: Times) -> bool:
    """Bluetooth gives intervals in 1/1024 s. Taken for milliseconds, they outrun the clock by 2.4 %."""
    span = len(end_s) // 3
    summed_s = np.cumsum(interval_s)
    pace = (end_s[span:] - end_s[:-span]) / (summed_s[span:] - summed_s[:-span])
    return bool(span >= 20 and np.mean(np.abs(pace / (1000 * _BLUETOOTH_TICK_S) - 1) < 0.008) > 0.7)


def _ends_s(clock: Column, rows: np.ndarray, interval_s: Times) -> Times | None:
    """When each interval ended, if the column keeps pace with the intervals in some unit."""
    time = np.asarray(clock.values[rows], np.float64)
    is_stamped, summed_s = np.isfinite(time), np.cumsum(interval_s)
    if is_stamped.mean() < 0.5:
        return None
    time = np.interp(summed_s, summed_s[is_stamped], time[is_stamped])
    steps = np.diff(time)
    if clock.stamps and clock.stamps.wraps_s:
        time = np.unwrap(time, period=clock.stamps.wraps_s)
    span = min(8, len(time) // 2)
    # The lower quartile is free of lost beats.
    pace = float(np.percentile((time[span:] - time[:-span]) / (summed_s[span:] - summed_s[:-span]), 25))
    is_even = np.ptp(steps) <= 0.01 * np.median(steps)
    for unit_s in _CLOCK_UNITS_S:
        ends_s = min(time * unit_s, time * unit_s + interval_s, key=lambda each: _jitter_s(each, interval_s))
        is_exact = _jitter_s(ends_s, interval_s) < min(_EXACT_S, 0.3 * np.median(np.abs(np.diff(interval_s))))
        if is_exact or (abs(pace * unit_s - 1) < 0.12 and not is_even):
            return ends_s
    return None


def _jitter_s(end_s: Times, interval_s: Times) -> float:
    return float(np.median(np.abs(np.diff(end_s) - interval_s[1:])))


def _lost_s(end_s: Times, interval_s: Times) -> Times:
    """The time that the clock shows to be missing before each interval."""
    delay_s = end_s - np.cumsum(interval_s)
    if _jitter_s(end_s, interval_s) < _EXACT_S:
        least_s = 0.25 * float(np.median(interval_s))
    else:  # stamps of arrival, as a strap sends about once a second
        delay_s, least_s = delay_floor_s(delay_s, 16), 1.2
    rise_s = np.diff(delay_s, prepend=delay_s[0])
    return np.where(rise_s > least_s, rise_s, 0)


def _from_times(path: Path, column: Column, format: str, warnings: Sequence[str]) -> Recording | None:
    """Whole numbers with no unit may count samples, and are not taken."""
    time = np.asarray(column.values[np.isfinite(column.values)], np.float64)
    words = words_of(f"{column.name} {column.unit}")
    unit_s = 1e-3 if re.search(r"\b(ms|msec|milliseconds)\b", words) else 1.0
    interval_s = np.diff(time) * unit_s
    if len(time) < _FEWEST_UNNAMED or interval_s.min() <= 0 or (unit_s == 1 and not np.any(time % 1)):
        return None
    least_s, most_s = _NAMED_S if _BEAT_TIMES.search(words) else _UNNAMED_S
    median_s = float(np.median(interval_s))
    if not least_s < median_s < most_s or np.median(np.abs(np.diff(interval_s))) < _LEAST_STEP * median_s:
        return None
    beats_s = np.round((time - time[0]) * unit_s, 9)
    said = f"{path.name} holds only times, which are taken for those of heartbeats."
    return replace(from_beats(path, format, "RR", beats_s, np.zeros(len(interval_s), bool)), warnings=(*warnings, said))
