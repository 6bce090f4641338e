"""DICOM waveforms, read by pydicom. No element about the patient is looked at."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.filereader import read_file_meta_info
from pydicom.uid import DeflatedExplicitVRLittleEndian, ExplicitVRBigEndian
from pydicom.waveforms import multiplex_array

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import from_blocks
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.disk.packed import Unpacker
from wsfapp.formats.ecg.leads import lead_name, moment
from wsfapp.formats.errors import library_errors, unreadable

_META_OFFSET = 144  # the preamble, the mark, and the element that gives the length of the rest
_MAX_BEAT_S = 2.0  # a shorter group beside a longer one is the median beat
_LEAD_CODE = re.compile(r"(?:MDC 2:|SCPECG 5\.6\.3-9-)(\d{1,3})")
_CODED_LEADS = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF", **{n + 2: f"V{n}" for n in range(1, 7)}}
_UNITS = {"uV": "µV", "mm[Hg]": "mmHg"}


def read_dicom(path: Path) -> Recording:
    limits.check_loaded(path, 4 * path.stat().st_size)
    with library_errors(path, "a DICOM file"), warnings.catch_warnings(action="ignore"):
        meta = read_file_meta_info(path)
        if meta.get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian:
            Unpacker(path).unpack(path.read_bytes()[_META_OFFSET + meta.FileMetaInformationGroupLength :], False)
        try:
            content = pydicom.dcmread(path, stop_before_pixels=True)
            groups = list(enumerate(content.get("WaveformSequence", ())))
        except OSError as error:  # which is how pydicom reports an early end
            raise unreadable(path, "it is cut short or damaged") from error
        if not groups:
            raise unreadable(path, "it is a DICOM image or document, with no waveform; export the ECG as a waveform")
        long = [(i, g) for i, g in groups if g.NumberOfWaveformSamples / g.SamplingFrequency > _MAX_BEAT_S] or groups
        kept = [(index, group) for index, group in long if group.get("WaveformOriginality") != "DERIVED"] or long
        blocks = []
        for index, group in kept:
            stored = multiplex_array(content, index)
            padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", stored.dtype)[:1]
            if meta.get("TransferSyntaxUID") == ExplicitVRBigEndian:  # pydicom takes all bytes for little-endian
                stored, padding = stored.byteswap(), padding.byteswap()
            start_s = float(group.get("MultiplexGroupTimeOffset") or 0) / 1000
            blocks.append((start_s, _channels(path, group, stored, padding)))
        stamp = content.get("AcquisitionDateTime") or f"{content.get('ContentDate')}{content.get('ContentTime')}"
        return replace(from_blocks(path, "DICOM", blocks), started=moment(str(stamp)))


def _code(definition: Any, sequence: str, field: str) -> str:
    return str(next((item.get(field) or "" for item in definition.get(sequence, ())), ""))


def _source(definition: Any) -> tuple[str, str]:
    """The name and the sensor. A source that is coded as an ECG lead (CID 3001) is one, whatever its name."""
    scheme, code, meaning = (
        _code(definition, "ChannelSourceSequence", field)
        for field in ("CodingSchemeDesignator", "CodeValue", "CodeMeaning")
    )
    name = lead_name(meaning or str(definition.get("ChannelLabel") or ""))
    coded = _LEAD_CODE.fullmatch(f"{scheme} {code}")
    is_lead = coded or re.search(r"\w lead\b", name, re.IGNORECASE)
    return name or (_CODED_LEADS.get(int(coded[1]), "") if coded else ""), "ECG" if is_lead else ""


def _channels(path: Path, group: Any, stored: Any, padding: Any) -> list[Channel]:
    if group.WaveformSampleInterpretation in ("MB", "AB"):
        raise unreadable(path, "it holds companded sound; convert it to WAV")
    limits.check_channel_count(path, stored.shape[1])
    channels = []
    for definition, column in zip(group.ChannelDefinitionSequence, stored.T, strict=True):
        step = float(definition.get("ChannelSensitivity") or 1)
        step *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        values = Scale(1 / step, -float(definition.get("ChannelBaseline") or 0) / step).applied(column)
        # Some carts name zero as their padding, which is also a value of every signal.
        values[np.isin(column, padding[padding != 0])] = np.nan
        unit = _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
        name, sensor = _source(definition)
        channels.append(Channel(name, _UNITS.get(unit, unit), float(group.SamplingFrequency), values, sensor))
    return channels
