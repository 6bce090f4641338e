"""The header of an EDF or BDF file, tidied so that edfio reads what recorders write."""

import re
import warnings
from pathlib import Path
from typing import Any

import edfio

from wsfapp.formats import limits
from wsfapp.formats.errors import library_errors, unreadable

BLOCK = 256
"""The bytes of the fixed header, and of each signal's."""
_NUMBER_FIELDS = (104, 112, 120, 128, 216)  # where ranges and sizes start, in bytes for each signal


class Header:
    """edfio loads a BDF file whole and keeps an EDF file open, so it gets the header and a few records at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file, library_errors(path, "an EDF file"):
            fixed = file.read(BLOCK).replace(b"\0", b" ")
            count = int(_number(fixed[252:]))
            limits.check_channel_count(path, count)
            fields = bytearray(file.read(BLOCK * max(count, 0)).replace(b"\0", b" "))
            if len(fields) < BLOCK * count:
                raise unreadable(path, "it ends within its header")
            self.claimed, self.record_s = int(_number(fixed[236:244])), float(_number(fixed[244:252]))
        for at in (start * count + 8 * signal for start in _NUMBER_FIELDS for signal in range(count)):
            fields[at : at + 8] = _number(fields[at : at + 8])
        # Under another label edfio lists the annotation signals too, which tells where in a record they lie.
        fields[: 16 * count] = re.sub(rb"[EB]DF Annotations", b"\0DF Annotations", fields[: 16 * count])
        self.size = BLOCK + len(fields)
        self.value_bytes = 3 if fixed[0] == 0xFF else 2
        self._start, self._fields = fixed[:184] + b"%-8d" % self.size + fixed[192:236], b"%-4d" % count + fields
        with warnings.catch_warnings(action="ignore"):
            self.edf = self.parse(b"", 0)

    def parse(self, records: bytes, count: int) -> Any:
        """The `edfio.Edf` or `edfio.Bdf` of some records, each said to last 1 s."""
        read = edfio.read_bdf if self.value_bytes == 3 else edfio.read_edf
        with library_errors(self.path, "an EDF file"):
            return read(b"%b%-8d%-8d%b%b" % (self._start, count, 1, self._fields, records), header_encoding="latin-1")


def _number(field: bytes | bytearray) -> bytes:
    """Recorders write decimal commas, whole numbers with a fraction, and nothing for zero."""
    return (re.sub(rb"\.0*$", b"", bytes(field).strip().replace(b",", b".")) or b"0").ljust(8)
