"""From a table's columns to a recording: find the clock, settle the rate, and put the rows on its grid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import (
    SERIES,
    is_series_of_intervals,
    kind_from_name,
    kind_from_unit,
)
from wsfapp.core.choosing.channels import choose_channels
from wsfapp.core.choosing.recognize import first_look
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.formats import limits
from wsfapp.formats.assemble import gaps_between
from wsfapp.formats.errors import rate_needed, unreadable
from wsfapp.formats.table.clocks import Clock, Column, as_clock
from wsfapp.formats.table.grid import Grid, Times, fit_grid, steady_rate_hz, typical_step
from wsfapp.formats.table.intervals import as_beats, may_be_intervals
from wsfapp.formats.table.preamble import RATE_NAME, StatedRate
from wsfapp.formats.table.timing import BackwardsError, Timing, by_numbers, by_stamps, is_packet_number

_AGREEMENT = 0.05  # phones miss their nominal rate by a few percent
_SPARSE_SHARE = 0.6  # a column with values in fewer rows than this, one at a time, has a rate of its own
_MAX_LOOKED_AT = 24
_MIN_SPARSE_VALUES = 20
_MIN_PULSE_S = 3.0


@dataclass
class Table:
    """Columns of equal length, with what is known about their rate."""

    path: Path
    columns: Sequence[Column]
    preview: str
    stated: Sequence[StatedRate] = ()
    given_hz: float | None = None
    warnings: list[str] = field(default_factory=list)


def to_recording(table: Table, format: str) -> Recording:
    limits.check_channel_count(table.path, len(table.columns))
    if beats := _as_beats(table, format):
        return beats
    sections = _sections(table)
    if not sections:
        raise unreadable(table.path, "it holds times but no signal" if table.columns else "it holds no samples")
    every_clock = [clock for clocks, _ in sections for clock in clocks]
    every_signal = [signal for _, signals in sections for signal in signals]
    main = _best(every_clock)
    channels: list[Channel] = []
    covered: list[tuple[float, float]] = []
    timings: dict[Clock | None, Timing] = {}
    for clocks, signals in sections:
        own = _best(clocks)
        clock = own if own and main and _differ(own, main) else main
        if clock not in timings:
            timings[clock] = _timing(table, clock, every_signal if clock is main else signals, is_main=not timings)
        channels += _channels(table, signals, timings[clock], covered)
    if not channels:
        raise unreadable(table.path, "it holds no samples")
    dated = next((clock for clock in every_clock if clock.started), None)
    return Recording(
        channels=tuple(channels),
        files=(table.path,),
        format=format,
        gaps=gaps_between(sorted(covered), max(end_s for _, end_s in covered)),
        started=dated.started if dated else None,
        start_is_utc=bool(dated and dated.is_utc),
        warnings=tuple(table.warnings),
    )


def _as_beats(table: Table, format: str) -> Recording | None:
    """A rate that the user gives says that the table is a signal, whatever it looks like."""
    if table.given_hz is not None:
        return None
    return as_beats(table.path, table.columns, [rate.rate_hz for rate in table.stated], format, table.warnings)


def ask_early(start: Table) -> None:
    """Ask for the rate before the rest of a long table is parsed, if its start shows that nothing will give it."""
    sections = _sections(start)
    only_counted = all(clock.is_counter for clocks, _ in sections for clock in clocks)
    if sections and only_counted and not _as_beats(start, ""):
        _stated_hz(start)


def _sections(table: Table) -> list[tuple[list[Clock], list[Column]]]:
    """The signals, grouped by the time columns to their left. A column that holds the rate joins `table.stated`."""
    sections: list[tuple[list[Clock], list[Column]]] = [([], [])]
    for column in table.columns:
        if not (np.isfinite(column.values[:1]).any() or np.isfinite(column.values).any()) or is_packet_number(column):
            continue
        if stated := rate_in(column):
            table.stated = table.stated or [stated]
        elif clock := as_clock(column, not sections[0][1]):
            if sections[-1][1]:
                sections.append(([], []))
            sections[-1][0].append(clock)
        else:
            sections[-1][1].append(column)
    if len(sections) > 1 and not sections[-1][1]:
        sections[0][0].extend(sections.pop()[0])
    return [section for section in sections if section[1]]


def rate_in(column: Column) -> StatedRate | None:
    """A column of one value. Called only a frequency or a rate, it may be something else's."""
    name = re.fullmatch(rf"(?:({RATE_NAME})|freq(?:uency)?|rate|hz)(.hz)?", column.name.lower())
    if name is None or (rate_hz := np.nanmin(column.values)) != np.nanmax(column.values):
        return None
    return StatedRate(float(f"{rate_hz:.7g}"), f"{column.name}: {rate_hz:g}", is_keyed=name[1] is not None)


