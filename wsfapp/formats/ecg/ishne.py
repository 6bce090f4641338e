"""The ISHNE Holter format (Badilini, 1998): a fixed header, then 16-bit samples of up to 12 leads."""

import struct
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.assemble import cut_short
from wsfapp.formats.disk.frames import Frames, PlainSamples, Scale
from wsfapp.formats.errors import rate_needed, unreadable

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
# By the code in the header. 0 is unknown and 1 any bipolar lead.
_LEADS = ("", "", "ECG X", "ECG Y", "ECG Z", "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
_LEADS_BY_CODE = dict(enumerate((*_LEADS, "ECG ES", "ECG AS", "ECG AI")))


def read_ishne(path: Path, rate_hz: float | None) -> Recording:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise unreadable(path, "it ends within its header")
    _, claimed, _, offset = struct.unpack_from("<4i", header, 10)
    (leads,) = struct.unpack_from("<h", header, 156)
    codes = struct.unpack_from("<12h", header, 158)
    resolutions_nv = struct.unpack_from("<12h", header, 206)
    (stated_hz,) = struct.unpack_from("<h", header, 272)
    if not 1 <= leads <= _MAX_LEADS:
        raise unreadable(path, f"it claims {leads} leads, and ISHNE allows 1 to {_MAX_LEADS}")
    if offset < _HEADER_BYTES:
        raise unreadable(path, "it places its samples within its header")
    if stated_hz > 0:
        rate_hz = float(stated_hz)
    elif rate_hz is None:
        raise rate_needed(path, f"ISHNE, {leads} leads", f"it gives a sampling rate of {stated_hz} Hz")
    count = max(path.stat().st_size - offset, 0) // (2 * leads)
    channels = []
    for lead in range(leads):
        resolution_nv = resolutions_nv[lead]
        scale = Scale(1e6 / resolution_nv if resolution_nv > 0 else 1, missing=_LEAD_FAULT)
        samples = PlainSamples(Frames(path, offset, count, leads, lead), "<i2", scale)
        name = _LEADS_BY_CODE.get(codes[lead]) or f"ECG {lead + 1}"
        channels.append(Channel(name, "mV" if resolution_nv > 0 else "", rate_hz, samples))
    # Some writers count the samples of one lead, and others those of all leads together.
    short = count < claimed and abs(claimed - count * leads) >= leads
    warnings = (cut_short(path, count / rate_hz),) if short else ()
    started, undated_start = _start(header)
    return Recording(
        channels=tuple(channels),
        files=(path,),
        format="ISHNE",
        started=started,
        undated_start=undated_start,
        warnings=warnings,
    )


def _start(header: bytes) -> tuple[datetime | None, time | None]:
    day, month, year = struct.unpack_from("<3h", header, 138)
    clock = None
    with suppress(ValueError):
        clock = time(*struct.unpack_from("<3h", header, 150))
        return datetime.combine(date(year, month, day), clock), None
    return None, None if clock == time() else clock
