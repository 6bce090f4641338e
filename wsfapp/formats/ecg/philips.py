"""Philips' Sierra ECG XML, whose packed leads sierraecg decodes."""

import io
import struct
from base64 import b64decode
from pathlib import Path
from typing import Any

import numpy as np
import sierraecg
from sierraecg.lib import UnsupportedXmlFileError, get_lead_name
from sierraecg.lzw import LzwDecoder

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.assemble import from_blocks
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.ecg.leads import lead_name, moment
from wsfapp.formats.errors import unreadable

_MAX_UNPACKED_BYTES = 2**22  # two minutes of sixteen leads at 1,000 Hz; a cart records 11 s


def read_philips(path: Path, root: Any, text: str) -> Recording:
    waves, facts = root.find(".//parsedwaveforms"), root.find("dataacquisition/signalcharacteristics")
    rate_hz = float(waves.get("samplespersecond") or facts.findtext("samplingrate"))
    step_uv = float(waves.get("resolution") or facts.findtext("signalresolution") or facts.findtext("resolution"))
    if "XLI" in (waves.get("compressmethod"), waves.get("compression")):
        _check_packed(path, b64decode(waves.text))
        try:
            content = sierraecg.read_file(io.StringIO(text))  # type: ignore[arg-type]
        except UnsupportedXmlFileError:
            raise unreadable(path, "it is a Philips ECG of another version than 1.03 or 1.04") from None
        leads = [(lead.label, lead.samples) for lead in content.leads]
    else:
        leads = _plain_leads(waves, facts)
    scale = Scale(1 / step_uv)
    channels = [Channel(lead_name(name), "µV", rate_hz, scale.applied(stored)) for name, stored in leads]
    stamp = "".join(root.find("dataacquisition").get(part, "") for part in ("date", "time"))
    return from_blocks(path, "Philips XML", [(0, channels)], moment(stamp.replace("-", "").replace(":", "")))


def _check_packed(path: Path, data: bytes) -> None:
    """sierraecg unpacks without bound, and goes round for ever on a negative length."""
    at = total = 0
    while at < len(data):
        (size,) = struct.unpack_from("<I", data, at)
        if size > len(data) - at - 8:
            raise ValueError(size)
        decoder, at = LzwDecoder(data[at + 8 : at + 8 + size], bits=10), at + 8 + size
        total += 256  # what a decoder costs to set up
        while decoder.read() != -1 and total <= _MAX_UNPACKED_BYTES:
            total += 1
        if total > _MAX_UNPACKED_BYTES:
            raise unreadable(path, "it expands to more than any ECG cart records")


def _plain_leads(waves: Any, facts: Any) -> list[tuple[str, Any]]:
    """sierraecg takes these for the residuals that packed files hold."""
    is_text = waves.get("dataencoding") == "Plain"
    stored = np.array(waves.text.split(), float) if is_text else np.frombuffer(b64decode(waves.text), "<i2")
    rows = stored.reshape(int(waves.get("numberofleads") or facts.findtext("numberchannelsallocated")), -1)
    usual = (get_lead_name(facts.findtext("acquisitiontype"), number + 1) for number in range(len(rows)))
    return list(zip(waves.get("leadlabels", "").split() or usual, rows, strict=False))
