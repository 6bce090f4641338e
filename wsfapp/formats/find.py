"""Which files are recordings, and which belong to another file's recording."""

import os
import re
from contextlib import suppress
from pathlib import Path

from wsfapp.core.model.errors import ReadError
from wsfapp.formats.errors import system_errors, unreadable

FILE_TYPES = {
    "WFDB": (".hea", ".dat", ".atr"),
    "EDF and BDF": (".edf", ".bdf", ".rec"),
    "ISHNE Holter": (".ecg", ".ishne"),
    "ECG carts and Kardia": (".dcm", ".xml", ".atc"),
    "BIOPAC": (".acq",),
    "BrainVision": (".vhdr", ".ahdr"),
    "Lab Streaming Layer": (".xdf", ".xdfz"),
    "Siemens scanner logs": (".puls", ".resp", ".log"),
    "Sound": (".wav", ".flac", ".aif", ".aiff", ".ogg", ".mp3"),
    "MATLAB": (".mat",),
    "HDF5": (".h5", ".hdf5", ".nwb", ".nc"),
    "Parquet": (".parquet",),
    "NumPy": (".npy", ".npz"),
    "Excel": (".xlsx", ".xlsm"),
    "Text tables": (".csv", ".tsv", ".txt", ".tab", ".asc", ".lvm", ".rr", ".ibi", ".hrm", ".gz"),
}
SUFFIXES = tuple(suffix for suffixes in FILE_TYPES.values() for suffix in suffixes)
"""What a file dialog offers. A file with another suffix is still read, by its content."""

EXPORT_COMMENT = b"# Written by WaveShape"
"""Marks the header of a record that is an export of another file."""

_SELF_CONTAINED = frozenset(SUFFIXES) - {*FILE_TYPES["WFDB"]}
_NOT_SIGNALS = re.compile(
    r"\.(cycles|measures|episodes|segments|flagged|beats|annotations?|events|labels)\.\w+$|_events\.tsv$"
    r"|^waveshape-recordings.*\.csv$"
    r"|^(readme|licen[cs]e|sha\d+sums|md5sums|records|annotators|requirements)(\.\w+)?\.(txt|csv)$|\.(tar|nii)\.gz$",
    re.IGNORECASE,
)
_ANNOTATION_COLUMNS = re.compile(
    rb"(\xef\xbb\xbf)?(cycle,start_s,anchor_s|(file|recording|input),|(time_s|anchor_s|sample)[,;](label|symbol)\s)",
    re.IGNORECASE,
)
# Most XML, DICOM and log files hold something else than an ECG.
_WAVEFORM_MARKS = {
    ".xml": rb"(?i)<(\w+:)?(AnnotatedECG|RestingECG)",
    ".log": rb"ACQ_TIME_TICS|Time_tics",
    ".dcm": rb"1\.2\.840\.10008\.5\.1\.4\.1\.1\.9\.",
}
_BRAINVISION_PARTS = (".eeg", ".vmrk", ".amrk", ".dat", ".seg", ".avg")
_MAX_HEADER_BYTES = 2**22  # the longest, of records with thousands of segments, take 100 kB
_MAX_HEADERS_SEARCHED = 2000  # for the owner of a signal file that is not named after its record


def header_of(path: Path) -> Path | None:
    """The WFDB or BrainVision header that `path` stands for: itself, or the one whose file or bare name it is."""
    suffix = path.suffix.lower()
    if suffix in _BRAINVISION_PARTS and path.is_file():
        for header_suffix in FILE_TYPES["BrainVision"]:
            if path.with_suffix(header_suffix).is_file():
                return path.with_suffix(header_suffix)
    if suffix == ".hea":
        return path
    if not path.name:
        return None
    if not path.is_file():
        return _header_named(path.parent, path.name)
    header = _header_named(path.parent, path.stem)
    if suffix in _SELF_CONTAINED:
        return header if header and path.name.lower() in _parts(header) else None
    if header or suffix != ".dat":
        return header
    headers = sorted(path.parent.glob("*.hea"), key=lambda other: not path.name.startswith(other.stem))
    return next((other for other in headers[:_MAX_HEADERS_SEARCHED] if path.name.lower() in _parts(other)), None)


