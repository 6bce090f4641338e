"""The pulse, breathing and ECG that Siemens MRI scanners log, in either of two layouts of text.

The monitoring unit (PMU) writes one line of samples with codes among them (.puls, .resp, .ecg). Sequences write a row
for each sample, timed in ticks (_PULS.log). Codes and channels are as the PhysIO toolbox reads them.
"""

import re
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short, gaps_between
from wsfapp.formats.errors import library_errors, rate_needed, unreadable
from wsfapp.formats.table.grid import fit_grid

_FORMAT = "Siemens log"
_TICKS_PER_S = 400
_DAY_MS = 86_400_000
_SENSORS = {"PULS": "PPG", "RESP": "respiration", "ECG": "ECG", "EXT": "trigger"}
_TRIGGERS = (5000, 6000)  # where the scanner saw a pulse or a breath; they stand between the samples
_RATES_HZ = (50, 100, 200, 400)
_CHANNEL_STEP = 8192  # in the ECG's line, each further channel is raised by this


def _text(path: Path) -> str:
    limits.check_loaded(path, 20 * path.stat().st_size)
    return path.read_text("latin-1").removeprefix("\xef\xbb\xbf")


def _time_of_day(seconds: float) -> time:
    return (datetime.min + timedelta(seconds=seconds % 86400)).time()


def read_ticks(path: Path) -> Recording:
    text = _text(path)
    if "ACQ_START_TICS" in text[:4096]:
        raise unreadable(path, "it lists the times of a scan's slices; open the _PULS, _RESP or _ECG log beside it")
    is_cut = not text.endswith(("\n", "\r", " "))
    rows = re.findall(r"^[ \t]*(\d{1,12})[ \t]+(?:([A-Z]\w*)[ \t]+)?(\d{1,9})\s", text, re.MULTILINE)
    named = re.search(r"LogDataType\s*=\s*(\w+)", text[:4096]) or re.search(r"(?i:time_tics)\s+(\w+)", text[:4096])
    stated = re.search(r"SampleTime\s*=\s*([1-9]\d{0,3})", text[:4096])
    if len(rows) < 3:
        raise unreadable(path, "it holds no samples")
    with library_errors(path, "a Siemens log"):
        table = np.array(rows)
        ticks, sources, values = table[:, 0].astype(np.int64), table[:, 1], table[:, 2].astype(np.float32)
        first = int(ticks[0])
        ticks = (ticks - first + _TICKS_PER_S) % (_TICKS_PER_S * 86400)  # they count from midnight
        ticks -= ticks.min()
        names = list(dict.fromkeys(sources.tolist()))
        limits.check_channel_count(path, len(names))
        channels, covered = [], []
        for name in names:
            # A row that reports a trigger may repeat a tick.
            own, index = np.unique(ticks[sources == name], return_index=True)
            if len(own) < 3:
                continue
            grid = fit_grid(own / _TICKS_PER_S, _TICKS_PER_S / int(stated[1]) if stated else None)
            limits.check_expansion(path, len(own), sum(stop - start for start, stop in grid.spans()))
            sensor = _SENSORS.get((name or (named[1] if named else "")).upper().rstrip("1234"), "")
            samples = grid.place(values[sources == name][index])
            channels.append(Channel(name if len(names) > 1 else "VALUE", "", grid.rate_hz, samples, sensor))
            covered += [(start / grid.rate_hz, stop / grid.rate_hz) for start, stop in grid.spans()]
        end_s = max(end_s for _, end_s in covered)
    # Channels start a tick or two apart, which is no gap.
    gaps = tuple(gap for gap in gaps_between(sorted(covered), end_s) if gap[0] > 0)
    return Recording(
        channels=tuple(channels),
        files=(path,),
        format=_FORMAT,
        gaps=gaps,
        undated_start=_time_of_day(first / _TICKS_PER_S),
        warnings=(cut_short(path, end_s),) if is_cut else (),
    )


def read_pmu(path: Path, rate_hz: float | None) -> Recording:
    """Messages stand between 5002 and 6002, and 5003 ends the samples. A footer gives the start and the stop."""
    text = _text(path)
    version = re.search(r"LOGVERSION(?:_([A-Z]+))?\s+(\d{1,4})", text[:4096])
    signal = (version and version[1]) or path.suffix[1:].upper()
    header_words = 5 if re.match(r"\s*1 1 2 40 280\b", text) else 4
    # What comes before the hardware is named is the trace on which the scanner trained its detector.
    trained = text.find("5002 uiHwRevisionPeru")
    body = text[trained:] if trained > 0 else text.split(None, header_words)[-1]
    body = re.sub(r"(?<!\S)5002\s.*?(\s6002(?!\S)|\Z)", " ", body, flags=re.DOTALL)
    body, *footer = re.split(r"(?<!\S)5003(?!\S)", body, maxsplit=1)
    with library_errors(path, "a Siemens log"):
        values = np.array(body.split()[: None if footer else -1], np.int64)
    values = values[~np.isin(values, _TRIGGERS)]
    if signal not in _SENSORS:
        signal = "ECG" if header_words == 5 else ""

    times_ms = [int(ms) for ms in re.findall(r"Log(?:Start|Stop)MDHTime:\s*(\d{1,9})", "".join(footer))]
    lasted_s = (times_ms[1] - times_ms[0]) % _DAY_MS / 1000 if len(times_ms) == 2 else 0
    is_third = bool(version and version[2] == "3")
    width = {"ECG": 4 if is_third else 2, "RESP": 5 if is_third else 1}.get(signal, 1)
    frames = values[: len(values) // width * width].reshape(-1, width)
    if not len(frames):
        raise unreadable(path, "it holds no samples")
    if lasted_s:
        measured_hz = len(frames) / lasted_s
        rate_hz = next((hz for hz in _RATES_HZ if abs(measured_hz / hz - 1) < 0.02), rate_hz)
        cause = f"its {len(frames):,} samples in {lasted_s:,.1f} s fit no rate at which scanners log"
    else:
        cause = "it lacks the start and stop times that give its rate (scanners log at 50 or 400 Hz)"
    if rate_hz is None:
        raise rate_needed(path, text[:200], cause)

    # Beside the belt, a breathing log may hold the coil's sensors.
    columns = (frames % _CHANNEL_STEP).T if signal == "ECG" else frames.T[:1]
    names = [f"ECG{number + 1}" for number in range(width)] if signal == "ECG" else [signal]
    channels = tuple(
        Channel(name, "", float(rate_hz), column.astype(np.float32), _SENSORS.get(signal, ""))
        for name, column in zip(names, columns, strict=True)
    )
    return Recording(
        channels=channels,
        files=(path,),
        format=_FORMAT,
        undated_start=_time_of_day(times_ms[0] / 1000) if lasted_s else None,
        warnings=() if footer else (cut_short(path, channels[0].duration_s),),
    )
