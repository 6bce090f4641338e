"""From named arrays to a recording: which are signals, and which give their rate, names and units."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import words_of
from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import blocks_of, from_blocks
from wsfapp.formats.disk.lazy import exact_float
from wsfapp.formats.errors import AmbiguousError, unreadable
from wsfapp.formats.table import columns
from wsfapp.formats.table.cells import SECONDS_IN
from wsfapp.formats.table.clocks import Column, as_clock
from wsfapp.formats.table.preamble import INTERVAL_NAME, RATE_NAME, StatedRate, split_unit

Place = tuple[str, ...]
"""A variable's name, then the fields and element numbers that lead into it."""
Variables = dict[Place, NDArray[Any] | list[str]]

MAX_VARIABLES = 5000
MAX_DEPTH = 6
MIN_SAMPLES = 16
_MAX_ARRAYS = 256
_LEAST_SHARE = 0.05  # a value for each beat is at most a twentieth of the samples
_RATE = re.compile(rf"\b({RATE_NAME}|fsample)\b|^(rate|freq|frequency|hz)$")
_INTERVAL = re.compile(rf"\b({INTERVAL_NAME})\b|^(ts|isi|interval)$")
_NAMES = re.compile(r"((ch|chan|channel|sig|signal|lead|col|column) ?)?(labels?|names?|titles?)|channels|leads|columns")
_UNITS = re.compile(r"((ch|chan|channel|sig|signal) ?)?units?")
_SERIES_FIELD = r"hr|pr|rr|hrv|bpm|ibi|(heart|pulse|resp\w*)?_?rates?"
_PLAIN_NAMES = re.compile(r"data|values?|vals?|v|y|sig|signals?|samples|raw|wave|waveform|trial|arr_\d+|\d+")


@dataclass(frozen=True)
class _Rate:
    place: Place
    owner: frozenset[str]
    """The words of its place that are not the rate's own name: `ecg` in `ecg_fs`."""
    values_hz: tuple[float, ...]


def variables_of(name: str, array: NDArray[Any]) -> Variables:
    if array.dtype.names:
        return {(name, *place): v for f in array.dtype.names for place, v in variables_of(f, array[f]).items()}
    if array.dtype.kind in "US":
        return {(name,): [str(text) for text in array.ravel()[: limits.MAX_CHANNELS].astype(str)]}
    if array.dtype.kind in "Mm" and array.size:
        return {(f"{name} time (s)",): (array - array.flat[0]) / np.timedelta64(1, "s")}
    return {(name,): array} if array.dtype.kind in "iuf" else {}


def describes_signals(name: str) -> bool:
    """Whether a variable of this name would give a rate, names or units."""
    words = words_of(name)
    return bool(_RATE.search(words) or _INTERVAL.search(words) or _NAMES.fullmatch(words) or _UNITS.fullmatch(words))


