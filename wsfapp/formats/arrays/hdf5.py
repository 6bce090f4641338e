"""HDF5 files, read by h5py: plain ones, whose attributes count as variables, and MATLAB's of version 7.3."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wsfapp.core.choosing.channel_names import kind_from_name
from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.arrays.variables import (
    MAX_DEPTH,
    MAX_VARIABLES,
    Place,
    Variables,
    describes_signals,
    to_recording,
    variables_of,
)
from wsfapp.formats.errors import library_errors

_MAX_TEXT = 2**16
_BESIDE_RAW = ("support", "plugin", "events")  # OpenSignals keeps zoomed-out copies and settings there


def read_hdf5(path: Path, rate_hz: float | None) -> Recording:
    return to_recording(path, read_variables(path, is_matlab=False), rate_hz, "HDF5", [])


def read_variables(path: Path, is_matlab: bool) -> Variables:
    variables: Variables = {}
    size_bytes, visits = 0, 0
    with library_errors(path, "a MATLAB file" if is_matlab else "an HDF5 file"), h5py.File(path, locking=False) as file:
        pending: list[tuple[Place, Any]] = [((), file)]
        while pending and visits < MAX_VARIABLES:
            place, node = pending.pop(0)
            visits += 1
            if len(place) > MAX_DEPTH or len(pending) > MAX_VARIABLES:
                continue
            if not is_matlab:
                variables |= _attributes(place, node)
            if isinstance(node, h5py.Group):
                pending += [((*place, name), node[name]) for name in _members(node, is_matlab)]
            elif isinstance(node, h5py.Dataset) and node.size and not (node.external or node.is_virtual):
                size_bytes += node.nbytes
                limits.check_expansion(path, path.stat().st_size, size_bytes)
                limits.check_loaded(path, size_bytes)
                if not is_matlab:
                    variables |= _plain(place, node)
                elif h5py.check_ref_dtype(node.dtype):
                    members = enumerate(np.ravel(node[()])[:MAX_VARIABLES], 1)
                    pending += [(_member(place, node, number), file[member]) for number, member in members if member]
                elif node.dtype.kind in "iuf" and not node.attrs.get("MATLAB_empty"):
                    values = np.asarray(node[()]).T
                    is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
                    variables[place] = _texts(values) if is_text else values
    return variables


def _members(group: Any, is_matlab: bool) -> list[str]:
    """Only what is in this file: a link, like a dataset's external storage, could lead anywhere."""
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    passed = _BESIDE_RAW if "raw" in names and not is_matlab else ()
    return [name for name in names if not name.startswith("#") and name not in passed]


def _attributes(place: Place, node: Any) -> Iterator[tuple[Place, Any]]:
    """The rate, names and units. Other attributes, which may be about the patient, are not read."""
    for name in filter(describes_signals, node.attrs):
        with suppress(TypeError):  # a type that numpy does not have
            yield from _values((*place, name), np.asarray(node.attrs[name])).items()


def _plain(place: Place, dataset: Any) -> Variables:
    if h5py.check_string_dtype(dataset.dtype):
        return _values(place, np.asarray(dataset[()])) if describes_signals(place[-1]) else {}
    return {} if dataset.dtype.hasobject else _values(place, np.asarray(dataset[()]))


def _values(place: Place, array: Any) -> Variables:
    if array.dtype.kind not in "OSU":
        return {(*place[:-1], *inner): value for inner, value in variables_of(place[-1], array).items()}
    items = array.ravel()[: limits.MAX_CHANNELS].tolist()
    texts = [item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items]
    if rate := re.fullmatch(r"(\d{1,9}(?:\.\d*)?) ?(?:(k?)Hz)?", " ".join(texts)):
        return {place: np.array(float(rate[1]) * (1000 if rate[2] else 1))}
    may_be_the_patients = place[-1].lower() in ("name", "title") and len(texts) == 1 and not kind_from_name(texts[0])
    return {} if may_be_the_patients else {place: texts}


def _texts(codes: Any) -> list[str]:
    """A MATLAB character matrix as a string for each row."""
    rows = np.atleast_2d(codes).tolist() if codes.size <= _MAX_TEXT and codes.ndim <= 2 else []
    return ["".join(chr(int(code)) if 0 < code < 0xD800 else " " for code in row).strip() for row in rows]


def _member(place: Place, references: Any, number: int) -> Place:
    """A cell array has a class. A field of a struct array has none, and holds that field of every element."""
    if "MATLAB_class" in references.attrs:
        return (*place, str(number))
    return (*place[:-1], str(number), place[-1])
