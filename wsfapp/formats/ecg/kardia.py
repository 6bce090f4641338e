"""AliveCor's Kardia files (.atc): blocks of a name, a length, content and a checksum."""

import re
import struct
from pathlib import Path

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.assemble import cut_short
from wsfapp.formats.disk.frames import Frames, PlainSamples, Scale
from wsfapp.formats.ecg.leads import moment
from wsfapp.formats.errors import library_errors, unreadable

_LEADS = {b"ecg ": "I", b"ecg2": "II", b"ecg3": "III", b"ecg4": "aVR", b"ecg5": "aVL", b"ecg6": "aVF"}
_FIRST_BLOCK = 12
_MAX_BLOCKS = 100
_SIXTEEN_BITS = 1


def read_kardia(path: Path) -> Recording:
    at, end = _FIRST_BLOCK, path.stat().st_size
    blocks: dict[bytes, tuple[int, int, bytes]] = {}
    with path.open("rb") as file, library_errors(path, "a Kardia file"):
        for _ in range(_MAX_BLOCKS):
            if at + 8 > end:
                break
            file.seek(at)
            name, size = struct.unpack("<4sI", file.read(8))
            blocks[name], at = (at + 8, size, file.read(32)), at + 12 + size
        storage, rate_hz, step_nv = struct.unpack_from("<BHH", blocks[b"fmt "][2])
        scale = Scale(1e6 / step_nv)
    if storage != _SIXTEEN_BITS or not rate_hz:
        raise unreadable(path, "it is damaged, or stores its samples in a way that WaveShape does not know")
    leads = {lead: blocks[name][:2] for name, lead in _LEADS.items() if name in blocks}
    channels = tuple(
        Channel(lead, "mV", float(rate_hz), PlainSamples(Frames(path, at, min(size, end - at) // 2, 1), "<i2", scale))
        for lead, (at, size) in leads.items()
    )
    is_cut = any(at + size > end for at, size in leads.values())
    stamp = blocks[b"info"][2].decode("latin-1") if b"info" in blocks else ""
    return Recording(
        channels=channels,
        files=(path,),
        format="Kardia",
        started=moment(re.sub("[-T:]", "", stamp[:19]) + stamp[19:]),
        warnings=(cut_short(path, channels[-1].duration_s),) if is_cut else (),
    )