def to_recording(
    path: Path,
    variables: Variables,
    given_hz: float | None,
    format: str,
    warnings: list[str],
    starts_s: dict[Place, float] | None = None,
) -> Recording:
    """`starts_s` has the start of the arrays in each group, where the file gives it."""
    starts_s = starts_s or {}
    variables = _with_text_lists(variables)
    preview = "\n".join(f"{'.'.join(place)}: {_describe(value)}" for place, value in list(variables.items())[:40])
    rates = [rate for place, value in variables.items() if (rate := _as_rate(place, value, variables))]
    arrays = _signal_arrays(path, {p: v for p, v in variables.items() if all(rate.place != p for rate in rates[:100])})
    longest = max(len(table) for table in arrays.values())
    words = {place: _words(place) for place in arrays}
    groups: dict[tuple[int, float, tuple[float, ...]], list[Column]] = defaultdict(list)
    clocks: dict[tuple[int, float], list[Column]] = defaultdict(list)
    rates_of = {place: _rates_for(place, words, rates[:100]) for place in arrays}
    for place, table in arrays.items():
        own, is_shared = rates_of[place]
        start_s = starts_s.get(place[:-1], min(starts_s.values(), default=0))
        # A rate that belongs to no array in particular is that of the longest. Nor is a signal's rate that of the
        # far shorter tables that are named after it, such as its peaks and its heart rates.
        rivals = [len(arrays[other]) for other, (theirs, _) in rates_of.items() if set(own) & set(theirs)]
        is_anothers = len(table) < (0.99 * longest if is_shared else _LEAST_SHARE * max(rivals, default=0))
        for index, column in enumerate(_columns(place, table, variables)):
            stated = {r.values_hz[index % len(r.values_hz)] for r in own if len(r.values_hz) in (1, table.shape[1])}
            if as_clock(column, index == 0):
                clocks[len(table), start_s].append(column)
            else:
                groups[len(table), start_s, () if is_anothers else tuple(stated)].append(column)
    parts: list[Recording] = []
    left_out, parts_s = [], []
    for (length, start_s, stated_hz), signals in sorted(groups.items(), key=lambda group: -group[0][0]):
        stated_rates = [StatedRate(rate_hz, "") for rate_hz in sorted(stated_hz)]
        asked_hz = given_hz if not parts or length >= 0.99 * longest else None
        try:
            table_of = columns.Table(path, [*clocks[length, start_s], *signals], preview, stated_rates, asked_hz)
            part = columns.to_recording(table_of, format)
        except AmbiguousError:
            if not parts:
                raise
            part = None
        # A list of intervals is a recording of its own, and no channel beside others.
        if part is None or (parts and (part.beats_s is not None or parts[0].beats_s is not None)):
            left_out += [signal.name for signal in signals]
        else:
            parts.append(part)
            parts_s.append(start_s)
    if not parts:
        raise unreadable(path, "it holds times but no signal")
    if left_out:
        warnings.append(f"{path.name} gives no sampling rate for {', '.join(left_out[:8])}, left out for that reason.")
    if len(set(parts_s)) > 1:
        started = [
            (channel, start_s) for part, start_s in zip(parts, parts_s, strict=True) for channel in part.channels
        ]
        joined = from_blocks(
            path, format, [block for channel, start_s in started for block in blocks_of(channel, start_s)]
        )
    else:
        channels = tuple(channel for part in parts for channel in part.channels)
        joined = replace(parts[0], channels=channels, gaps=parts[0].gaps if len(parts) == 1 else ())
    return replace(joined, warnings=(*warnings, *(warning for part in parts for warning in part.warnings)))


def _describe(value: NDArray[Any] | list[str]) -> str:
    if isinstance(value, list):
        return ", ".join(value)[:80]
    return f"{' × '.join(map(str, value.shape)) or 1}  {' '.join(f'{number:g}' for number in value.flat[:5])}"


def _with_text_lists(variables: Variables) -> Variables:
    """A cell array of strings as one list."""
    joined: Variables = {}
    for place, value in list(variables.items())[:MAX_VARIABLES]:
        if isinstance(value, list) and place[-1].isdigit() and len(place) > 1:
            if isinstance(texts := joined.setdefault(place[:-1], []), list):
                texts.append(value[0] if value else "")
        else:
            joined[place] = value
    return joined


def _words(place: Place) -> frozenset[str]:
    return frozenset(words_of(" ".join(place)).split())


def _as_rate(place: Place, value: NDArray[Any] | list[str], variables: Variables) -> _Rate | None:
    if isinstance(value, list) or not 0 < value.size <= limits.MAX_CHANNELS:
        return None
    numbers = value.ravel().astype(float).tolist()
    if len(numbers) >= MIN_SAMPLES and len(set(numbers)) > len(numbers) / 4:
        return None
    for step in place[-2:]:
        name = words_of(step)
        rest = tuple(other for other in place if other != step)
        if _RATE.search(name):
            return _Rate(place, _words((*rest, _RATE.sub("", name))), tuple(numbers))
        if _INTERVAL.search(name) and min(numbers) > 0:
            units = variables.get((*place[:-1], f"{place[-1]}_units"))
            named = [*(units if isinstance(units, list) else ()), *name.split()]
            unit_s = next((SECONDS_IN[unit] for unit in named if unit in SECONDS_IN), 1.0 if max(numbers) < 0.1 else 0)
            rates_hz = tuple(float(f"{1 / number / unit_s:.10g}") for number in numbers if unit_s)
            return _Rate(place, _words((*rest, _INTERVAL.sub("", name))), rates_hz) if rates_hz else None
    return None


