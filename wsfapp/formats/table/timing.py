"""When each row of a table was sampled, from a clock that may stray, jump or stamp whole packets."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import words_of
from wsfapp.core.numeric.series import Indices
from wsfapp.formats.table import packets
from wsfapp.formats.table.clocks import Column
from wsfapp.formats.table.grid import Times, plainest_rate_hz
from wsfapp.formats.table.packets import MAX_SETBACK_S, Repairs

_PACKET_NUMBER = re.compile(r"\b(packets?|pkt|paket\w*|n?seq|sequence|frame|counter|block)\b")
_MAX_STRAY_SHARE = 0.01
_MAX_ARRIVAL_DELAY_S = 2.0


class Timing(NamedTuple):
    """Without `time_s`, the rows are evenly spaced at `rate_hz`. With it, that is the stated rate, if any."""

    rate_hz: float | None
    time_s: Times | None = None
    """Of each of the `rows`."""
    rows: Indices | slice = slice(None)
    """Those that are kept, in the order in which they were sampled."""

    def reversed(self) -> "Timing":
        """For a table that has its newest row first."""
        assert self.time_s is not None
        rows = slice(None, None, -1) if isinstance(self.rows, slice) else self.rows[::-1]
        return Timing(self.rate_hz, (self.time_s.max() - self.time_s)[::-1], rows)


class BackwardsError(Exception):
    """The clock runs backwards in a way that cannot be mended."""

    def __init__(self, row: int) -> None:
        super().__init__(f"time runs backwards after row {row:,} of its numbers")


def is_packet_number(column: Column) -> bool:
    """By its name, and since it mostly stays the same or rises by one."""
    if not _PACKET_NUMBER.search(words_of(column.name)) or len(column.values) < 2:
        return False
    steps = np.diff(column.values[:100_000])
    return bool(np.mean(steps == 0) >= 0.5 and np.sum(steps == 1) > 0.6 * np.sum(steps != 0) > 2)


def by_numbers(
    path: Path,
    numbers: Column,
    signals: Sequence[Column],
    stamps_s: Times | None,
    rate_hz: float | None,
    warnings: list[str],
) -> Timing | None:
    """From the numbers of packets, where they show a fault. The rate is that of the stamps, or else `rate_hz`."""
    repairs = Repairs()
    placed = packets.places_by_number(numbers.values, [signal.values for signal in signals], repairs)
    if placed is None:
        return None
    rows, position = placed
    if stamps_s is not None:
        stamps_s = stamps_s[rows]
        known = np.isfinite(stamps_s)
        # Rows that share a stamp would tilt the line, so the first of each counts.
        fitted = np.flatnonzero(known)[packets.packet_starts(stamps_s[known])]
        step_s, origin_s = np.polyfit(position[fitted], stamps_s[fitted], 1)
        error_s = np.abs(stamps_s[fitted] - origin_s - step_s * position[fitted])
        if not step_s > 0 or np.percentile(error_s, 95) > _MAX_ARRIVAL_DELAY_S:
            return None  # more packets were lost than the numbers can count
        rate_hz = plainest_rate_hz(1 / step_s, max(2 * np.median(error_s) / step_s, 0.02) / position[-1], rate_hz)
    assert rate_hz is not None
    lost = np.diff(position) - 1
    repairs.lost_s = lost[lost > 0] / rate_hz
    warnings += repairs.warnings(path)
    return Timing(rate_hz, position / rate_hz, rows)


def by_stamps(
    path: Path,
    time_s: Times,
    step_s: float,
    signals: Sequence[Column],
    stated_hz: float | None,
    may_fall: bool,
    warnings: list[str],
) -> Timing:
    """`time_s` is NaN in rows without a stamp. A fall of the clock raises `BackwardsError`, unless allowed."""
    steps_s = np.diff(time_s)
    if len(steps_s) and steps_s.min() > 0 and max(steps_s[0], steps_s[-1]) < MAX_SETBACK_S:  # nothing to mend
        return Timing(stated_hz, time_s)
    repairs = Repairs()
    stamped = np.flatnonzero(np.isfinite(time_s))
    far_s = max(MAX_SETBACK_S, 10 * step_s)
    if len(stamped) < len(time_s):
        step_s /= float(np.median(np.diff(stamped)))
    strays = _strays(time_s[stamped], far_s)
    if strays.any():
        warnings.append(f"{path.name} has single times far out of line, which are ignored ({strays.sum():,}).")
    time_s = _filled(time_s, stamped[~strays], step_s)
    time_s = time_s[np.isfinite(time_s)]  # all but the last few
    rows = packets.without_repeats(time_s, [signal.values for signal in signals], repairs)
    order, time_s = packets.in_order(time_s[rows], step_s, repairs)
    rows = rows[order]
    setbacks = [row for row, _ in repairs.falls if not may_fall] or rows[1:][np.diff(time_s) < -far_s].tolist()
    if setbacks:
        raise BackwardsError(setbacks[0])
    spread_s = packets.spread_over_packets(time_s, stated_hz, repairs)
    if repairs.falls:  # their gaps are no losses
        repairs.lost_s = repairs.lost_s[:0]
    warnings += repairs.warnings(path)
    return Timing(stated_hz, time_s - time_s.min() if spread_s is None else spread_s, rows)


def _filled(time_s: Times, stamped: Indices, step_s: float) -> Times:
    """With a time for each row between stamps, and before the first.

    Those after the last are totals, or belong to a longer column, unless they complete a packet.
    """
    if len(stamped) == len(time_s):
        return time_s
    apart, steps_s = np.diff(stamped), np.diff(time_s[stamped])
    size = int(apart[0])
    is_packed = size > 1 and np.all(apart == size) and stamped[0] in (0, size - 1)
    if is_packed and np.any(np.abs(steps_s / np.median(steps_s) - 1) > 0.7):
        # Interpolation would smear a loss over a packet, so its rows share its stamp.
        shared_s = np.repeat(time_s[stamped], size)[: len(time_s)]
        return np.pad(shared_s, (0, len(time_s) - len(shared_s)), constant_values=np.nan)
    filled_s = np.interp(np.arange(len(time_s)), stamped, time_s[stamped], right=np.nan)
    filled_s[: stamped[0]] -= step_s * np.arange(stamped[0], 0, -1)
    if is_packed and stamped[0] == 0:
        last_s = filled_s[stamped[-1] : stamped[-1] + size]
        last_s[:] = last_s[0] + step_s * np.arange(len(last_s))
    return filled_s


def _strays(time_s: Times, far_s: float) -> NDArray[np.bool_]:
    """Single stamps far out of line with both neighbours, as a garbled or cut-off line has."""
    steps_s = np.diff(time_s)
    if np.mean(steps_s == 0) > 0.5:  # a clock that ticks in seconds jumps that far by itself
        far_s += 1.5 * float(np.median(steps_s[steps_s > 0]))
    else:
        far_s = max(far_s, 5 * float(np.median(steps_s[:100_000])))  # as does one that stamps few rows
    strays = np.zeros(len(time_s), bool)
    strays[1:-1] = (np.minimum(np.abs(steps_s[:-1]), np.abs(steps_s[1:])) > far_s) & (steps_s[:-1] * steps_s[1:] < 0)
    strays[0], strays[-1] = abs(steps_s[0]) > far_s and not strays[1], abs(steps_s[-1]) > far_s and not strays[-2]
    return strays if strays.mean() <= _MAX_STRAY_SHARE else np.zeros_like(strays)
