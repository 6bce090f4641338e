"""DICOM waveforms, read by pydicom. No element about the patient is looked at."""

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
            stored = stored.byteswap() if meta.get("TransferSyntaxUID") == ExplicitVRBigEndian else stored
            blocks.append((float(group.get("MultiplexGroupTimeOffset") or 0) / 1000, _channels(path, group, stored)))
        stamp = content.get("AcquisitionDateTime") or f"{content.get('ContentDate')}{content.get('ContentTime')}"
        return replace(from_blocks(path, "DICOM", blocks), started=moment(str(stamp)))


def _code(definition: Any, sequence: str, field: str) -> str:
    return str(next((item.get(field) or "" for item in definition.get(sequence, ())), ""))


def _channels(path: Path, group: Any, stored: Any) -> list[Channel]:
    if group.WaveformSampleInterpretation in ("MB", "AB"):
        raise unreadable(path, "it holds companded sound; convert it to WAV")
    limits.check_channel_count(path, stored.shape[1])
    padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", stored.dtype)[:1]
    channels = []
    for definition, column in zip(group.ChannelDefinitionSequence, stored.T, strict=True):
        step = float(definition.get("ChannelSensitivity") or 1)
        step *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        values = Scale(1 / step, -float(definition.get("ChannelBaseline") or 0) / step).applied(column)
        # Some carts name zero as their padding, which is also a value of every signal.
        values[np.isin(column, padding[padding != 0])] = np.nan
        name = _code(definition, "ChannelSourceSequence", "CodeMeaning") or str(definition.get("ChannelLabel") or "")
        unit = _code(definition, "ChannelSensitivityUnitsSequence", "CodeValue")
        channels.append(Channel(lead_name(name), _UNITS.get(unit, unit), float(group.SamplingFrequency), values))
    return channels