def _best(clocks: list[Clock]) -> Clock | None:
    """One with a known unit before one without, a counter last, and then the steadiest."""
    usable = [clock for clock in clocks if clock.step > 0]
    if len(usable) == 1:
        return usable[0]
    return min(usable, key=lambda c: (c.unit_s is None, c.is_counter, round(c.unevenness, 2)), default=None)


def _differ(own: Clock, main: Clock) -> bool:
    """Whether a time column belongs to signals of another rate, as in tables with a time column for each."""
    if own.is_counter or bool(own.unit_s) != bool(main.unit_s):
        return False
    return abs(own.step * (own.unit_s or 1) / (main.step * (main.unit_s or 1)) - 1) > 0.01


def _stated_hz(table: Table, cause: str = "it does not state its sampling rate") -> float:
    """The rate where no clock gives it. The file's own comes first, so that a given one is seen to override it."""
    if len(table.stated) == 1 and table.stated[0].rate_hz > 0:
        (stated,) = table.stated
        if not stated.is_keyed and table.given_hz is None:
            line = " ".join(stated.line.split())[:80]
            table.warnings.append(f"The sampling rate, {stated.rate_hz:g} Hz, is taken from the line {line!r}.")
        limits.check_rate(table.path, stated.rate_hz)
        return stated.rate_hz
    if table.given_hz is not None:
        return table.given_hz
    signals = [column for column in table.columns if not as_clock(column, True)]
    if table.stated:
        cause = f"it gives a sampling rate of {' or '.join(f'{rate.rate_hz:g}' for rate in table.stated[:4])} Hz"
    elif signals and _is_like_series(signals[0]):
        cause += "; it looks like a series of rates or intervals, which is no waveform"
    elif signals and may_be_intervals(signals[0]):
        cause += "; if it is a list of intervals, give its column the title RR"
    raise rate_needed(table.path, table.preview, cause)


def _is_like_series(column: Column) -> bool:
    """Whether the name and the values are those of beats a minute, or of intervals that were resampled."""
    values = column.values[np.isfinite(column.values)]
    if len(values) < _MIN_SPARSE_VALUES or SERIES not in (kind_from_name(column.name), kind_from_unit(column.unit)):
        return False
    low, high = np.percentile(values, (2, 98))
    return is_series_of_intervals(column.name) or bool(low > 25 and high < 250)


def _unit_s(table: Table, clock: Clock, signals: list[Column], is_main: bool) -> float:
    title = f"its column {clock.name}" if clock.name else "its first column"
    for rate_hz in (*(rate.rate_hz for rate in table.stated), table.given_hz):
        if rate_hz and not clock.is_counter and (unit_s := clock.unit_for(rate_hz, _AGREEMENT)):
            return unit_s
    keyed = [rate.rate_hz for rate in table.stated if rate.is_keyed and rate.rate_hz > 0]
    if clock.unit_s:
        if len(keyed) == 1 and is_main and table.given_hz is None:
            cause = f"it states {keyed[0]:g} Hz, but {title} runs at {1 / (clock.step * clock.unit_s):.5g} Hz"
            raise rate_needed(table.path, table.preview, cause)
        return clock.unit_s
    unit_s = None if table.stated or table.given_hz else clock.likely_unit_s
    if unit_s and _is_bodily(signals, 1 / (clock.step * unit_s)):
        name = {1: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}[unit_s]
        table.warnings.append(f"{table.path.name} gives no unit for {title}; only {name} fit, and are assumed.")
        return unit_s
    cause = f"{title} has no unit" if not clock.is_counter else f"{title} only counts samples"
    return 1 / (_stated_hz(table, f"it does not state its sampling rate, and {cause}") * clock.step)


def _is_bodily(signals: list[Column], rate_hz: float) -> bool:
    """Whether the names, or the look at this rate, show signals that no unit a thousand times off could suit."""
    if all(is_series_of_intervals(signal.name) for signal in signals):
        return False
    kinds = {kind_from_name(signal.name) or kind_from_unit(signal.unit) for signal in signals}
    # A column called hr may be a pulse. A true series of rates would last only moments at such a rate.
    if kinds - {None, SERIES} or (SERIES in kinds and len(signals[0].values) > _MIN_PULSE_S * rate_hz):
        return True
    channels = tuple(Channel(signal.name, signal.unit, rate_hz, signal.values) for signal in signals)
    return any(first_look(channel, (0, channel.duration_s)).kind for channel in channels[:_MAX_LOOKED_AT]) or (
        len(channels) >= 3 and choose_channels(Recording(channels=channels), Settings())[0] == "gait"
    )


