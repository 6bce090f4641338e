"""MATLAB files, and the two layouts in them that names alone do not explain."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wsfapp.core.model.recording import Recording
from wsfapp.formats.arrays import mat5
from wsfapp.formats.arrays.variables import Variables, to_recording
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import library_errors, unreadable

_MAX_INFO_BYTES = 2**20
_INFO_NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"


def read_matlab(path: Path, is_hdf5: bool, rate_hz: float | None) -> Recording:
    warnings: list[str] = []
    if is_hdf5:
        from wsfapp.formats.arrays import mat73

        variables = mat73.read_variables(path)
    else:
        variables, warnings = mat5.read_variables(path)
    if ("anchor_s",) in variables and ("wave_shapes",) in variables:
        raise unreadable(path, "it holds WaveShape's results, not a recording")
    files: tuple[Path, ...] = (path,)
    info = path.with_suffix(".info")
    if ("val",) in variables and info.is_file():
        variables, files = _with_info(info, variables), (path, info)
    elif all((name,) in variables for name in ("data", "datastart", "dataend", "samplerate")):
        with library_errors(path, "a LabChart export"):
            variables = _split_blocks(path, variables, warnings)
    return replace(to_recording(path, variables, rate_hz, "MATLAB", warnings), files=files)


def _with_info(info: Path, variables: Variables) -> Variables:
    """PhysioNet's export: `val` holds a row of stored values for each signal, and a text file the rest."""
    with info.open("rb") as file:
        text = decode_field(file.read(_MAX_INFO_BYTES))
    rate = re.search(rf"Sampling frequency: *({_INFO_NUMBER})", text)
    rows = re.findall(rf"^\d+\t([^\t]*)\t({_INFO_NUMBER})\t({_INFO_NUMBER})\t([^\t\r\n]*)", text, re.MULTILINE)
    stored = np.asarray(variables["val",])
    if (
        rate is None
        or stored.ndim != 2
        or len(rows) != len(stored)
        or stored.dtype.kind not in "iuf"
        or not stored.size
    ):
        raise unreadable(info, "it does not give the rate and a line for each signal of its .mat file")
    values = np.empty(stored.shape, np.float32 if stored.itemsize <= 2 else np.float64)
    for (_, gain, base, _), row, out in zip(rows, stored, values, strict=True):
        Scale(float(gain) or 1, float(base), missing=-(2**15)).apply(row, out)
    return {
        ("val",): values,
        ("fs",): np.array(float(rate[1])),
        ("labels",): [row[0] for row in rows],
        ("units",): [row[3] for row in rows],
    }


def _split_blocks(path: Path, variables: Variables, warnings: list[str]) -> Variables:
    """LabChart's export: one vector holds every channel of every block, and (channel, block) tables say where."""
    starts, ends, rates_hz = (np.atleast_2d(variables[name,]) for name in ("datastart", "dataend", "samplerate"))
    block = int(np.argmax((ends - starts).sum(axis=0)))
    if starts.shape[1] > 1:
        warnings.append(f"{path.name} has {starts.shape[1]} blocks; only the longest, number {block + 1}, is read.")
    data, titles, units = np.ravel(variables["data",]), variables.get(("titles",), []), variables.get(("unittext",), [])
    unit_numbers = np.atleast_2d(variables.get(("unittextmap",), np.zeros(starts.shape)))
    split: Variables = {}
    for channel in np.flatnonzero(starts[:, block] >= 1):
        place, unit = f"channel {channel + 1}", int(unit_numbers[channel, block])
        split[place, "data"] = data[int(starts[channel, block]) - 1 : int(ends[channel, block])]
        split[place, "fs"] = rates_hz[channel, block]
        split[place, "title"] = list(titles[channel : channel + 1])
        split[place, "unit"] = list(units[unit - 1 : unit])
    return split
