"""`wsfapp info`."""

import json
from argparse import Namespace

from wsfapp.cli.console import say
from wsfapp.core.model.recording import Recording
from wsfapp.formats.read import read_recording


def describe(call: Namespace) -> int:
    recording = read_recording(call.file, **call.read_options)
    say(_as_json(recording) if call.json else _as_text(recording))
    return 0


def _as_json(recording: Recording) -> str:
    description = {
        "duration_s": float(recording.duration_s),
        "gaps": [[float(start_s), float(end_s)] for start_s, end_s in recording.gaps],
        "warnings": recording.warnings,
        "channels": [
            {"name": channel.name, "unit": channel.unit, "sampling_rate_hz": float(channel.sampling_rate_hz)}
            for channel in recording.channels
        ],
    }
    return json.dumps(description, indent=2)


def _as_text(recording: Recording) -> str:
    minutes, seconds = divmod(round(recording.duration_s), 60)
    clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    width = max((len(channel.name) for channel in recording.channels), default=0)
    lines = [f"{recording.title}: {recording.format}, {recording.duration_s:.2f} s ({clock})"]
    lines += [
        f"  {channel.name:{width}}  {channel.sampling_rate_hz:g} Hz  {channel.unit}".rstrip()
        for channel in recording.channels
    ]
    lines += [f"Gap: {start_s:.2f} to {end_s:.2f} s" for start_s, end_s in recording.gaps]
    lines += [f"Warning: {warning}" for warning in recording.warnings]
    return "\n".join(lines)
