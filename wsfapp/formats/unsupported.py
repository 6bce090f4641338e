"""Files that WaveShape knows and does not read, each with a way out."""

import re
from codecs import BOM_UTF8
from pathlib import Path

from wsfapp.formats.find import FILE_TYPES

_BIOSIG = "convert it to EDF, as with BioSig's `save2gdf -f=EDF`"
_BY_START = {
    rb"\xd0\xcf\x11\xe0": "it is an old or password-protected Office file; save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}(log\.bin|info\.txt|activity\.bin)": "it is ActiGraph's; export it from ActiLife as raw CSV",
    rb"PK\x03\x04": "it is a zip archive; unpack it first",
    rb"%PDF": "it is a PDF document, which holds no samples",
    rb"\x89PNG|\xff\xd8\xff": "it is a picture, which holds no samples",
    rb"version https://git-lfs": "it is only a Git LFS pointer to the recording",
    rb"cycle,start_s,anchor_s|episode,kind,start_s|segment,start_s,end_s,duration_s,cycles": (
        "it holds WaveShape's results, not a recording"
    ),
    rb'File type = "ooTextFile': "it is a Praat text file, such as a TextGrid; open the sound that it belongs to",
    rb"Brain ?Vision.{0,30}Marker": "it holds BrainVision markers, and their .vhdr file is not beside it",
    rb".{16}SCPECG|.{8}\x00\x00.{12}\x00\x00.{4}\x07\x00\x00\x00\x01\x00": f"it is an SCP-ECG file; {_BIOSIG}",
    rb"GDF \d": f"it is a GDF file; {_BIOSIG}",
    rb"@ MFR ": f"it is an MFER file; {_BIOSIG}",
    rb"\x00\x00\x00\x64\x00\x00\x00\x1f": "it is a FIF file; convert it to EDF with MNE's `raw.export`",
    rb"MD\xfc\x03": "it is an Axivity .cwa file; export it from OmGui as CSV, with timestamps",
    rb"Device Identity\s+Device Unique": "it is a GENEActiv .bin file; convert it to CSV with GENEActiv's PC software",
    rb"ARROW1\x00": "it is a Feather table; convert it to CSV, as with pandas' `read_feather(...).to_csv(...)`",
    rb"\s*<(!DOCTYPE )?(?i:html)": "it is a web page, perhaps saved in place of the recording",
    rb"\x80[\x02-\x05][\x95c}\]]": "it is a Python pickle, which could run code; save its arrays as .npz",
    rb"TDSm": "it is a LabVIEW TDMS file; export it as CSV or HDF5",
    rb"ABF[ 2].{0,8}\x00": "it is an Axon file; export it from Clampfit as text",
    rb"....ftyp": "it is an MP4 or M4A file; convert its sound to WAV, as with Audacity or ffmpeg",
}
_BY_SUFFIX = {
    ".adicht": "it is a LabChart document; export it from LabChart as text or MATLAB",
    ".smr": "it is a Spike2 file; export it from Spike2 as text or MATLAB",
    ".smrx": "it is a Spike2 file; export it from Spike2 as text or MATLAB",
    ".cwa": "it is an Axivity .cwa file; export it from OmGui as CSV, with timestamps",
    ".bin": "it is a device's own binary file; export it as CSV or EDF with the program that came with the device",
    ".eeg": "it holds bare samples, and there is no BrainVision header (.vhdr) beside it",
}


def unsupported_format(head: bytes) -> str | None:
    """Why a file that starts like this is not read."""
    return next((why for start, why in _BY_START.items() if re.match(start, head.removeprefix(BOM_UTF8), re.S)), None)


def unknown_format(path: Path) -> str:
    """Why a file is not read whose first bytes say nothing."""
    suffix = path.suffix.lower()
    title = next((title for title, suffixes in FILE_TYPES.items() if suffix in suffixes), None)
    if title == "WFDB":
        return f"it is not text, and there is no WFDB header {path.stem}.hea beside it"
    if title:
        return f"it is damaged, or is not the {path.suffix} file that its name says"
    return _BY_SUFFIX.get(suffix, "it is in no format that WaveShape reads")
