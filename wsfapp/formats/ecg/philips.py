"""Philips' Sierra ECG XML, whose packed leads sierraecg decodes."""

import io
import struct
from base64 import b64decode
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import sierraecg
from numpy.typing import NDArray
from sierraecg.lib import UnsupportedXmlFileError, get_lead_name
from sierraecg.lzw import LzwDecoder

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import from_blocks, gaps_between
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.ecg.leads import lead_name, moment
from wsfapp.formats.errors import unreadable

_CALIBRATION_UV, _LEAST_PULSE_S = 1000, 0.04
_MAX_UNPACKED_BYTES = 2**22  # two minutes of sixteen leads at 1,000 Hz; a cart records 11 s


def read_philips(path: Path, root: Any, text: str) -> Recording:
    waves, facts = root.find(".//parsedwaveforms"), root.find("dataacquisition/signalcharacteristics")
    rate_hz = float(waves.get("samplespersecond") or facts.findtext("samplingrate"))
    step_uv = float(waves.get("resolution") or facts.findtext("signalresolution") or facts.findtext("resolution"))
    for claimed in (waves.get("numberofleads"), facts.findtext("numberchannelsallocated")):
        limits.check_channel_count(path, int(claimed or 0))  # sierraecg makes a name for each before it reads any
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
    signals = np.array([scale.applied(stored) for _, stored in leads])
    end = _calibration_start(signals, rate_hz)
    signals[:, end:] = np.nan
    channels = [
        Channel(lead_name(name), "µV", rate_hz, signal) for (name, _), signal in zip(leads, signals, strict=True)
    ]
    stamp = "".join(root.find("dataacquisition").get(part, "") for part in ("date", "time"))
    recording = from_blocks(path, "Philips XML", [(0, channels)], moment(stamp.replace("-", "").replace(":", "")))
    return replace(recording, gaps=gaps_between([(0, end / rate_hz)], recording.duration_s))


def _calibration_start(signals: NDArray[np.floating], rate_hz: float) -> int:
    """The cart closes each lead with a flat line and a square pulse of 1 mV. The leads' length where it does not."""
    is_drawn = np.all((signals == 0) | (np.abs(signals - _CALIBRATION_UV) < 0.02 * _CALIBRATION_UV), axis=0)
    start = len(is_drawn) - int(np.argmin(is_drawn[::-1]))
    has_pulse = np.count_nonzero(signals[:, start:].any(axis=0)) >= _LEAST_PULSE_S * rate_hz
    return start if has_pulse else len(is_drawn)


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
