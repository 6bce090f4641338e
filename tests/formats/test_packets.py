"""Packets that are lost, late or repeated, and clocks that jump: every sample ends up at its true time."""

import numpy as np
import pytest

from tests.formats.samples import text
from wsfapp import read_recording

PACKETS = 120
LAYOUTS = [(130, 73), (52, 8)]
FAULTS = {
    "none": lambda order: order,
    "lost": lambda order: [k for k in order if k not in (1, 17, 18, 40, 43, 90, 91, 92, 117)],
    "many lost": lambda order: [k for k in order if k in (0, PACKETS - 1) or (k * k) % 11 > 1],
    "swapped": lambda order: [*order[:30], 31, 30, *order[32:70], 73, 70, 71, 72, *order[74:]],
    "swapped at the ends": lambda order: [1, 0, *order[2:-2], order[-1], order[-2]],
    "repeated": lambda order: [*order[:31], 30, *order[31:80], 77, 78, *order[80:]],
    "all at once": lambda order: [*order[:20], 21, 20, *order[22:50], 49, *order[52:]],
}


def values(count):
    return np.random.default_rng(0).integers(-500, 500, count)


def table(folder, header, columns, **options):
    rows = "".join(",".join(map(str, row)).replace("nan", "") + "\n" for row in zip(*columns, strict=True))
    return read_recording(text(folder, header + rows), **options)


def assert_true(recording, rate_hz, kept, count):
    (channel,) = recording.channels
    assert channel.sampling_rate_hz == pytest.approx(rate_hz, rel=1e-3)
    expected = np.full(count, np.nan)
    expected[kept] = values(count)[kept]
    np.testing.assert_array_equal(channel.samples[:], expected)
    assert len(recording.gaps) == np.sum(np.diff(np.unique(kept)) > 1)


def sent(fault, size):
    packet = np.repeat(FAULTS[fault](list(range(PACKETS))), size)
    return packet, packet * size + np.tile(np.arange(size), len(packet) // size)


STAMPS = {
    "each sample": lambda packet, sample, size: sample,
    "first sample": lambda packet, sample, size: packet * size,
    "last sample": lambda packet, sample, size: packet * size + size - 1,
    "first row only": lambda packet, sample, size: np.where(sample % size, np.nan, sample),
}


@pytest.mark.parametrize(("rate_hz", "size"), LAYOUTS)
@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_sensors_stamps_put_each_sample_in_its_place(tmp_path, fault, stamp, rate_hz, size):
    packet, sample = sent(fault, size)
    time_ms = np.round(5e6 + 1000 * STAMPS[stamp](packet, sample, size) / rate_hz)
    recording = table(tmp_path, "time (ms),ECG\n", [time_ms, values(PACKETS * size)[sample]])
    assert_true(recording, rate_hz, sample, PACKETS * size)
    said = " ".join(recording.warnings)
    assert ("out of order" in said, "twice" in said) == ("swapped" in fault or "all" in fault, fault[:3] in "rep all")


@pytest.mark.parametrize(("rate_hz", "size"), LAYOUTS)
@pytest.mark.parametrize("fault", ["lost", "many lost"])
def test_stamps_of_arrival_show_lost_packets(tmp_path, fault, rate_hz, size):
    packet, sample = sent(fault, size)
    delay = np.random.default_rng(1).uniform(0, 0.25, PACKETS)
    delay[60:63] += (2.2, 1.3, 0.4)  # the link stalls and catches up
    time_s = np.round(1.7e9 + (packet + delay[packet]) * size / rate_hz, 3)
    recording = table(tmp_path, "timestamp,ECG\n", [time_s, values(PACKETS * size)[sample]])
    assert_true(recording, rate_hz, sample, PACKETS * size)
    assert "lost packets" in recording.warnings[0]
    assert recording.start_is_utc


def test_packets_of_several_sizes(tmp_path):
    ends = np.cumsum(np.random.default_rng(2).integers(30, 50, PACKETS))
    packet = np.searchsorted(ends, np.arange(ends[-1]), "right")
    sample = np.flatnonzero(~np.isin(packet, (20, 55, 56)))
    recording = table(tmp_path, "time (s),x\n", [ends[packet[sample]] / 200, values(ends[-1])[sample]])
    assert_true(recording, 200, sample, ends[-1])


@pytest.mark.parametrize("is_stamped", [False, True])
@pytest.mark.parametrize("period", [64, 100])
@pytest.mark.parametrize("fault", FAULTS)
def test_the_numbers_of_packets_do_as_well(tmp_path, fault, period, is_stamped):
    packet, sample = sent(fault, 20)
    columns = [(packet + 33) % period, values(PACKETS * 20)[sample]]
    arrival_s = np.maximum.accumulate(packet) * 0.08
    header = "time (s),packet,ECG\n" if is_stamped else "# fs=250\npacket,ECG\n"
    assert_true(table(tmp_path, header, [arrival_s] * is_stamped + columns), 250, sample, PACKETS * 20)


@pytest.mark.parametrize("header", ["time_s,ECG\n", ""])
@pytest.mark.parametrize("size", [1, 25])
@pytest.mark.parametrize("fall_s", [0.3, 2, 12, 3600, 200_000])
def test_a_clock_that_falls_back_leaves_a_gap_and_loses_no_sample(tmp_path, fall_s, size, header):
    row = np.arange(5000)
    time_s = np.round(1.7e9 + row // size * size / 250 - fall_s * (row >= 3000), 3)
    recording = table(tmp_path, header, [time_s, values(5000)])
    samples = recording.channels[0].samples[:]
    np.testing.assert_array_equal(samples[np.isfinite(samples)], values(5000))
    assert (recording.channels[0].sampling_rate_hz, recording.gaps) == (250, ((12, 13),))
    assert [f"falls back by {fall_s:,.2f} s after row 3,000" in warning for warning in recording.warnings] == [True]


def test_a_given_rate_reads_the_rows_in_order_whatever_the_clock_does(tmp_path):
    recording = table(tmp_path, "time_s,ECG\n", [np.arange(5000) % 3000 / 250, values(5000)], sampling_rate_hz=250)
    assert_true(recording, 250, np.arange(5000), 5000)


@pytest.mark.parametrize("jump_s", [-200_000, -3, 3, 3600])
def test_a_clock_that_jumps_and_returns_leaves_no_gap(tmp_path, jump_s):
    row = np.arange(5000)
    time_s = np.round(300_000 + row / 250 + jump_s * ((row >= 2000) & (row < 2300)), 3)
    assert_true(table(tmp_path, "time_s,ECG\n", [time_s, values(5000)]), 250, row, 5000)


def test_stamps_counted_back_from_each_arrival_move_no_sample(tmp_path):
    row = np.arange(PACKETS * 73)
    time_s = np.round(row / 130 + np.random.default_rng(3).uniform(0, 0.05, PACKETS)[row // 73], 4)
    recording = table(tmp_path, "time_s,ECG\n", [time_s, values(len(row))])
    assert_true(recording, 130, row, len(row))


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("fault", ["lost", "swapped", "repeated"])
def test_packets_of_two_or_three_samples(tmp_path, fault, size):
    packet, sample = sent(fault, size)
    (channel,) = table(tmp_path, "time (ms),x\n", [10 * size * packet, values(PACKETS * size)[sample]]).channels
    assert channel.sampling_rate_hz == 100
    np.testing.assert_array_equal(channel.samples[:][sample], values(PACKETS * size)[sample])
