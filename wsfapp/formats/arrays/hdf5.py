"""HDF5 files, read by h5py: plain ones, whose attributes count as variables, and MATLAB's of version 7.3."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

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
from wsfapp.formats.errors import library_errors, unreadable

_MAX_TEXT = 2**16
_PACKING = (
    "conversion",
    "scale_factor",
    "add_offset",
    "_FillValue",
    "missing_value",
    "valid_range",
    "valid_min",
    "valid_max",
)
# Among NWB's groups these hold settings and tables, and beside its samples these describe them.
_NWB_ASIDE = ("general", "specifications", "intervals", "units", "electrodes", "channel_conversion", "control")
_BESIDE_RAW = ("support", "plugin", "events")  # OpenSignals keeps zoomed-out copies and settings there


def read_hdf5(path: Path, rate_hz: float | None) -> Recording:
    variables = read_variables(path, is_matlab=False)
    return to_recording(path, variables, rate_hz, "HDF5", [], _series_starts_s(variables))


def _series_starts_s(variables: Variables) -> dict[Place, float]:
    """Each of NWB's series has its start, or a stamp for each sample, in seconds from the start of the session."""
    starts_s = {}
    for place, value in variables.items():
        is_stamps = place[-1] == "timestamps" and variables.get((*place, "unit")) == ["seconds"]
        if (place[-1] == "starting_time" or is_stamps) and not isinstance(value, list) and np.isfinite(value.flat[0]):
            starts_s[place[:-1]] = float(value.flat[0])
    return starts_s


def read_variables(path: Path, is_matlab: bool) -> Variables:
    variables: Variables = {}
    size_bytes, visits = 0, 0
    with library_errors(path, "a MATLAB file" if is_matlab else "an HDF5 file"), _opened(path) as file:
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


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Through a file of Python's, on which the library takes no lock and which it knows no other user of."""
    try:
        with path.open("rb") as raw, _either_way(path, raw) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        if _is_in_use(path, error):
            raise unreadable(path, "another program has it open for writing; close it there and try again") from error
        raise


def _either_way(path: Path, raw: BinaryIO) -> Any:
    """A recorder that lets others read while it writes (SWMR) must be asked in its own way."""
    try:
        return h5py.File(raw, "r")
    except OSError:
        return h5py.File(path, "r", swmr=True, locking=False)


def _is_in_use(path: Path, error: Exception) -> bool:
    if isinstance(error, PermissionError):
        return False
    try:
        h5py.File(path, "r").close()
    except OSError as refusal:
        return re.search(r"lock|already open", str(refusal).replace("block", "")) is not None
    return False


def _members(group: Any, is_matlab: bool) -> list[str]:
    """Only what is in this file: a link, like a dataset's external storage, could lead anywhere."""
    names = [name for name in group if _is_stored_in(group, name)]
    passed: tuple[str, ...] = ()
    if not is_matlab:
        passed = _BESIDE_RAW if "raw" in names else _NWB_ASIDE if _is_nwb(group, names) else ()
    return [name for name in names if not name.startswith("#") and name not in passed]


def _is_nwb(group: Any, names: list[str]) -> bool:
    return "neurodata_type" in group.attrs or "nwb_version" in group.attrs or "starting_time" in names


def _is_stored_in(group: Any, name: str) -> bool:
    return isinstance(group.get(name, getlink=True), h5py.HardLink)


def _attributes(place: Place, node: Any) -> Iterator[tuple[Place, Any]]:
    """The rate, names and units. Other attributes, which may be about the patient, are not read."""
    for name in filter(describes_signals, node.attrs):
        with suppress(TypeError):  # a type that numpy does not have
            yield from _values((*place, name), np.asarray(node.attrs[name])).items()


def _plain(place: Place, dataset: Any) -> Variables:
    if h5py.check_string_dtype(dataset.dtype):
        return _values(place, np.asarray(dataset[()])) if describes_signals(place[-1]) else {}
    return {} if dataset.dtype.hasobject else _values(place, _physical(dataset))


def _physical(dataset: Any) -> Any:
    """The values in their unit. NWB's attributes and those of the CF conventions (netCDF) say how they are packed."""
    stored = np.asarray(dataset[()])
    if stored.dtype.kind not in "iuf" or not any(name in dataset.attrs for name in _PACKING):
        return stored
    is_nwb = "conversion" in dataset.attrs  # elsewhere `offset` may mean anything
    factor = next(iter(_numbers(dataset, "conversion", "scale_factor")), 1)
    offset = next(iter(_numbers(dataset, "offset" if is_nwb else "add_offset")), 0)
    values = stored * np.float64(factor) * (_channel_factors(dataset) if is_nwb else 1) + offset

    lows, highs = _numbers(dataset, "valid_min", "valid_range"), _numbers(dataset, "valid_range", "valid_max")
    # The bounds are on the stored values, but some writers give them in the unit. Their type tells which.
    in_unit = stored.dtype.kind != "f" and any(isinstance(bound, np.floating) for bound in (*lows, *highs))
    bounded = values if in_unit else stored
    is_missing = np.isin(stored, _numbers(dataset, "_FillValue", "missing_value"))
    is_missing |= (bounded < min(lows, default=-np.inf)) | (bounded > max(highs, default=np.inf))
    return np.where(is_missing, np.nan, values)


def _numbers(dataset: Any, *names: str) -> list[Any]:
    """Those in the attributes of these names."""
    found = (np.ravel(dataset.attrs[name]) for name in names if name in dataset.attrs)
    return [number for numbers in found if numbers.dtype.kind in "iuf" for number in numbers[:_MAX_TEXT]]


def _channel_factors(dataset: Any) -> Any:
    """NWB may keep a further factor for each channel beside the samples."""
    if not (dataset.name.endswith("/data") and _is_stored_in(dataset.parent, "channel_conversion")):
        return 1
    factors = dataset.parent["channel_conversion"]
    fits = factors.shape == (dataset.shape[1:] or (1,)) and not (factors.external or factors.is_virtual)
    return factors[()] if fits else 1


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
