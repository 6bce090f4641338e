"""WFDB records, of one segment or several."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from wsfapp.core.model.recording import Channel, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short, gaps_between, unique_names
from wsfapp.formats.disk.lazy import JoinedSamples, LazySamples, Part
from wsfapp.formats.errors import unreadable
from wsfapp.formats.find import file_beside
from wsfapp.formats.wfdb.beats import read_beats
from wsfapp.formats.wfdb.header import Header, Signal, read_header
from wsfapp.formats.wfdb.signals import open_signals

NO_FILE = "~"  # names a gap among segments, and the file of a signal that has no samples
NULL_FORMAT = "0"


def read_wfdb(path: Path) -> Recording:
    header = read_header(path)
    recording = _joined(header) if header.segments else _single(header, header.frames)
    assumed = f"{path.name} states no sampling rate, which in WFDB means {header.frame_rate_hz:g} Hz."
    warnings = recording.warnings if header.states_rate else (assumed, *recording.warnings)
    return replace(recording, started=header.started, undated_start=header.undated_start, warnings=warnings)


def _has_samples(signal: Signal) -> bool:
    return signal.format != NULL_FORMAT and signal.file != NO_FILE


def _single(header: Header, claimed: int) -> Recording:
    signals, rate_hz = header.signals, header.frame_rate_hz
    by_file = defaultdict(list)
    for index, signal in enumerate(signals):
        if _has_samples(signal):
            by_file[signal.file].append(index)
    files = [file_beside(header.path, name) for name in by_file]
    stored: dict[int, LazySamples] = {}
    for file, members in zip(files, by_file.values(), strict=True):
        stored.update(zip(members, open_signals(header.path, file, [signals[i] for i in members]), strict=True))
    if not stored:
        return read_beats(header.path, rate_hz)
    limits.check_length(header.path, claimed, rate_hz)
    held = {index: len(samples) // signals[index].per_frame for index, samples in stored.items()}
    frames = min(max(held.values()), claimed or limits.MAX_CHANNEL_SAMPLES + 1)
    channels, warnings = [], []
    for index, whole in sorted(stored.items()):
        signal = signals[index]
        length = frames * signal.per_frame
        samples: Samples = Part(whole, signal.skew * signal.per_frame, length)
        if len(samples) < length:
            samples = JoinedSamples(length, [(0, samples)])
        if held[index] < claimed:
            warnings.append(cut_short(Path(signal.file), held[index] / rate_hz, claimed / rate_hz))
        channels.append(Channel(signal.name, signal.unit, rate_hz * signal.per_frame, samples))
    return Recording(
        channels=tuple(channels),
        files=(header.path, *files),
        format="WFDB",
        warnings=tuple(warnings),
    )


def _joined(header: Header) -> Recording:
    """Signals are matched across segments by name, which serves a fixed layout and a variable one alike."""
    rate_hz, at = header.frame_rate_hz, 0
    limits.check_length(header.path, sum(frames for _, frames in header.segments), rate_hz)
    pieces: dict[tuple[str, str, float], list[tuple[int, Samples]]] = defaultdict(list)
    files, covered = [header.path], []
    layout: list[str] = []
    warnings: list[str] = []
    for name, frames in header.segments:
        first, at = at, at + frames
        if name == NO_FILE:
            continue
        part = read_header(file_beside(header.path, f"{name}.hea"))
        if part.segments or abs(part.frame_rate_hz / rate_hz - 1) > 1e-6:
            raise unreadable(header.path, f"its segment {name} has another rate, or segments of its own")
        if frames == 0 or not any(map(_has_samples, part.signals)):
            files.append(part.path)
            layout = layout if frames else [signal.name for signal in part.signals]
            continue
        segment = _single(part, frames)
        files += segment.files
        warnings += segment.warnings
        covered.append((first / rate_hz, first / rate_hz + segment.duration_s))
        for label, channel in zip(unique_names(c.name for c in segment.channels), segment.channels, strict=True):
            per_frame = round(channel.sampling_rate_hz / rate_hz)
            pieces[label, channel.unit, per_frame].append((first * per_frame, channel.samples))
    order = sorted(pieces, key=lambda key: layout.index(key[0]) if key[0] in layout else len(layout))
    return Recording(
        channels=tuple(
            Channel(name, unit, rate_hz * each, JoinedSamples(at * int(each), pieces[name, unit, each]))
            for name, unit, each in order
        ),
        files=tuple(dict.fromkeys(files)),
        format="WFDB",
        gaps=gaps_between(covered, at / rate_hz),
        warnings=tuple(warnings),
    )