def _rates_for(place: Place, words: dict[Place, frozenset[str]], rates: list[_Rate]) -> tuple[list[_Rate], bool]:
    """The rates whose names fit this array best, and whether they fit every array as well."""
    others = frozenset().union(*words.values()) - words[place]
    fits = {rate: len(rate.owner & words[place]) for rate in rates if not rate.owner & others}
    best = [rate for rate, fit in fits.items() if fit == max(fits.values())]
    return best, all(rate.owner & words[place] <= other for rate in best for other in words.values())


def _signal_arrays(path: Path, variables: Variables) -> dict[Place, NDArray[Any]]:
    """(samples, channels) for each array that is long enough. Time runs along the longer side."""
    arrays, refused = {}, "it holds no array long enough to be a signal"
    for place, value in variables.items():
        table = np.squeeze(np.empty(0) if isinstance(value, list) else value)
        if table.size < MIN_SAMPLES or max(table.shape) < MIN_SAMPLES:
            continue
        if table.ndim > 2 or (table.ndim == 2 and max(table.shape) < 2 * min(table.shape)):
            refused = f"its array of {' × '.join(map(str, table.shape))} values is not a few channels over time"
            continue
        table = table.reshape(len(table), -1)
        arrays[place] = table if len(table) > table.shape[1] else table.T
    if not arrays:
        raise unreadable(path, refused)
    limits.check_channel_count(path, sum(table.shape[1] for table in arrays.values()))
    if len(arrays) > _MAX_ARRAYS:
        raise unreadable(path, f"it holds {len(arrays)} arrays, and the limit is {_MAX_ARRAYS}")
    return arrays


def _texts(pattern: re.Pattern[str], place: Place, count: int, variables: Variables) -> list[str]:
    """The nearest list under a fitting name that has a text for each of `count` channels."""
    fitting = {
        other: texts
        for other, texts in variables.items()
        if isinstance(texts, list) and pattern.fullmatch(words_of(other[-1]))
        if (len(texts) == count or (len(texts) == 1 and pattern is _UNITS)) and place[: len(other) - 1] == other[:-1]
    }
    texts = fitting[max(fitting, key=len)] if fitting else [""]
    return texts if len(texts) == count else texts * count


def _columns(place: Place, table: NDArray[Any], variables: Variables) -> list[Column]:
    count = table.shape[1]
    telling = [step for step in place if not _PLAIN_NAMES.fullmatch(step.lower())]
    is_plain = _PLAIN_NAMES.fullmatch(place[-1].lower()) is not None
    name = telling[-1] if telling else ""
    # `hr.ecg` and `ecg.hr.x` hold heart rates, whatever lead they were taken from.
    series = next((step for step in telling[:-1] if re.fullmatch(_SERIES_FIELD, step.lower())), None)
    name = f"{series} {name}" if series else name
    labels = _texts(_NAMES, place, count, variables) if is_plain or count > 1 else [""]
    made = []
    for index, (label, unit) in enumerate(zip(labels, _texts(_UNITS, place, count, variables), strict=True)):
        title, own_unit = split_unit(label or (f"{name} {index + 1}" if name and count > 1 else name))
        values = table[:, index].astype(exact_float(table.dtype))
        values[~(np.abs(values) < limits.MAX_VALUE)] = np.nan
        made.append(
            Column(title, own_unit or (_time_unit(unit, place, variables) if _is_time(title) else unit), values)
        )
    return made


def _time_unit(unit: str, place: Place, variables: Variables) -> str:
    """Only a time vector's own attribute counts, as in `seconds since 2024-01-01`. A list beside it is the signals'."""
    return unit.partition(" ")[0] if any((*place, name) in variables for name in ("unit", "units")) else ""


def _is_time(title: str) -> bool:
    return title.lower() in ("t", "time", "times", "timestamps")
