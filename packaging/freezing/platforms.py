"""What Windows and macOS want to know about an application."""

import sys
from pathlib import Path
from typing import Any

from wsfapp import __version__

_OWN_SUFFIXES = ["waveshape", "wsf"]
_RECORDING_SUFFIXES = ["hea", "dat", "edf", "bdf", "ecg", "wav", "flac", "mat", "npy", "npz"]
_RECORDING_SUFFIXES += ["acq", "vhdr", "dcm", "xml", "h5", "hdf5", "mp3"]
_TABLE_SUFFIXES = ["csv", "tsv", "txt", "gz", "xlsx"]


def executable_options(resources: Path) -> dict[str, Any]:
    """The icon and the version, which only Windows keeps inside the executable."""
    if sys.platform != "win32":
        return {}
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, __version__.split(".")[:3]), 0)
    texts = {"ProductName": "WaveShape", "FileDescription": "WaveShape"}
    texts |= {"ProductVersion": __version__, "FileVersion": __version__}
    us_english, unicode = 0x0409, 0x04B0
    table = info.StringTable(f"{us_english:04X}{unicode:04X}", [info.StringStruct(*pair) for pair in texts.items()])
    version = info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[info.StringFileInfo([table]), info.VarFileInfo([info.VarStruct("Translation", [us_english, unicode])])],
    )
    return {"icon": str(resources / "icon.ico"), "version": version}


def bundle_options(resources: Path) -> dict[str, Any]:
    """The macOS bundle. Its document types let files be dropped on it."""
    documents = [
        ("WaveShape review", _OWN_SUFFIXES, "Editor", "Owner"),
        ("Recording", _RECORDING_SUFFIXES + _TABLE_SUFFIXES, "Viewer", "Alternate"),
    ]
    keys = ("CFBundleTypeName", "CFBundleTypeExtensions", "CFBundleTypeRole", "LSHandlerRank")
    return {
        "icon": str(resources / "icon.icns"),
        "bundle_identifier": "wsfapp.WaveShape",
        "version": __version__,
        "info_plist": {
            "CFBundleVersion": __version__,
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [dict(zip(keys, document, strict=True)) for document in documents],
        },
    }
