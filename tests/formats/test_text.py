"""Text tables in the layouts that devices, programs and people give them."""

import gzip
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.formats.samples import COUNT, lines, text, wave
from wsfapp import WaveShapeError, read_recording
from wsfapp.formats.errors import AmbiguousError


@pytest.fixture(autouse=True, params=["short", "long"])
def parser(request, monkeypatch):
    """Every table is also read as a long one is, by pandas."""
    if request.param == "long":
        monkeypatch.setattr("wsfapp.formats.table.text._LONG_BYTES", 0)


def clock(time_s, start=datetime(2024, 1, 31, 23, 59, 57)):
    return start + timedelta(seconds=time_s)


def comma(row):
    return row.replace(".", ",")


def only_values(i, t, v):
    return f"{v}"


def timed(i, t, v):
    return f"{t:.3f},{v}"


# header, row, the signal's name, its unit
LAYOUTS = {
    "no header": ("", timed, "channel 1", ""),
    "semicolons and decimal commas": ("Zeit [s];EKG [mV]\n", lambda i, t, v: comma(f"{t:.3f};{v}"), "EKG", "mV"),
    "quoted decimal commas": ("t,ECG\n", lambda i, t, v: '"{}","{}"'.format(comma(f"{t}"), comma(f"{v}")), "ECG", ""),
    "spaces and decimal commas": ("t (s) ECG (mV)\n", lambda i, t, v: comma(f"{t:8.3f} {v:8.3f}"), "ECG", "mV"),
    "aligned with tabs": ("time\t\tECG\n", lambda i, t, v: f"{t:.3f}" + "\t" * (1 + (i % 3 > 0)) + f"{v}", "ECG", ""),
    "bars": ("time|ECG\n", lambda i, t, v: f"{t}|{v}", "ECG", ""),
    "numpy's commented header": ("# time ECG\n", lambda i, t, v: f"{t:.18e} {v:.18e}", "ECG", ""),
    "pandas' index": (",time,ECG\n", lambda i, t, v: f"{i},{t},{v}", "ECG", ""),
    "pandas' numbered titles": (",0,1\n", lambda i, t, v: f"{i},{t},{v}", "channel 1", ""),
    "R's row names": ('"time" "ECG"\n', lambda i, t, v: f'"{i + 1}" {t} {v}', "ECG", ""),
    "time last": ("ECG,time_ms\n", lambda i, t, v: f"{v},{4 * i}", "ECG", ""),
    "unit row": ("time,ECG\nms,mV\n", lambda i, t, v: f"{4 * i},{v}", "ECG", "mV"),
    "units after a slash": ("t / ms,U / mV\n", lambda i, t, v: f"{4 * i},{v}", "U", "mV"),
    "minutes": ("min,CH1\n", lambda i, t, v: f"{t / 60:.6g},{v}", "CH1", ""),
    "Unix seconds": ("timestamp,ECG\n", lambda i, t, v: f"{1.7e9 + t:.3f},{v}", "ECG", ""),
    "Unix milliseconds": ("timestamp,a\n", lambda i, t, v: f"{1_700_000_000_000 + 4 * i},{v}", "a", ""),
    "Unix microseconds": ("", lambda i, t, v: f"{17 * 10**14 + 4000 * i},{v}", "channel 1", ""),
    "Excel's day numbers": ("Time,ECG\n", lambda i, t, v: f"{45000.5 + t / 86400:.10f},{v}", "ECG", ""),
    "whole Unix seconds": ("unix time,ECG\n", lambda i, t, v: f"{int(1.7e9 + t + 0.3)},{v}", "ECG", ""),
    "ISO dates": ("when,ECG\n", lambda i, t, v: f"{clock(t).isoformat()},{v}", "ECG", ""),
    "time zone": ("when,ECG\n", lambda i, t, v: f"{clock(t).isoformat(' ')}+01:00,{v}", "ECG", ""),
    "day first": ("when;ECG\n", lambda i, t, v: f"{clock(t):%d.%m.%Y %H:%M:%S,%f};{comma(str(v))}", "ECG", ""),
    "month first": ("when,ECG\n", lambda i, t, v: f"{clock(t):%m/%d/%Y %I:%M:%S.%f %p},{v}", "ECG", ""),
    "month name": ("when,ECG\n", lambda i, t, v: f"{clock(t):%d-%b-%Y %H:%M:%S.%f},{v}", "ECG", ""),
    "date apart": ("date,time,ECG\n", lambda i, t, v: f"{clock(t):%Y-%m-%d,%H:%M:%S.%f},{v}", "ECG", ""),
    "clock over midnight": ("time,ECG\n", lambda i, t, v: f"{clock(t):%H:%M:%S.%f},{v}", "ECG", ""),
    "clock in whole seconds": ("time,ECG\n", lambda i, t, v: f"{clock(t + 0.5):%H:%M:%S},{v}", "ECG", ""),
    "clock as Excel saves it": ("time,ECG\n", lambda i, t, v: f"{clock(t):%M:%S.%f}"[:7] + f",{v}", "ECG", ""),
    "colon before ms": ("time,ECG\n", lambda i, t, v: f"{clock(t):%H:%M:%S:%f}"[:12] + f",{v}", "ECG", ""),
    "pandas' durations": ("time,ECG\n", lambda i, t, v: f"0 days 00:00:{t:09.6f},{v}", "ECG", ""),
    "MATLAB's timetable": ("Time,ECG\n", lambda i, t, v: f"{t:g} sec,{v}", "ECG", ""),
    "serial monitor": ("", lambda i, t, v: f"{clock(t):%H:%M:%S.%f}"[:12] + f" -> {v}", "channel 1", ""),
    "PhysioNet's elapsed time": (
        "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n",
        lambda i, t, v: f"'0:{t:06.3f}',{v}",
        "MLII",
        "mV",
    ),
    "PhysioNet's dates": (
        "'Time and date','II'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'\n",
        lambda i, t, v: f"'[{clock(t):%H:%M:%S.%f %d/%m/%Y}]',{v}",
        "II",
        "mV",
    ),
    "time in a signal's name": ("t,realtime\n", timed, "realtime", ""),
    "text column": ("subject,t,ECG,label\n", lambda i, t, v: f"S1,{t},{v},rest", "ECG", ""),
    "rate in a column": ("ECG,fs\n", lambda i, t, v: f"{v},250", "ECG", ""),
    "rate in a comment": ("# fs=250\nECG\n", only_values, "ECG", ""),
    "rate in kilohertz": ("Sampling frequency (kHz);0,25\nECG (mV)\n", only_values, "ECG", "mV"),
    "rate beside a filter": ("Notch: 50 Hz\nHeart rate: 72 bpm\nSample rate: 250\n", only_values, "channel 1", ""),
    "numbers in the preamble": ("Age,61\nRate,250\nGain,2\n", lambda i, t, v: f"{i},{v}", "channel 1", ""),
    "keys with colon and equals": (
        "# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Resolution:= 12\n# Labels:= ECG\n",
        only_values,
        "ECG",
        "",
    ),
    "interval and titles as keys": (
        "Interval=\t0.004 s\nExcelDateTime=\t4.3e+04\t1/2/2018 10:00:00\nChannelTitle=\tECG\nRange=\t2.000 mV\n",
        lambda i, t, v: f"{t:g}\t{v}" + "\t#* stood up" * (i == 700),
        "ECG",
        "",
    ),
    "pairs of name and unit": (
        "rest.acq\n4 msec/sample\n1 channels\nECG (.5 - 35 Hz)\nmV\nmilliSec\tCH1\t\n\t1500\t\n",
        lambda i, t, v: f"{4 * i}\t{v}\t",
        "ECG (.5 - 35 Hz)",
        "mV",
    ),
    "counter that wraps": (
        "%Board = 1\n%Sample Rate = 250.0 Hz\nSample Index, EXG Channel 0\n",
        lambda i, t, v: f"{i % 256}, {v}",
        "EXG Channel 0",
        "",
    ),
    "four rows of header": (
        "dev\tdev\nTimestamp\tECG LA-RA\nCAL\tCAL\nmSecs\tmVolts\n",
        lambda i, t, v: f"{4 * i}\t{v}",
        "ECG LA-RA",
        "mVolts",
    ),
    "columns left empty": (
        "// Update Rate: 250.0Hz\n// Filter Profile: human (46.1)\nPacketCounter\tSampleTimeFine\tYear\tDay\tAcc_X\n",
        lambda i, t, v: f"{(65000 + i) % 65536:05}\t\t\t\t{v}",
        "Acc_X",
        "",
    ),
    "ticks of a tenth of a millisecond": (
        "// Update Rate: 250.0Hz\nPacketCounter\tSampleTimeFine\tAcc_X\n",
        lambda i, t, v: f"{i + 7}\t{91234 + 40 * i}\t{v}",
        "Acc_X",
        "",
    ),
    "three kinds of time": (
        "epoc (ms),timestamp (-0700),elapsed (s),x-axis (g)\n",
        lambda i, t, v: f"{1_700_000_000_000 + 4 * i},{clock(t):%Y-%m-%dT%H.%M.%S.%f},{t:.3f},{v}",
        "x-axis",
        "g",
    ),
    "LabVIEW": (
        "LabVIEW Measurement\t\nSamples\t1500\t\nY_Unit_Label\tVolts\t\nDelta_X\t0.004000\t\n***End_of_Header***\t\t\n"
        "X_Value\tVoltage\tComment\n",
        lambda i, t, v: f"{t:.6f}\t{v}",
        "Voltage",
        "Volts",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_gives_the_signal_at_its_rate(tmp_path, layout):
    header, row, name, unit = LAYOUTS[layout]
    recording = read_recording(text(tmp_path, header + lines(row)))
    (channel,) = recording.channels
    assert (channel.name, channel.unit, channel.sampling_rate_hz) == (name, unit, 250)
    np.testing.assert_allclose(channel.samples[:], wave(), atol=1e-6)
    assert recording.warnings == recording.gaps == ()


PLAIN = "Gerät: Müller\ntime (s),ECG (µV)\n" + lines(timed)
SAVED_AGAIN = {
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    **{repr(end): PLAIN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", ",,,\n")},
    "gzip": gzip.compress(PLAIN.encode()),
    "no last line end": PLAIN.rstrip().encode(),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', PLAIN).encode(),
    "comments and empty rows": PLAIN.replace("\n2.000,", "\n# moved\n,\n\n2.000,").encode(),
    "typographic minus": PLAIN.replace("-", "−").encode(),
    "padded with zeros": PLAIN.encode() + bytes(300),
}


@pytest.mark.parametrize("way", SAVED_AGAIN)
def test_saved_again_it_reads_the_same(tmp_path, way):
    (tmp_path / "table.txt").write_bytes(SAVED_AGAIN[way])
    recording = read_recording(tmp_path / "table.txt")
    (channel,) = recording.channels
    assert (channel.name, channel.unit, channel.sampling_rate_hz, recording.warnings) == ("ECG", "µV", 250, ())
    np.testing.assert_allclose(channel.samples[:], wave(), atol=1e-6)


def test_cyrillic_code_page(tmp_path):
    content = "Частота дискретизации: 250 Гц\nЭКГ, отведение первое;Дыхание\n" + lines(lambda i, t, v: f"{v};{-v}")
    channel = read_recording(text(tmp_path, content, encoding="cp1251")).channels[1]
    assert (channel.name, channel.sampling_rate_hz) == ("Дыхание", 250)


@pytest.mark.parametrize(
    ("header", "row", "name"),
    [
        ("File created at 250 Hz  Filter Normal\nECG\n", only_values, "ECG"),
        ("Näytteenottotaajuus,250 Hz\n", only_values, "channel 1"),
        ("1495437325.000000\n250.000000\n", only_values, "channel 1"),
        ("time,ECG\n", lambda i, t, v: f"{4 * i},{v}", "ECG"),
        ("timestamp,sample\n", lambda i, t, v: f"{81234 + 4 * i},{v}", "sample"),
        ("time,ECG\n", lambda i, t, v: f"{123 * 10**13 + 4 * 10**6 * i},{v}", "ECG"),
    ],
)
def test_a_rate_that_is_inferred_is_reported(tmp_path, header, row, name):
    recording = read_recording(text(tmp_path, header + lines(row)))
    assert (recording.channel(name).sampling_rate_hz, recording.duration_s, len(recording.warnings)) == (250, 6, 1)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("ECG\n", only_values, "does not state"),
        ("Low-pass filter: 40 Hz\nMains 50 Hz\nBand 0.5-150 Hz\nECG\n", only_values, "does not state"),
        ("sample,ECG\n", lambda i, t, v: f"{i},{v}", "only counts"),
        ("time,ECG\n", lambda i, t, v: f"{i},{v}", "only counts"),
        ("time,value\n", lambda i, t, v: f"{0.5 * i},{v}", "no unit"),
        ("time,ECG\n", lambda i, t, v: f"1.7E+12,{v}", "does not state"),
        ("time,ECG\n", lambda i, t, v: f"01/02/2024 12:00,{v}", "does not state"),
        ("Sampling rate: 500 Hz\ntime (s),ECG\n", timed, "states 500 Hz"),
        ("ECG sampling rate: 500\nPPG sampling rate: 125\n", only_values, "500 or 125"),
        ("FS: 2 g\nECG\n", only_values, "does not state"),
        ("", lambda i, t, v: f"{i // 20},{v}", "does not state"),
        ("Sampling rate: 0\n", only_values, "rate of 0"),
    ],
)
def test_an_ambiguous_rate_is_asked_for(tmp_path, header, row, cause):
    path = text(tmp_path, header + lines(row))
    with pytest.raises(AmbiguousError, match=f"table.csv.*{cause}") as asked:
        read_recording(path)
    assert asked.value.option == "sampling_rate_hz"
    assert asked.value.preview.startswith(header)
    (channel,) = read_recording(path, sampling_rate_hz=250).channels
    assert channel.sampling_rate_hz == 250
    np.testing.assert_allclose(channel.samples[:], wave(), atol=1e-6)


def test_a_given_rate_overrides_the_files_with_a_warning(tmp_path):
    recording = read_recording(text(tmp_path, PLAIN), sampling_rate_hz=500)
    assert recording.duration_s == 3
    assert "250 Hz" in recording.warnings[0]


@pytest.mark.parametrize(
    ("stated", "rate_hz"),
    [("44,100 Hz", 44100), ("1 000 Hz", 1000), ("511,562 Hertz", 511.562), ("2.5e2", 250), ("8 kHz", 8000)],
)
def test_ways_to_write_a_rate(tmp_path, stated, rate_hz):
    path = text(tmp_path, f"Sample rate: {stated}\n" + lines(only_values))
    assert read_recording(path).channels[0].sampling_rate_hz == rate_hz


def test_a_comma_that_may_part_columns_or_decimals_is_asked_about(tmp_path):
    path = text(tmp_path, "fs: 250\n" + lines(lambda i, t, v: f"{500 + round(100 * v)},{100 + i * 37 % 900}"))
    with pytest.raises(AmbiguousError, match="two columns") as asked:
        read_recording(path)
    assert (asked.value.option, [answer for answer, _ in asked.value.choices]) == ("decimal", [".", ","])
    assert [channel.samples[:1] for channel in read_recording(path, decimal=".").channels] == [500, 100]
    assert [channel.samples[:1] for channel in read_recording(path, decimal=",").channels] == [pytest.approx(500.1)]


@pytest.mark.parametrize(("grouping", "decimal"), [(",", "."), (".", ","), ("\xa0", ","), ("'", ".")])
def test_marks_between_thousands(tmp_path, grouping, decimal):
    marks = str.maketrans({",": grouping, ".": decimal})
    path = text(tmp_path, "t;PPG\n" + lines(lambda i, t, v: f"{t:.3f};{2000 + 4000 * v:,.0f}".translate(marks)))
    np.testing.assert_allclose(read_recording(path).channels[0].samples[:], 2000 + 4000 * wave(), atol=0.5)


def test_missing_and_garbled_cells_keep_their_place(tmp_path):
    odd = {10: "", 11: "NaN", 12: "#N/A", 900: "l.5"}
    recording = read_recording(text(tmp_path, "t,ECG\n" + lines(lambda i, t, v: f"{t},{odd.get(i, v)}") + "Total,7\n"))
    samples = recording.channels[0].samples[:]
    assert (len(samples), np.flatnonzero(np.isnan(samples)).tolist()) == (COUNT, list(odd))
    assert "'l.5' in line 902" in recording.warnings[0]
    assert "'Total,7'" in recording.warnings[1]


@pytest.mark.parametrize("row", ["{0}", "{0},{0}"])
def test_empty_rows_are_reported_where_no_clock_shows_what_they_mean(tmp_path, row):
    recording = read_recording(text(tmp_path, "fs=250\n" + lines(lambda i, t, v: row.format("" if i == 9 else v))))
    assert "empty lines" in recording.warnings[0]


def test_a_column_of_numbers_with_text_is_not_dropped_in_silence(tmp_path):
    with pytest.raises(WaveShapeError, match="column ECG has text"):
        read_recording(text(tmp_path, "t,ECG\n" + lines(lambda i, t, v: f"{t},{v} mV")))
    recording = read_recording(text(tmp_path, "t,ECG,b\n" + lines(lambda i, t, v: f"{t},{v} mV,{v}")))
    assert "column ECG has text" in recording.warnings[0]


def test_a_column_filled_in_every_fifth_row_has_its_own_rate(tmp_path):
    path = text(tmp_path, "t,ECG,Resp\n" + lines(lambda i, t, v: f"{t},{v},{'' if i % 5 else v}"))
    slow = read_recording(path).channel("Resp")
    assert slow.sampling_rate_hz == 50
    np.testing.assert_allclose(slow.samples[:], wave()[::5], atol=1e-6)


def test_each_signal_follows_its_own_time_column(tmp_path):
    rows = lines(lambda i, t, v: f"{t},{v}," + (f"{5 * t},{v}" if i < 300 else ","))
    recording = read_recording(text(tmp_path, "X [s],EMG,X [s],Acc\n" + rows))
    assert [(channel.sampling_rate_hz, channel.duration_s) for channel in recording.channels] == [(250, 6), (50, 6)]


def test_rows_may_stop_short_of_columns_that_few_fill(tmp_path):
    rows = lines(lambda i, t, v: f"{t},{v}" + ",75,800" * (i % 200 == 70))
    ecg = read_recording(text(tmp_path, "time,ecg,hr,rr,marker\n" + rows)).channel("ecg")
    np.testing.assert_allclose(ecg.samples[:], wave(), atol=1e-6)


def test_rows_of_several_sensors_are_not_taken_for_one_signal(tmp_path):
    with pytest.raises(WaveShapeError, match="alternate between ACC and GYR"):
        read_recording(text(tmp_path, "t,sensor,x\n" + lines(lambda i, t, v: f"{t},{('ACC', 'GYR')[i % 2]},{v}")))


def test_numbers_cut_at_their_decimal_comma_are_refused(tmp_path):
    with pytest.raises(WaveShapeError, match="cut at its decimal comma"):
        read_recording(text(tmp_path, "fs;250\n" + lines(lambda i, t, v: f"{100 * v + i / 999:.3f}".replace(".", ";"))))


def test_a_garbled_first_row_keeps_its_place(tmp_path):
    recording = read_recording(text(tmp_path, "t,a,b\n" + lines(lambda i, t, v: f"{t},{v if i else '?7'},{v}")))
    np.testing.assert_allclose(recording.channel("b").samples[:], wave(), atol=1e-6)


def test_a_bids_sidecar_gives_rate_and_names(tmp_path):
    (tmp_path / "a_physio.tsv.gz").write_bytes(gzip.compress(lines(lambda i, t, v: f"{v}\t{-v}").encode()))
    text(tmp_path, '{"SamplingFrequency": 250, "Columns": ["cardiac", "respiratory"]}', "a_physio.json")
    assert read_recording(tmp_path / "a_physio.tsv.gz").channel("respiratory").sampling_rate_hz == 250


def test_newest_row_first(tmp_path):
    path = text(tmp_path, "t,ECG\n" + "\n".join(reversed(lines(timed).splitlines())))
    np.testing.assert_allclose(read_recording(path).channels[0].samples[:], wave(), atol=1e-6)


def test_a_line_for_each_channel(tmp_path):
    path = text(tmp_path, "".join(f"{name}," + ",".join(map(str, wave())) + "\n" for name in ("I", "II")))
    np.testing.assert_allclose(read_recording(path, sampling_rate_hz=250).channel("II").samples[:], wave(), atol=1e-6)


def test_a_jump_in_a_sample_counter_is_a_gap(tmp_path):
    path = text(tmp_path, "fs=250\nn,ECG\n" + lines(lambda i, t, v: f"{i + 500 * (i >= 750)},{v}"))
    assert read_recording(path).gaps == ((3, 5),)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_cut_short_gives_what_it_has(tmp_path, pack):
    data = pack(PLAIN.encode())
    (tmp_path / "cut.csv").write_bytes(data[: PLAIN.index("\n3.000,") + 6] if pack is bytes else data[: len(data) // 2])
    recording = read_recording(tmp_path / "cut.csv")
    samples = recording.channels[0].samples[:-1]
    assert len(samples) > 600
    np.testing.assert_allclose(samples, wave()[: len(samples)], atol=1e-6)
    assert "cut short" in recording.warnings[0]


def test_a_table_of_many_blocks_loses_no_row(tmp_path):
    path = text(tmp_path, ("time,ECG\n" + lines(lambda i, t, v: f"{clock(t)},{v}", 50_000)).replace("\n", "\r\n"))
    recording = read_recording(path)
    assert (recording.started, recording.warnings) == (clock(0), ())
    np.testing.assert_allclose(recording.channels[0].samples[:], wave(50_000), atol=1e-6)


@pytest.mark.parametrize("note", [",rest", ',"sat, then stood"'])
@pytest.mark.parametrize("blank", [",", ""])
def test_a_rare_note_costs_no_row(tmp_path, note, blank):
    rows = lines(lambda i, t, v: timed(i, t, v) + (note if i in (0, 2, 300, 1499) else blank))
    recording = read_recording(text(tmp_path, "time (s),ECG,Note\n" + rows))
    np.testing.assert_allclose(recording.channel("ECG").samples[:], wave(), atol=1e-6)
    assert (len(recording.channels), recording.warnings) == (1, ())


@pytest.mark.parametrize(
    "header",
    ["foot,L,L,L,R,R,R\ntime,x,y,z,x,y,z\n", ",L,,,R,,\ntime,x,y,z,x,y,z\n", "time,L,L,L,R,R,R\n,x,y,z,x,y,z\n"],
)
def test_two_rows_of_header_make_one_name(tmp_path, header):
    recording = read_recording(text(tmp_path, header + lines(lambda i, t, v: f"{t}" + f",{v}" * 6)))
    assert [channel.name for channel in recording.channels] == [f"{foot} {axis}" for foot in "LR" for axis in "xyz"]


def test_a_unit_per_second_is_no_time(tmp_path):
    recording = read_recording(text(tmp_path, "t/s,Flow L/s\n" + lines(timed)))
    assert [(channel.name, channel.sampling_rate_hz) for channel in recording.channels] == [("Flow L/s", 250)]


def test_blocks_without_a_time_column_are_placed_by_their_starts(tmp_path):
    blocks = (f"# Start: {start}\n# fs=250\n" + lines(only_values) for start in ("23:59:50", "23:59:56", "00:01:00"))
    recording = read_recording(text(tmp_path, "".join(blocks)))
    assert (recording.gaps, recording.duration_s, recording.warnings) == (((12, 70),), 76, ())


def test_a_remark_with_a_time_starts_no_block(tmp_path):
    rows = lines(lambda i, t, v: "# stood up at 13:00:00\n" * (i == 700) + f"{v}")
    assert read_recording(text(tmp_path, "# Start: 12:00:00\n# fs=250\n" + rows)).duration_s == 6


def test_opensignals_says_which_sensor_a_socket_has(tmp_path):
    facts = '# {"a": {"sensor": ["BVP"], "column": ["nSeq", "DI", "CH1"], "sampling rate": 250}}\n# EndOfHeader\n'
    recording = read_recording(text(tmp_path, facts + lines(lambda i, t, v: f"{i}\t0\t{v}\t")))
    assert [(channel.name, channel.sensor) for channel in recording.channels] == [("DI", ""), ("CH1", "BVP")]


@pytest.mark.parametrize(
    ("first", "is_warned"), [("０．０００,0.003,", False), ("0.000,0.003x,", True), ('0.000,0.003,"sat\ndown"', True)]
)
def test_an_odd_first_row_is_not_taken_for_the_header(tmp_path, first, is_warned):
    rows = lines(lambda i, t, v: timed(i, t, v) + "," if i else first)
    recording = read_recording(text(tmp_path, "time (s),ECG（mV）,Note\n" + rows))
    (channel,) = recording.channels
    assert (channel.name, channel.unit, bool(recording.warnings)) == ("ECG", "mV", is_warned)
    np.testing.assert_allclose(channel.samples[1:], wave()[1:], atol=1e-6)


def test_a_list_of_rates_is_not_just_asked_for_its_rate(tmp_path):
    with pytest.raises(WaveShapeError, match="series of rates or intervals"):
        read_recording(text(tmp_path, "HR (bpm)\n" + lines(lambda i, t, v: f"{75 + 9 * v:.0f}")))
    with pytest.raises(WaveShapeError, match=r"sampling rate\.$"):
        read_recording(text(tmp_path, "hr\n" + lines(lambda i, t, v: f"{500 + 300 * v:.0f}")))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_line_ends_and_rare_notes_past_the_first_block(tmp_path, monkeypatch, end):
    monkeypatch.setattr("wsfapp.formats.table.text._BLOCK_BYTES", 2**13)
    monkeypatch.setattr("wsfapp.formats.table.text._LATER_BLOCK_BYTES", 2**12 + 1)
    notes = {900: "cough", 1200: "True"}
    table = "time (s),ECG,note\n" + lines(lambda i, t, v: f"{t:.3f},{v},{notes.get(i, '')}")
    recording = read_recording(text(tmp_path, table.replace("\n", end)))
    assert ([channel.name for channel in recording.channels], recording.warnings) == (["ECG"], ())
    np.testing.assert_allclose(recording.channels[0].samples[:], wave(), atol=1e-6)


def test_a_row_may_lack_its_last_cell_where_that_is_the_time(tmp_path):
    rows = lines(lambda i, t, v: f"{v}" + f",{clock(t):%d.%m.%Y %H:%M:%S.%f}" * (i != 900))
    (channel,) = read_recording(text(tmp_path, "ECG,time\n" + rows)).channels
    assert (channel.sampling_rate_hz, len(channel.samples)) == (250, COUNT)