def recording_name(path: Path) -> str:
    """The `Recording.name` that a path gets: that of the file that opens it, without `.csv` or `.csv.gz`."""
    with suppress(OSError):
        path = header_of(path) or path
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def _header_named(folder: Path, record: str) -> Path | None:
    return next((path for suffix in (".hea", ".HEA") if (path := folder / (record + suffix)).is_file()), None)


def header_lines(path: Path) -> list[str]:
    """The lines of a WFDB header that are not comments, with single spaces."""
    with system_errors(path), path.open("rb") as file:
        data = file.read(_MAX_HEADER_BYTES)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = (" ".join(line[:1000].strip("\x1a").split()) for line in re.split("[\r\n]", text))
    return [line for line in lines if line and not line.startswith("#")]


def _parts(header: Path) -> set[str]:
    """The names, in lower case, of the signal files or segment headers that a header lists. It does not load wfdb."""
    with suppress(ReadError, ValueError):
        record, *names = (line.partition(" ")[0].lower() for line in header_lines(header))
        if not names:  # its beats are in an annotation file, whose suffix may be a Holter file's
            return {f"{header.stem}.ecg".lower()}
        return {f"{name}.hea" if "/" in record else name for name in names}
    return set()


def file_beside(header: Path, name: str) -> Path:
    """A file that a header names. Records copied from old discs have their names in another case."""
    # On Windows, merely looking at a share's path opens a connection.
    if re.search(r"^[/\\]|[:\0]|\.\.[/\\]", name) or len(name) > 200:
        raise unreadable(header, f"it points to {name[:60]!r}, which is not in its own folder")
    for spelling in (name, name.lower(), name.upper()):
        if (header.parent / spelling).is_file():
            return header.parent / spelling
    raise unreadable(header, f"its file {name} is missing")


def find_recordings(folder: str | os.PathLike[str], *, recursive: bool = False) -> list[Path]:
    """One path for each recording in a folder, sorted by name. Hidden files and WaveShape's results are left out."""
    root = Path(folder)
    with system_errors(root), os.scandir(root) as listing:
        entries = sorted((entry for entry in listing if not entry.name.startswith((".", "~$"))), key=lambda e: e.name)
    files = [root / entry.name for entry in entries if entry.is_file()]
    headers = [path for path in files if path.suffix.lower() == ".hea"]
    parts = {name for header in headers for name in _parts(header)}
    parts |= {f"{header.stem}.dat".lower() for header in headers}
    parts |= {f"{path.stem}.dat".lower() for path in files if path.suffix in FILE_TYPES["BrainVision"]}
    sources = {recording_name(path) for path in files if path.suffix.lower() in _SELF_CONTAINED} if headers else set()
    parts |= {header.name.lower() for header in headers if header.stem in sources and is_export(header)}
    found = [path for path in files if path.name.lower() not in parts and _is_recording(path)]
    for entry in entries:
        if recursive and entry.is_dir(follow_symlinks=False):
            with suppress(ReadError):
                found += find_recordings(root / entry.name, recursive=True)
    return found


def is_export(header: Path) -> bool:
    with suppress(OSError), header.open("rb") as file:
        return EXPORT_COMMENT in file.read(2**20)
    return False


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES or suffix == ".atr" or _NOT_SIGNALS.search(path.name):
        return False
    if suffix in (".csv", *_WAVEFORM_MARKS):
        with suppress(OSError), path.open("rb") as file:
            if suffix in _WAVEFORM_MARKS:
                return re.search(_WAVEFORM_MARKS[suffix], file.read(8192).replace(b"\0", b"")) is not None
            return not _ANNOTATION_COLUMNS.match(file.read(64))
    return True