def _timing(table: Table, clock: Clock | None, signals: list[Column], is_main: bool) -> Timing:
    numbers = next(filter(is_packet_number, table.columns), None) if is_main else None
    if clock is None:
        rate_hz = _stated_hz(table)
        return (numbers and by_numbers(table.path, numbers, signals, None, rate_hz, table.warnings)) or Timing(rate_hz)
    unit_s = _unit_s(table, clock, signals, is_main)
    step_s = clock.step * unit_s
    limits.check_rate(table.path, 1 / step_s)
    rates_hz = (*(rate.rate_hz for rate in table.stated), *([] if clock.unit_s else [table.given_hz or 0]))
    stated_hz = next((rate_hz for rate_hz in rates_hz if abs(rate_hz * step_s - 1) <= _AGREEMENT), None)
    if not (clock.is_reversed or numbers) and (steady_hz := steady_rate_hz(clock.time, unit_s, stated_hz)):
        return Timing(steady_hz)
    time_s = (clock.time - np.nanmin(clock.time)) * unit_s
    if numbers and (timing := by_numbers(table.path, numbers, signals, time_s, stated_hz, table.warnings)):
        return timing
    try:
        # Whoever gives the rate takes the rows for evenly spaced, whatever the clock does.
        timing = by_stamps(table.path, time_s, step_s, signals, stated_hz, table.given_hz is None, table.warnings)
    except BackwardsError as error:
        rate_hz = _stated_hz(table, f"its {error}")
        table.warnings.append(f"In {table.path.name}, {error}; the rows are read in order, without their times.")
        return Timing(rate_hz)
    return timing.reversed() if clock.is_reversed else timing


def _is_sparse(present: NDArray[np.bool_]) -> bool:
    count = np.count_nonzero(present)
    return bool(count <= _SPARSE_SHARE * len(present) and np.sum(present[1:] & present[:-1]) < count / 2)


def _channels(table: Table, signals: list[Column], timing: Timing, covered: list[tuple[float, float]]) -> list[Channel]:
    """The signals on their grids. Adds the spans that they fill to `covered`."""
    rate_hz, time_s, order = timing
    grids: dict[bytes, Grid | None] = {}
    channels = []
    for signal in signals:
        values = signal.values[order]
        present = np.isfinite(values)
        is_sparse = _is_sparse(present)
        if time_s is None and not is_sparse:
            assert rate_hz is not None
            channels.append(Channel(signal.name, signal.unit, rate_hz, values))
            covered.append((0, len(values) / rate_hz))
            continue
        times_s = np.arange(len(values)) / (rate_hz or 1) if time_s is None else time_s
        rows = np.isfinite(times_s) & present if is_sparse else np.isfinite(times_s)
        key = np.packbits(rows).tobytes()
        kept = slice(None) if rows.all() else rows
        if key not in grids:
            subject = f"The column {signal.name}" if is_sparse and signal.name else table.path.name
            enough = np.count_nonzero(rows) >= (_MIN_SPARSE_VALUES if is_sparse else 2)
            grids[key] = _fitted(table, subject, times_s[kept], rate_hz, covered) if enough else None
        if grid := grids[key]:
            channels.append(Channel(signal.name, signal.unit, grid.rate_hz, grid.place(values[kept])))
        else:
            table.warnings.append(f"The column {signal.name or 'without a name'} has too few values, and is left out.")
    return channels


def _fitted(
    table: Table, subject: str, time_s: Times, stated_hz: float | None, covered: list[tuple[float, float]]
) -> Grid | None:
    step_s = typical_step(time_s)
    if not step_s > 0:
        return None
    limits.check_length(table.path, time_s.max() / step_s, 1 / step_s)
    grid = fit_grid(time_s, stated_hz, step_s)
    spans = grid.spans()
    limits.check_expansion(table.path, len(time_s), sum(stop - first for first, stop in spans))
    covered += [(first / grid.rate_hz, stop / grid.rate_hz) for first, stop in spans]
    if not grid.is_even:
        table.warnings.append(f"{subject} is sampled unevenly, and is put on a grid of {grid.rate_hz:g} Hz.")
    elif grid.bridged:
        table.warnings.append(f"{subject} skips single samples, which are interpolated ({grid.bridged:,}).")
    return grid
