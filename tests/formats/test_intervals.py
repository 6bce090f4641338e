"""Lists of intervals as straps, watches and programs write them, and signals that only look like them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import wfdb

from tests.formats import samples
from tests.formats.samples import lines, text
from wsfapp import read_recording
from wsfapp.formats.errors import AmbiguousError

RR_MS = np.rint(850 + 40 * np.sin(1.3 * np.arange(300)) + np.random.default_rng(0).normal(0, 8, 300)).astype(int)
END_S = np.cumsum(RR_MS) / 1000


def arrival(end_s):
    """A strap sends what it has about once a second."""
    return (datetime(2024, 2, 29, 23, 58) + timedelta(seconds=np.ceil(end_s / 0.99) * 0.99)).isoformat(
        "T", "milliseconds"
    )


PLAIN = {
    "milliseconds": ("", lambda i, t, ms: f"{ms}"),
    "seconds": ("", lambda i, t, ms: f"{ms / 1000}"),
    "decimal commas": ("RR [s]\n", lambda i, t, ms: f"{ms / 1000}".replace(".", ",")),
    "named": ("IBI\n", lambda i, t, ms: f"{ms}"),
    "numbered": ("beat,rr_ms\n", lambda i, t, ms: f"{i},{ms}"),
    "beside the rate": ("HR (bpm),RR (ms)\n", lambda i, t, ms: f"{60_000 // ms},{ms}"),
    "beside other intervals": ("QT interval (ms),RR,IBI\n", lambda i, t, ms: f"{380 + i % 7},{14 + i % 3},{ms}"),
    "Polar's .hrm": (
        "[Params]\nInterval=238\n\n[HRZones]\n190\n170\n150\n130\n0\n\n[HRData]\n",
        lambda i, t, ms: f"{ms}",
    ),
    "Suunto": ("[HEADER]\nNOTES=\n[POINTS]\n[CUSTOM1]\n", lambda i, t, ms: f"{ms}"),
    "times to the minute": ("time,RR\n", lambda i, t, ms: f"2024-02-29 10:{int(t // 60):02}:00,{ms}"),
    "with the ECG's rate": ("Sampling rate: 1000 Hz\nRR\n", lambda i, t, ms: f"{ms}"),
}
TIMED = {
    "times in s": ("", lambda i, t, ms: f"{t:.3f} {ms / 1000}"),
    "times of the beat before": ("time,value\n", lambda i, t, ms: f"{t - ms / 1000:.3f},{ms}"),
    "times in ms, last": ("rr;t\n", lambda i, t, ms: f"{ms};{1000 * t:.0f}"),
    "Empatica": ("1600000000.000000, IBI\n", lambda i, t, ms: f"{t + 20:.6f},{ms / 1000:.6f}"),
    "Polar": ("Phone timestamp;RR-interval [ms]\n", lambda i, t, ms: f"{arrival(t)};{ms}"),
    "Polar's optical": (
        "Phone timestamp;PP-interval [ms];error estimate [ms]\n",
        lambda i, t, ms: f"{arrival(t)};{ms};{i % 7}",
    ),
    "whole Unix seconds": ("timestamp,rr\n", lambda i, t, ms: f"{int(1.7e9 + t)},{ms}"),
}


def written(folder, layout, rows=range(300)):
    header, row = (PLAIN | TIMED)[layout]
    return text(folder, header + "".join(row(i, END_S[i], RR_MS[i]) + "\n" for i in rows))


@pytest.mark.parametrize("layout", PLAIN | TIMED)
def test_every_interval_is_kept_exactly(tmp_path, layout):
    recording = read_recording(written(tmp_path, layout))
    np.testing.assert_allclose(np.diff(recording.beats_s), RR_MS / 1000, atol=1e-9)
    (tachogram,) = recording.channels
    assert (recording.gaps, tachogram.unit, tachogram.read(1, 1.1)[0]) == ((), "ms", RR_MS[1])
    assert any("looks like" in warning for warning in recording.warnings) == (layout in ("milliseconds", "seconds"))


@pytest.mark.parametrize("layout", TIMED)
def test_times_show_where_beats_are_missing(tmp_path, layout):
    recording = read_recording(written(tmp_path, layout, [*range(100), *range(130, 200), *range(204, 300)]))
    np.testing.assert_allclose(recording.gaps, END_S[[[99, 129], [199, 203]]], atol=2 if "whole" in layout else 0.5)
    assert len(recording.beats_s) == 266 + 3


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,hr,rr", lambda s, ms: f"{s},70,{' '.join(map(str, ms))}"),
        ("time;hr;rr", lambda s, ms: f"{s};70;{';'.join(map(str, ms))}"),
        ("time,rr,hr", lambda s, ms: f'{s},"{ms}",70'),
        ("time,rr1,rr2,hr", lambda s, ms: f"{s},{ms[0]},{[*ms, 0][1]},70"),
    ],
)
def test_a_row_may_hold_several_intervals(tmp_path, header, row):
    rows = [row(1_700_000_000 + int(s), RR_MS[np.ceil(END_S) == s].tolist()) for s in np.unique(np.ceil(END_S))]
    np.testing.assert_allclose(read_recording(text(tmp_path, "\n".join([header, *rows, ""]))).beats_s[1:], END_S)


@pytest.mark.parametrize("rows", [range(299, -1, -1), [*range(100), *range(99, 300)]], ids=["newest first", "repeated"])
def test_times_put_the_rows_right(tmp_path, rows):
    np.testing.assert_allclose(read_recording(written(tmp_path, "times in s", rows)).beats_s[1:], END_S)


@pytest.mark.parametrize("title", ["RR (1/1024 s)", "RR"])
def test_bluetooths_ticks_are_no_milliseconds(tmp_path, title):
    rows = "".join(f"{end_s / 1.024:.3f},{ticks}\n" for end_s, ticks in zip(END_S, RR_MS, strict=True))
    recording = read_recording(text(tmp_path, f"time (s),{title}\n{rows}"))
    np.testing.assert_allclose(np.diff(recording.beats_s), RR_MS / 1024)


@pytest.mark.parametrize("between", ["", 0])
def test_intervals_at_the_beats_of_a_signal_do_not_hide_it(tmp_path, between):
    at = dict(zip(np.rint(250 * END_S).tolist(), RR_MS.tolist(), strict=True))
    rows = "".join(f"{i / 250},{v:.3f},{at.get(i, between)}\n" for i, v in enumerate(samples.wave(8000)))
    recording = read_recording(text(tmp_path, "time (s),ECG,RR\n" + rows))
    assert (recording.beats_s, recording.channel("ECG").sampling_rate_hz) == (None, 250)


def test_a_noisy_ecg_of_an_irregular_heart_is_asked_for_its_rate(tmp_path):
    random, beats = np.random.default_rng(0), np.zeros(4000)
    beats[np.cumsum(random.choice([90, 130, 400], 10))] = 300
    values = 600 + np.convolve(beats, np.hanning(20), "same") + random.normal(0, 15, 4000)
    with pytest.raises(AmbiguousError, match="give its column the title RR"):
        read_recording(text(tmp_path, "".join(f"{value:.0f}\n" for value in values)))


def test_one_line_and_times_alone(tmp_path):
    one_line = read_recording(text(tmp_path, ", ".join(map(str, RR_MS[:60]))))
    np.testing.assert_allclose(one_line.beats_s[1:], END_S[:60])
    times = read_recording(text(tmp_path, "R peaks (s)\n" + "".join(f"{time_s:.3f}\n" for time_s in END_S)))
    np.testing.assert_allclose(np.diff(times.beats_s), RR_MS[1:] / 1000)


def test_a_day_of_intervals_changes_slowly_and_is_known_all_the_same(tmp_path):
    day_ms = np.resize(RR_MS - 850, 100_000) // 4 + 850 + 250 * np.sin(np.arange(100_000) / 600)
    assert len(read_recording(text(tmp_path, "".join(f"{ms:.0f}\n" for ms in day_ms))).beats_s) == 100_001


def test_arrays_and_annotations_without_a_signal(tmp_path):
    np.testing.assert_allclose(read_recording(samples.mat(tmp_path, {"RR": RR_MS / 1000})).beats_s[1:], END_S)
    both = read_recording(samples.mat(tmp_path, {"ecg": samples.wave(), "fs": 250, "RR": RR_MS}))
    assert ([channel.name for channel in both.channels], both.beats_s) == (["ecg"], None)
    wfdb.wrann("day", "ecg", np.cumsum(RR_MS), ["N"] * 300, write_dir=str(tmp_path))
    np.testing.assert_allclose(read_recording(text(tmp_path, "day 0 1000 0\n", "day.hea")).beats_s, END_S)


@pytest.mark.parametrize(
    "content",
    [
        lines(lambda i, t, v: f"{512 + 300 * v:.0f}"),
        lines(lambda i, t, v: f"{800 + 200 * np.sin(8 * t):.0f}"),
        "QT interval (ms)\n" + lines(lambda i, t, v: f"{380 + i * i % 17}"),
        "RR\n" + lines(lambda i, t, v: f"{15 + i % 3}"),
        "ECG,RR\n" + lines(lambda i, t, v: f"{v},{RR_MS[i // 200]}"),
    ],
    ids=["ECG", "pulse", "QT", "rate of breathing", "beside an ECG"],
)
def test_a_signal_of_like_values_is_asked_for_its_rate(tmp_path, content):
    with pytest.raises(AmbiguousError):
        read_recording(text(tmp_path, content))


def test_a_rate_or_an_even_clock_makes_it_a_series(tmp_path):
    assert read_recording(written(tmp_path, "milliseconds"), sampling_rate_hz=4).beats_s is None
    smooth = "# fs=250\nvalue,RR\n" + lines(lambda i, t, v: f"{v},{800 + 40 * np.sin(t):.3f}")
    assert read_recording(text(tmp_path, smooth)).beats_s is None
    resampled = "time (s),RR\n" + "".join(f"{i / 4},{ms}\n" for i, ms in enumerate(RR_MS))
    assert read_recording(text(tmp_path, resampled)).beats_s is None
