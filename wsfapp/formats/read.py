"""Open a recording of any format. Cheap to import: each reader loads when a file needs it."""

import os
import re
import stat
from pathlib import Path

import numpy as np

from wsfapp.core.model.errors import ReadError, SettingsError
from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import finish
from wsfapp.formats.errors import system_errors, unreadable
from wsfapp.formats.find import FILE_TYPES, header_of
from wsfapp.formats.unsupported import unknown_format, unsupported_format

_HEAD_BYTES = 4096
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_SOUND = re.compile(
    rb"(RIFF|RIFX|RF64|riff|fLaC|FORM|OggS|caff|\.snd).*\0|NIST_1A\n|ID3[\2-\4]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]",
    re.DOTALL,
)
_BRAINVISION = re.compile(rb"(\xef\xbb\xbf)?Brain ?Vision.{0,30}Header File")
_SIEMENS_TICKS = re.compile(rb"(\A|[\r\n])[ \t]*(ACQ_TIME_TICS|Time_tics|VOLUME +SLICE +ACQ_START_TICS)[ \t]")
_SIEMENS_PMU, _PMU_SUFFIXES = re.compile(rb"\s*1 +\d\d? +(\d+ +){3}"), (".puls", ".resp", ".ecg", ".ext")
_XML = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(\?xml|!--|!DOCTYPE|[\w:]+(\s+[\w:]+=|>\s*<))")
# Two unused bytes, then a version of 30 or more and the header's length, in either order of bytes.
_BIOPAC = re.compile(rb"\0\0([\x1e-\xff]\0\0\0..\0\0|\0\0\0[\x1e-\xff]\0\0)", re.DOTALL)


def read_recording(
    path: str | os.PathLike[str], *, sampling_rate_hz: float | None = None, decimal: str | None = None
) -> Recording:
    """Open a recording. The samples of a binary file stay on disk until they are sliced.

    `path` is the file or, for WFDB, any of the record's files or its bare name. `sampling_rate_hz` is for a file that
    states no rate; it overrides one that does, with a warning. `decimal` is "." or ",", for a text table in which
    `1,234` could be read both ways. Raises a `WaveShapeError` that names the file and the cause.
    """
    if sampling_rate_hz is not None and not limits.MIN_RATE_HZ <= sampling_rate_hz <= limits.MAX_RATE_HZ:
        raise SettingsError(f"The sampling rate must be a positive number of hertz, not {sampling_rate_hz:g}.")
    if decimal not in (None, ".", ","):
        raise SettingsError(f"The decimal mark must be a point or a comma, not {decimal!r}.")
    if re.match(r"\w{2,}:[/\\]|.*\0", str(path)):
        raise ReadError(f"{path} cannot be read: only files on this computer are opened.")
    rate_hz = None if sampling_rate_hz is None else float(sampling_rate_hz)
    file = Path(path).absolute()
    with system_errors(file), np.errstate(all="ignore"):
        return finish(_read(file, rate_hz, decimal), rate_hz)


def _read(path: Path, rate_hz: float | None, decimal: str | None) -> Recording:
    """The first bytes decide the format. The suffix counts only where they say nothing."""
    path = header_of(path) or path
    if path.suffix.lower() == ".hea":
        _regular(path)
        from wsfapp.formats.wfdb.record import read_wfdb

        return read_wfdb(path)
    if path.suffix.lower() in (".wsf", ".waveshape") and path.is_file():
        raise unreadable(path, "it is a review, not a recording; open it in the window or export it")
    if path.suffix == ".info" and path.with_suffix(".mat").is_file():
        path = path.with_suffix(".mat")
    with _regular(path).open("rb") as file:
        head = file.read(_HEAD_BYTES)
    suffix = path.suffix.lower()
    if head.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in head[:256]:
        from wsfapp.formats.edf.recording import read_edf

        return read_edf(path, rate_hz)
    if head.startswith(b"ISHNE1.0"):
        from wsfapp.formats.ecg.ishne import read_ishne

        return read_ishne(path, rate_hz)
    if head.startswith(b"ALIVE\0"):
        from wsfapp.formats.ecg.kardia import read_kardia

        return read_kardia(path)
    if head[128:132] == b"DICM":
        from wsfapp.formats.ecg.dicom import read_dicom

        return read_dicom(path)
    if _BRAINVISION.match(head):
        from wsfapp.formats.lab.brainvision import read_brainvision

        return read_brainvision(path, rate_hz)
    if head.startswith(b"XDF:") or (head.startswith(b"\x1f\x8b") and path.name.lower().endswith((".xdfz", ".xdf.gz"))):
        from wsfapp.formats.lab.xdf import read_xdf

        return read_xdf(path)
    if head.startswith(b"PAR1\x15"):
        from wsfapp.formats.table.parquet import read_parquet

        return read_parquet(path, rate_hz)
    if _SIEMENS_TICKS.search(head):
        from wsfapp.formats.lab.siemens import read_ticks

        return read_ticks(path)
    if _SIEMENS_PMU.match(head) and (suffix in _PMU_SUFFIXES or re.match(rb"\s*(1 )?1 2 40 280 |.*5002 LOGV", head)):
        from wsfapp.formats.lab.siemens import read_pmu

        return read_pmu(path, rate_hz)
    if _SOUND.match(head):
        from wsfapp.formats.audio import read_audio

        return read_audio(path)
    is_hdf5 = _HDF5_MAGIC in (head[:8], head[512:520], head[1024:1032], head[2048:2056])
    if is_hdf5 and suffix != ".mat" and not head.startswith(b"MATLAB"):
        from wsfapp.formats.arrays.hdf5 import read_hdf5

        return read_hdf5(path, rate_hz)
    if is_hdf5 or head[124:128] in (b"\0\1IM", b"\1\0MI") or (suffix == ".mat" and 0 in head[:4]):
        from wsfapp.formats.arrays.matlab import read_matlab

        return read_matlab(path, is_hdf5, rate_hz)
    is_zip = head.startswith(b"PK\3\4")
    if head.startswith(b"\x93NUMPY") or (is_zip and (suffix == ".npz" or b".npy" in head[:300])):
        from wsfapp.formats.arrays.numpy_files import read_npy, read_npz

        return (read_npz if is_zip else read_npy)(path, rate_hz)
    if is_zip and (suffix in FILE_TYPES["Excel"] or b".xml" in head or b"_rels" in head):
        from wsfapp.formats.table.excel import read_excel

        return read_excel(path, rate_hz, decimal)
    if cause := unsupported_format(head):
        raise unreadable(path, cause)
    if _XML.match(head.replace(b"\0", b"")):
        from wsfapp.formats.ecg.xml_files import read_xml

        return read_xml(path)
    from wsfapp.formats.table.text import is_text, read_text

    if is_text(head):
        return read_text(path, rate_hz, decimal)
    if suffix == ".acq" or (_BIOPAC.match(head) and suffix not in (".dat", ".eeg")):
        from wsfapp.formats.lab.biopac import read_biopac

        return read_biopac(path)
    raise unreadable(path, unknown_format(path))


def _regular(path: Path) -> Path:
    """Opening a pipe or a device could wait for ever."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise unreadable(path, "it is a folder" if path.is_dir() else "it is not an ordinary file")
    if status.st_size == 0:
        raise unreadable(path, "it is empty")
    return path
