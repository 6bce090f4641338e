"""Cycles and rhythms as WFDB annotations and, for a recording of another format, a WFDB record to view them on."""

import math
import re
import zlib
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.assemble import unique_names
from wsfapp.formats.encoding import to_ascii
from wsfapp.formats.find import EXPORT_COMMENT, is_export
from wsfapp.formats.wfdb.annotations import BEAT_CODES, MAX_NOTE_BYTES, NOISE, RHYTHM_CODES, Mark, encode
from wsfapp.formats.wfdb.rhythms import to_notes
from wsfapp.formats.writers.atomic import unwritable
from wsfapp.formats.writers.interleave import extent, frame_blocks, plan_frames

_MISSING = -(2**31)
_MAX_STORED = 2**30
_LISTED_BEATS_HZ = 1000.0
_MAX_GAIN = 1e15
_UNREADABLE, _NOISY = -1, 0x0F  # subtypes of a noise mark: all signals unreadable, or noisy; 0 is clean again
_LOSSES = {
    "label": "WFDB has no beat code for some labels, which are written as Q ({:,}).",
    "long": f"A WFDB note holds {MAX_NOTE_BYTES} bytes, so longer ones are cut ({{:,}}); CSV keeps them whole.",
    "script": "WFDB has no way to mark other scripts: notes in them are stored as UTF-8 ({:,}), "
    "which other programs may show wrongly; CSV keeps them.",
}


def record_name(stem: str) -> str:
    """WFDB allows letters, digits and underscores. The checksum keeps two stems from sharing a name."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", to_ascii(stem))
    return stem if plain == stem else f"{plain[:30]}_{zlib.crc32(stem.encode(errors='replace')):08x}"


def write_beats(path: Path, recording: Recording, analysis: Analysis, rows: NDArray[np.intp]) -> list[str]:
    # The beats of a list of intervals are far finer than its tachogram's samples.
    rate_hz = _LISTED_BEATS_HZ if analysis.settings.kind == "intervals" else analysis.sampling_rate_hz
    cycles = analysis.cycles.take(rows)
    losses: Counter[str] = Counter()
    notes = to_notes(analysis.episodes, [channel.name for channel in recording.channels])
    marks = [Mark(max(round(time_s * rate_hz), 0), RHYTHM_CODES[sign], name.encode()) for time_s, sign, name in notes]
    for span in analysis.spans:
        subtype = _UNREADABLE if span.reason in ("flat", "missing") else _NOISY
        marks.append(Mark(round(span.start_s * rate_hz), NOISE, span.reason.encode(), subtype))
        marks.append(Mark(round(span.end_s * rate_hz), NOISE))
    samples = np.rint(cycles.anchor_s * rate_hz).astype(np.int64).tolist()
    for sample, label, note in zip(samples, cycles.label.tolist(), cycles.note.tolist(), strict=True):
        if label not in BEAT_CODES:
            losses["label"] += 1
        marks.append(Mark(sample, BEAT_CODES.get(label, BEAT_CODES["Q"]), _note(note, losses) if note else b""))
    path.write_bytes(encode(sorted(marks, key=lambda mark: mark.sample), rate_hz))
    return [_LOSSES[loss].format(count) for loss, count in losses.items()]


def _note(text: str, losses: Counter[str]) -> bytes:
    encoding = "latin-1" if max(text) <= "\xff" else "utf-8"  # the wfdb package reads Latin-1
    data = text.replace("\0", " ").encode(encoding, "replace")
    losses.update(["script"] * (encoding == "utf-8") + ["long"] * (len(data) > MAX_NOTE_BYTES))
    return data[:MAX_NOTE_BYTES].decode(encoding, "ignore").encode(encoding)


def refuse_foreign_record(header: Path, signals: Path) -> None:
    """An export replaces an earlier export, but never a record that came from elsewhere."""
    for path in (header, signals):
        if path.exists() and not is_export(header):
            raise unwritable(path, "another recording's file has that name, so choose another folder")


def write_record(header: Path, signals: Path, name: str, recording: Recording) -> list[str]:
    """Format 32 with a gain that is a power of ten, so that decimal values come back as they were.

    wfdb writes the header. It would hold several copies of all samples in memory, so they are appended block by block.
    """
    import wfdb

    channels, plan = recording.channels, plan_frames(recording.channels)
    count, peaks = len(channels), [max(-span.low, span.high) or 1.0 for span in map(extent, channels)]
    gains = [min(10.0 ** math.floor(math.log10(_MAX_STORED / peak)), _MAX_GAIN) for peak in peaks]
    firsts: list[int] = []
    sums = [0] * count
    with signals.open("wb") as file:
        for block in frame_blocks(channels, plan):
            stored = [
                np.where(np.isfinite(values), np.rint(values * gain), _MISSING).astype("<i4")
                for values, gain in zip(block, gains, strict=True)
            ]
            firsts = firsts or [int(values[0, 0]) for values in stored]
            sums = [total + int(values.sum(dtype=np.int64)) for total, values in zip(sums, stored, strict=True)]
            file.write(np.hstack(stored).tobytes())
    labels = unique_names(to_ascii(channel.name) for channel in channels)
    record = wfdb.Record(
        record_name=name,
        n_sig=count,
        fs=float(f"{plan.rate_hz:.12g}"),
        sig_len=plan.count,
        base_time=recording.start_time,
        base_date=recording.started and recording.started.date(),
        file_name=[f"{name}.dat"] * count,
        fmt=["32"] * count,
        samps_per_frame=list(plan.per_frame),
        adc_gain=gains,
        units=[re.sub(r"[^\w^/%-]", "_", to_ascii(channel.unit)) or "NU" for channel in channels],
        adc_res=[32] * count,
        init_value=firsts,
        checksum=[(total + 2**15) % 2**16 - 2**15 for total in sums],
        sig_name=labels,
        comments=[EXPORT_COMMENT.decode().lstrip("# ")],
        **{field: [0] * count for field in ("baseline", "adc_zero", "block_size")},
    )
    with TemporaryDirectory() as folder:  # wfdb names the file after the record
        record.wrheader(folder, expanded=max(plan.per_frame) > 1)
        header.write_bytes(Path(folder, f"{name}.hea").read_text().encode())
    renamed = [(channel.name, label) for channel, label in zip(channels, labels, strict=True) if label != channel.name]
    warnings = [*plan.warnings, *(f"A WFDB header holds ASCII only, so {old} is named {new}." for old, new in renamed)]
    if recording.events:
        warnings.append(f"The annotations of {recording.title} itself are left out; EDF+ keeps them.")
    return warnings
