"""What radio links and careless clocks do to a table's rows, undone.

A sensor sends its samples in packets, which may be lost, come twice or overtake one another, and often bear one stamp
each. Clocks jump when they are set. Each step here takes the times of the rows, in seconds, and gives better ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Indices, runs
from wsfapp.formats.assemble import BREAK_S
from wsfapp.formats.table.grid import Times, plainest_rate_hz

MAX_SETBACK_S = 0.5
"""Stamps that are worked out from a packet's arrival overlap by less."""
_MAX_LATE_S = 30.0  # no packet is overtaken for longer
_HABIT_S = 5.0  # a clock that steps back more often than this does so by jitter
_MIN_REPEATED_ROWS = 4  # fewer may be alike by chance
_MIN_PACKET_ROWS, _MIN_PACKETS = 4, 8  # fewer rows make a packet only if all have as many
_CATCH_UP_PACKETS, _CATCH_UP_S = 16, 5.0  # a link that has stalled has delivered what it held by then
_MAX_STEPS_BACK = 20_000


@dataclass
class Repairs:
    """What was done, to tell the user."""

    repeated_rows: int = 0
    late_packets: int = 0
    lost_s: Times = field(default_factory=lambda: np.zeros(0))
    """The length of each loss that the stamps of packets or their numbers show."""
    excursions: int = 0
    falls: list[tuple[int, float]] = field(default_factory=list)
    """The row after each fall of the clock, and the seconds that it fell by."""

    def warnings(self, path: Path) -> list[str]:
        said = []
        if self.repeated_rows:
            said.append(f"{path.name} has packets that came twice; {self.repeated_rows:,} rows are left out.")
        if self.late_packets:
            said.append(f"{path.name} has packets out of order ({self.late_packets:,}), which are put in their place.")
        if len(self.lost_s):
            said.append(
                f"{path.name} has gaps from lost packets ({len(self.lost_s):,}), {self.lost_s.sum():,.2f} s in all."
            )
        if self.excursions:
            said.append(f"The clock of {path.name} jumps and returns ({self.excursions:,}); the jumps are ignored.")
        if self.falls:
            (row, fall_s), more = self.falls[0], len(self.falls) - 1
            again = f", and {more:,} more times" if more else ""
            said.append(
                f"The clock of {path.name} falls back by {fall_s:,.2f} s after row {row:,} of its numbers{again}. "
                f"The rows are read in order, with a gap of {BREAK_S:g} s there, since samples may be missing."
            )
        return said


def packet_starts(stamps: Times) -> Indices:
    """The first of each run of rows that share a stamp."""
    return np.flatnonzero(np.diff(stamps, prepend=np.nan) != 0)


def _usual_size(sizes: Indices) -> int:
    """The rows in a packet, from those that share each stamp; 1 where they may only be rounded alike."""
    usual = int(np.median(sizes))
    return usual if usual >= _MIN_PACKET_ROWS or np.mean(sizes == usual) > 0.97 else 1


def without_repeats(time_s: Times, signals: Sequence[NDArray[np.floating]], repairs: Repairs) -> Indices:
    """The rows that are left when each stretch is dropped that repeats earlier stamps and values."""
    rows, firsts = np.arange(len(time_s)), packet_starts(time_s)
    sizes = np.diff(firsts, append=len(rows))
    usual = _usual_size(sizes)
    is_packed = usual > 1 and np.mean(sizes == usual) > 0.8
    if not (np.any(time_s[1:] < time_s[:-1]) or (is_packed and sizes.max() >= 2 * usual)):
        return rows
    place = rows - np.repeat(firsts, sizes)  # in its packet
    if is_packed:
        place %= usual
    order = np.lexsort((place, time_s))
    is_twin = (np.diff(time_s[order]) == 0) & (np.diff(place[order]) == 0)
    twin = rows.copy()
    twin[order[1:][is_twin]] = order[:-1][is_twin]
    kept = np.ones(len(rows), bool)
    stretches = runs(twin != rows)
    fewest = min(usual, _MIN_REPEATED_ROWS) if is_packed else _MIN_REPEATED_ROWS
    for first, stop in stretches[stretches[:, 1] - stretches[:, 0] >= fewest][:_MAX_STEPS_BACK]:
        if all(np.array_equal(values[first:stop], values[twin[first:stop]], equal_nan=True) for values in signals):
            kept[first:stop] = False
    repairs.repeated_rows += int(np.sum(~kept))
    return rows[kept]


