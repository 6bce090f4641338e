"""What one cell of a table holds: a number, a time stamp, a unit or nothing."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

DAY_S = 86400.0
SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "seg", "с", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds", "мс"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "µsec", "micros", "microsec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("day", "days"), DAY_S),
}
SIGNAL_UNIT = (
    r"[mµμun]?v|(milli|micro|[mµu])?volts?|mm ?hg|cm ?h2o|[kh]?pa|m?g|m/s(ec)?(\^?2|²|/s)|m/\(s\^2\)|(deg|rad|°)/s"
    r"|dps|[µμu]t|%|bpm|ohms?|adu|a\.?u\.?|n\.?u\.?|counts?|lsb|no.units|°c|degc"
)
_UNIT = re.compile(rf"{SIGNAL_UNIT}|[(\[].*[)\]]|[\d.,]+\s?[mµu]?s(ec)?|(hh?:)?mm:ss.*|yyyy.*|-", re.IGNORECASE)
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|1\.#\w+)|n/?a|null|none|#[\w/!?]+|-{1,3}|[.?–—]|", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’\xa0\u202f\u2009](?=\d{3}(?!\d))")
_STAMP = re.compile(
    r"(?P<before>.{0,30}?)(?<![\d:])(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,5}):(?P<s>\d\d?)(?:[.,:](?P<part>\d{1,12}))?"
    r" ?(?P<noon>[ap]m)? ?(?:z|utc|gmt)?(?P<zone>[-+]\d\d:?(?:\d\d)?)?(?P<after> [\w ./-]{1,30})?",
    re.ASCII | re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})[-./ ]+(\d{1,2}|[a-z]{3})[a-z]*[-./, ]+(\d{1,4})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII
_WRAPPING = " \t'\"[]\xa0"


def bare(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_FULL_WIDTH)).strip().strip("'\"").strip()


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(bare(cell)) is not None


def is_unit(cell: str) -> bool:
    return cell.lower() in SECONDS_IN or _UNIT.fullmatch(cell) is not None


def number(cell: str, decimal: str = ".", grouping: str = "") -> float | None:
    """The value, or None where the cell is not a number."""
    if decimal == "." and len(cell) < 100 and _NUMBER.fullmatch(cell):
        return float(cell)
    text = _SPACED_GROUP.sub("", bare(cell)).replace("−", "-")
    if grouping and re.fullmatch(rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})+([{decimal}]\d*)?", text):
        text = text.replace(grouping, "")
    text = text.replace(decimal, ".")
    return float(text) if len(text) < 100 and _NUMBER.fullmatch(text) else None


def is_stamp(cell: str) -> bool:
    if _duration_s(cell) is not None:
        return True
    match = _STAMP.fullmatch(cell.strip(_WRAPPING))
    return match is not None and not re.search(r"[\t;|]|,\d", match["before"]) and _is_dated(match)


def _duration_s(cell: str) -> float | None:
    """`0.004 sec`, as MATLAB writes a timetable."""
    value, _, unit = bare(cell).rpartition(" ")
    count = number(value, ",") if unit in SECONDS_IN else None
    return None if count is None else count * SECONDS_IN[unit]


def _is_dated(match: re.Match[str]) -> bool:
    """Whether what surrounds the time of day is a date, a time zone or nothing, rather than a label or more cells."""
    rest = (match["before"] + (match["after"] or "")).strip().lower()
    return (
        re.fullmatch(rf"(\w{{3}},? )?{_DATE.pattern}[ t_,]*( [a-z]{{2,5}})?|\d+ days?,?|[a-z]{{3,4}}|", rest)
        is not None
    )


class StampReader:
    """Turns one column's clock times and dates into seconds from the midnight before the first."""

    def __init__(self) -> None:
        self.midnight: datetime | None = None
        """Where the date is beyond doubt."""
        self.wraps_s: float | None = None
        """After how long a clock without a date starts again."""
        self.is_certain = True
        """False for `12:05`, which may be hours and minutes or minutes and seconds."""
        self._last: list[date] = []
        self._days: dict[str, int] = {}
        self._day = 0
        self._first_offset_s: int | None = None

    def read(self, cells: list[str]) -> NDArray[np.float64]:
        """NaN for a cell that is no stamp."""
        if cells and (time_s := self._aligned(cells)) is not None:
            return time_s
        if cells and all(map(_ISO.fullmatch, cells)) and not math.isnan(first_s := self._one(cells[0])):
            with suppress(ValueError):
                moments = np.array(cells, "datetime64[ns]")
                self._one(cells[-1])
                return np.asarray((moments - moments[0]) / np.timedelta64(1, "s") + first_s)
        return np.array([self._one(cell) for cell in cells], np.float64)

    def _aligned(self, cells: list[str]) -> NDArray[np.float64] | None:
        """Loggers write the time of day in the same places of every cell, and those digits can be read all at once.

        Only a cell in which something else changes, such as the date, is read by itself. None for other cells.
        """
        match, width = _STAMP.fullmatch(cells[0]), len(cells[0]) + 1
        if match is None or not match["h"] or match["noon"] or len(match["part"] or "000") < 3:
            return None
        joined = "\n".join([*cells, ""]).encode()
        if len(joined) != width * len(cells):
            return None
        letters = np.frombuffer(joined, np.uint8).reshape(len(cells), width)
        worth_s: dict[int, float] = {}  # of the digit in each place
        for field, unit_s in (("h", 3600), ("m", 60), ("s", 1), ("part", 10.0 ** -len(match["part"] or ""))):
            worth_s |= {at: unit_s * 10 ** (match.end(field) - 1 - at) for at in range(*match.span(field))}
        digits = letters.take(list(worth_s), axis=1) - ord("0")
        rest = np.delete(letters, list(worth_s), axis=1)
        if digits.max() > 9 or np.any(rest[:, -1] != ord("\n")):
            return None
        of_day_s = digits @ np.array(list(worth_s.values()), np.float64)
        firsts = np.flatnonzero(np.append(True, np.any(rest[1:] != rest[:-1], axis=1)))
        midnights_s = np.array([self._one(cells[first]) for first in firsts]) - of_day_s[firsts]
        return np.asarray(of_day_s + np.repeat(midnights_s.round(6), np.diff(firsts, append=len(cells))))

    def _one(self, cell: str) -> float:
        match = _STAMP.fullmatch(cell.strip(_WRAPPING))
        if match is None:
            duration_s = _duration_s(cell)
            return math.nan if duration_s is None else duration_s
        before, hours, minutes, seconds, part, noon, zone, after = match.groups()
        dated = before + (after or "")
        if hours is None and part is None and (dated or noon):
            hours, minutes, seconds = minutes, seconds, "0"
        elif hours is None and part is None:
            self.is_certain = False
        if not dated:
            self.wraps_s = max(self.wraps_s or 0, DAY_S if hours else 3600)
        hour = int(hours) % 12 + 12 * (noon.lower() == "pm") if noon and hours else int(hours or 0)
        time_s = hour * 3600 + int(minutes) * 60 + float(f"{seconds}.{part or 0}")
        if part and cell[cell.rfind(part) - 1] == ":" and len(part) < 3:  # milliseconds as a fourth field, unpadded
            time_s += int(part) / 1000 - float(f"0.{part}")
        if dated not in self._days:
            self._days[dated] = self._day_of(dated.strip().lower())
        if zone:
            offset_s = int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)
            if self._first_offset_s is None:
                self._first_offset_s = offset_s
            time_s -= offset_s - self._first_offset_s
        return self._days[dated] * DAY_S + time_s

    def _day_of(self, text: str) -> int:
        """Days since the first date. Of 01/02 read both ways, the one nearest to the date before it is meant."""
        if elapsed := re.match(r"(\d{1,6}) day", text):
            return int(elapsed[1])
        readings = _dates(text)
        if not readings:
            self.wraps_s = self.wraps_s or DAY_S
        elif self._last:
            self._day += min(((new - old).days for new in readings for old in self._last), key=abs)
        elif len(readings) == 1:
            self.midnight = datetime.combine(readings[0], datetime.min.time())
        self._last = readings or self._last
        return self._day

    def moment(self, time_s: float) -> datetime | None:
        with suppress(OverflowError, ValueError):
            return self.midnight and self.midnight + timedelta(seconds=time_s)
        return None


def _dates(text: str) -> list[date]:
    match = _DATE.search(text)
    if match is None:
        return []
    first, middle, last = match.groups()
    month = _MONTHS.index(middle) + 1 if middle in _MONTHS else int(middle) if middle.isdigit() else 0
    year = int(last) + (2000 if len(last) <= 2 else 0)
    orders = [(int(first), month, int(last))] if len(first) == 4 else [(year, month, int(first))]
    if len(first) < 4 and middle.isdigit() and "." not in match[0]:
        orders.append((year, int(first), month))
    dates = set()
    for order in orders:
        with suppress(ValueError):
            dates.add(date(*order))
    return sorted(dates)
