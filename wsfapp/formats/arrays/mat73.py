"""MATLAB files of version 7.3, which are HDF5."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wsfapp.formats import limits
from wsfapp.formats.arrays.variables import MAX_DEPTH, MAX_VARIABLES, Variables, texts_of
from wsfapp.formats.errors import library_errors


def read_variables(path: Path) -> Variables:
    variables: Variables = {}
    size_bytes, visits = 0, 0
    with library_errors(path, "a MATLAB file"), h5py.File(path, "r", locking=False) as file:
        pending: list[tuple[tuple[str, ...], Any]] = [((), file)]
        while pending and visits < MAX_VARIABLES:
            place, node = pending.pop(0)
            visits += 1
            if len(place) > MAX_DEPTH or len(pending) > MAX_VARIABLES:
                continue
            if isinstance(node, h5py.Group):
                # Only what is in this file: a link, like external storage below, could lead anywhere.
                names = [
                    n for n in node if not n.startswith("#") and isinstance(node.get(n, getlink=True), h5py.HardLink)
                ]
                pending += [((*place, name), node[name]) for name in names]
            elif isinstance(node, h5py.Dataset) and node.size and not (node.external or node.is_virtual):
                size_bytes += node.nbytes
                limits.check_expansion(path, path.stat().st_size, size_bytes)
                limits.check_loaded(path, size_bytes)
                if h5py.check_ref_dtype(node.dtype):
                    members = enumerate(np.ravel(node[()])[:MAX_VARIABLES], 1)
                    pending += [(_member(place, node, number), file[member]) for number, member in members if member]
                elif node.dtype.kind in "iuf" and not node.attrs.get("MATLAB_empty"):
                    values = np.asarray(node[()]).T
                    is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
                    variables[place] = texts_of(values) if is_text else values
    return variables


def _member(place: tuple[str, ...], references: Any, number: int) -> tuple[str, ...]:
    """A cell array has a class. A field of a struct array has none, and holds that field of every element."""
    if "MATLAB_class" in references.attrs:
        return (*place, str(number))
    return (*place[:-1], str(number), place[-1])