def in_order(time_s: Times, step_s: float, repairs: Repairs) -> tuple[Indices, Times]:
    """The rows in the order in which they were sampled, and their times on a clock that never jumps back."""
    steps_s = np.diff(time_s)
    rows, back = np.arange(len(time_s)), steps_s < 0
    if not back.any():
        return rows, time_s
    order = np.argsort(time_s, kind="stable")
    size = _usual_size(np.diff(packet_starts(time_s), append=len(rows)))
    if steps_s.min() > -_MAX_LATE_S and _is_exact(np.diff(time_s[order][::size]), size * step_s):
        repairs.late_packets += int(back.sum())
        return order, time_s[order]

    tick_s = max(float(np.median(steps_s[steps_s > 0])), step_s)  # from one stamp to the next
    least_s = MAX_SETBACK_S if back.sum() * _HABIT_S > len(rows) * step_s else 2.5 * step_s
    time_s = _without_excursions(time_s, tick_s, least_s, repairs)
    steps_s = np.diff(time_s)
    jumps = np.append(np.flatnonzero((steps_s < -2.5 * step_s) | (steps_s > 1.5 * tick_s + 2 * step_s)) + 1, len(rows))
    raised_s, late, since = np.zeros(len(rows)), [], 0
    for first in (np.flatnonzero(steps_s < -2.5 * step_s) + 1)[:_MAX_STEPS_BACK].tolist():
        fall_s = -steps_s[first - 1]
        stop = min(int(jumps[np.searchsorted(jumps, first, "right")]), first + round(fall_s / step_s) + 1)
        earlier_s = time_s[max(first - round(2 * min(fall_s, _MAX_LATE_S) / step_s) - 1, since) : first]
        if fall_s < _MAX_LATE_S and _fills_hole(time_s[first:stop], earlier_s, tick_s):
            late.append((first, stop))
        elif fall_s > least_s:
            repairs.falls.append((first, fall_s + tick_s))
            raised_s[first], since = fall_s + tick_s + BREAK_S, first
    time_s = time_s + np.cumsum(raised_s)
    # Jitter must move no row, so a late packet moves as a whole, to where its middle belongs.
    key_s = np.maximum.accumulate(time_s)
    for first, stop in late:
        key_s[first:stop] = time_s[first:stop].mean()
    repairs.late_packets += len(late)
    order = np.argsort(key_s, kind="stable")
    return order, time_s[order]


def _is_exact(steps_s: Times, step_s: float) -> bool:
    """Whether sorted stamps lie a step apart, but for losses. Then every one of them is right."""
    return bool(len(steps_s) and steps_s.min() > 0.5 * step_s and np.mean(np.abs(steps_s / step_s - 1) < 0.2) > 0.8)


def _without_excursions(time_s: Times, tick_s: float, least_s: float, repairs: Repairs) -> Times:
    """A jump that the next one undoes is the clock's, and none of the signal's."""
    steps_s = np.diff(time_s)
    jumps = np.flatnonzero((steps_s != 0) & (np.abs(steps_s - tick_s) > max(least_s, tick_s / 2)))
    sizes_s = steps_s[jumps] - tick_s
    cancel = np.abs(sizes_s[1:] + sizes_s[:-1]) < np.minimum(0.05 * np.abs(sizes_s[1:]), 4 * tick_s)
    undone = np.flatnonzero(cancel & (np.abs(sizes_s[1:]) > tick_s))
    undone = undone[np.diff(undone, prepend=-2) > 1]
    shift_s = np.zeros(len(time_s))
    shift_s[jumps[undone] + 1], shift_s[jumps[undone + 1] + 1] = -sizes_s[undone], sizes_s[undone]
    repairs.excursions += len(undone)
    return np.asarray(time_s + np.cumsum(shift_s))


def _fills_hole(piece_s: Times, earlier_s: Times, tick_s: float) -> bool:
    """Whether hardly any earlier row has a time within the piece, and the piece lies next to them."""
    low_s, high_s = piece_s.min() - tick_s / 4, piece_s.max() + tick_s / 4
    within = np.count_nonzero((earlier_s > low_s) & (earlier_s < high_s))
    is_near = earlier_s.min() - high_s < 2 * (high_s - low_s) + tick_s
    return bool(is_near and within <= 0.25 * min(len(piece_s), len(earlier_s)))


