"""MATLAB files, and the two layouts in them that names alone do not explain."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.arrays import mat5
from wsfapp.formats.arrays.variables import Variables, to_recording
from wsfapp.formats.assemble import BREAK_S, Block, from_blocks
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import library_errors, unreadable
from wsfapp.formats.table.cells import DAY_S

_MAX_INFO_BYTES = 2**20
_SCALES = ("scaleoffset", "scaleunits")
_DAY_OF_YEAR_1 = 367  # as MATLAB counts days
_INFO_NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"


def read_matlab(path: Path, is_hdf5: bool, rate_hz: float | None) -> Recording:
    warnings: list[str] = []
    if is_hdf5:
        from wsfapp.formats.arrays import hdf5

        variables = hdf5.read_variables(path, is_matlab=True)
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
            return replace(_from_labchart(path, variables), warnings=tuple(warnings))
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
    scales = [Scale(float(gain) or 1, float(base), missing=-(2**15)) for _, gain, base, _ in rows]
    values = np.array([scale.applied(row) for scale, row in zip(scales, stored, strict=True)])
    return {
        ("val",): values,
        ("fs",): np.array(float(rate[1])),
        ("labels",): [row[0] for row in rows],
        ("units",): [row[3] for row in rows],
    }


def _from_labchart(path: Path, variables: Variables) -> Recording:
    """One vector holds every channel of every block, and (channel, block) tables say where."""
    starts, ends, rates_hz = (np.atleast_2d(variables[name,]) for name in ("datastart", "dataend", "samplerate"))
    data, titles, units = np.ravel(variables["data",]), variables.get(("titles",), []), variables.get(("unittext",), [])
    unit_numbers = np.atleast_2d(variables.get(("unittextmap",), np.zeros(starts.shape))).astype(int)
    # An export in 16 bits has these two.
    offsets, steps = (np.atleast_2d(variables.get((name,), np.full(starts.shape, n))) for n, name in enumerate(_SCALES))
    limits.check_expansion(path, len(data), int(np.maximum(ends - starts, 0).sum()))
    days = np.ravel(variables.get(("blocktimes",), []))
    blocks: list[Block] = []
    reached_s = 0.0
    for block in range(starts.shape[1]):
        channels = []
        for at in ((row, block) for row in np.flatnonzero(starts[:, block] >= 1)):
            values = Scale(1 / steps[at], -offsets[at]).applied(data[int(starts[at]) - 1 : int(ends[at])])
            name, unit = "".join(titles[at[0] : at[0] + 1]), "".join(units[unit_numbers[at] - 1 : unit_numbers[at]])
            channels.append(Channel(name, unit, float(rates_hz[at]), values))
        start_s = max((days[block] - days[0]) * DAY_S, reached_s) if len(days) else reached_s + BREAK_S * bool(block)
        reached_s = start_s + max((channel.duration_s for channel in channels), default=0)
        blocks.append((float(start_s), channels))
    started = None
    with suppress(OverflowError, ValueError, IndexError):
        started = datetime(1, 1, 1) + timedelta(seconds=round((float(days[0]) - _DAY_OF_YEAR_1) * DAY_S, 3))
    return from_blocks(path, "MATLAB", blocks, started)