def delay_floor_s(delay_s: Times, reach: int) -> Times:
    """The least delay of each stamp and the next few. Stamps come late and never early, so only a loss raises it."""
    from scipy.ndimage import minimum_filter1d

    return np.asarray(minimum_filter1d(delay_s, reach, mode="nearest", origin=-(reach // 2)))


def _counted_back_starts(time_s: Times) -> Indices | None:
    """Where each packet starts, if each sample's stamp was counted back from its packet's arrival. Such stamps are even
    within a packet, and overlap from one packet to the next."""
    steps_s = np.diff(time_s)
    if np.count_nonzero(steps_s < 0) < _MIN_PACKETS:
        return None
    seams = np.flatnonzero(np.abs(steps_s / np.median(steps_s) - 1) > 0.5) + 1
    size = int(np.bincount(np.diff(seams)).argmax())
    first = int(np.bincount(seams % size).argmax())
    if size < _MIN_PACKET_ROWS or np.mean(seams % size == first) < 0.9:
        return None
    return np.union1d(0, np.arange(first, len(time_s), size))


def spread_over_packets(time_s: Times, stated_hz: float | None, repairs: Repairs) -> Times | None:
    """Even times for rows whose packets have one stamp each. None where those stamps would do as they are."""
    overlapping = _counted_back_starts(time_s)
    firsts, count = packet_starts(time_s) if overlapping is None else overlapping, len(time_s)
    if len(firsts) > count / 2:
        return None
    stamps_s, sizes = time_s[firsts], np.diff(firsts, append=count)
    usual = _usual_size(sizes)
    if len(firsts) < _MIN_PACKETS or usual == 1:
        return None
    # The stamp is that of a packet's first sample or of its last, which matters where packets differ in size.
    steps_s = np.diff(stamps_s)
    of_first, of_last = (float(np.percentile(np.abs(np.diff(steps_s / n)), 60)) for n in (sizes[:-1], sizes[1:]))
    stamped = firsts + sizes if of_last < 0.8 * of_first else firsts
    rows_apart = np.diff(stamped)
    step_s = float(np.percentile(steps_s / rows_apart, 35))
    if not step_s > 0:
        return None
    plain = np.abs(steps_s / rows_apart / step_s - 1) < 0.6
    step_s = float(steps_s[plain].sum() / rows_apart[plain].sum()) if plain.any() else step_s
    for _ in range(2):  # losses are found better once the step is known, and the step once the losses are
        reach = max(_CATCH_UP_PACKETS, round(_CATCH_UP_S / (usual * step_s)))
        rise = np.diff(delay_floor_s(stamps_s - stamped * step_s, reach)) / step_s
        if sizes[0] < usual and rise[0] < usual:  # a clock that ticks in seconds was partway through its first
            rise[0] = 0
        lost = np.where(rise > usual / 2, np.rint(rise), 0)
        if np.mean(sizes == usual) > 0.8:
            whole = np.rint(rise / usual) * usual
            lost = np.where((lost > 0) & (np.abs(rise - whole) < 0.3 * usual + 0.001 * whole), whole, lost)
        position = stamped + np.append(0, np.cumsum(lost))
        step_s = float(np.polyfit(position, stamps_s, 1)[0])
        if not step_s > 0:
            return None
    error_s = stamps_s - position * step_s
    scatter_s = float(np.median(np.abs(error_s - np.median(error_s))))
    if (overlapping is None and not lost.any()) or rise.min() < -usual / 2 or scatter_s > 0.4 * usual * step_s:
        return None
    rate_hz = plainest_rate_hz(1 / step_s, max(2 * scatter_s / step_s, 0.02) / position[-1], stated_hz)
    repairs.lost_s = lost[lost > 0] / rate_hz
    return np.asarray((np.arange(count) + np.repeat(position - stamped, sizes)) / rate_hz)


def places_by_number(
    numbers: NDArray[np.floating], signals: Sequence[NDArray[np.floating]], repairs: Repairs
) -> tuple[Indices, Times] | None:
    """The rows in order, and the sample that each is, from a column that numbers the packets and may wrap round.

    None if it is no such column, or if no packet is lost, late or repeated.
    """
    if not np.isfinite(numbers).all() or np.any(numbers % 1):
        return None
    firsts = packet_starts(numbers.astype(np.float64))
    sizes, steps = np.diff(firsts, append=len(numbers)), np.diff(numbers[firsts].astype(np.float64))
    usual = int(np.median(sizes))
    if len(firsts) < _MIN_PACKETS or usual < 2 or np.mean(steps == 1) < 0.6 or np.mean(sizes % usual == 0) < 0.9:
        return None
    # The numbers wrap at a power of two or of ten, whose last few may be among the lost.
    top = float(numbers.max()) + 1
    period = min(2.0 ** np.ceil(np.log2(top)), 10.0 ** np.ceil(np.log10(top)))
    period = top if period - top > 8 and np.any(steps == 1 - top) else period
    steps = np.where(steps < -period / 2, steps + period, steps)
    steps = np.where((steps > period / 2) & (np.append(steps[1:], 0) + steps > period - 8), steps - period, steps)
    packet = np.repeat(np.append(0, np.cumsum(steps)), sizes)
    rows = without_repeats(packet, signals, repairs)
    if np.all(steps == 1) and len(rows) == len(numbers):
        return None
    repairs.late_packets += int(np.sum(np.diff(packet[rows]) < 0))
    rows = rows[np.argsort(packet[rows], kind="stable")]
    firsts = packet_starts(packet[rows])
    lost = np.append(0, np.diff(packet[rows][firsts]) - 1) * usual
    return rows, np.arange(len(rows)) + np.repeat(np.cumsum(lost), np.diff(firsts, append=len(rows)))
