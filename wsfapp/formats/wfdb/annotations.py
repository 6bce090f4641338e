"""WFDB annotation files in the MIT format of annot(5): 16-bit words of a 6-bit code and 10 bits of data.

The wfdb package is the tests' reference. It is not used here because it takes any file for annotations, hangs on
some notes, and damages others as it writes them.
"""

import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wsfapp.formats.errors import unreadable

BEAT_CODES = dict(
    zip("NLRaVFJASEj/QB?enfr", (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 25, 30, 34, 35, 38, 41), strict=True)
)
RHYTHM_CODES = {"+": 28, "[": 32, "]": 33, "s": 18}
NOISE = 14
MAX_NOTE_BYTES = 255
_COMMENT = 22
_LAST_CODE = 49
_SKIP, _NUMBER, _SUBTYPE, _NOTE = 59, 60, 61, 63  # 62 gives a signal, which is of no use here
_DATA_MASK = 1023
_MAX_SKIP = 2**31 - 1
_RATE_NOTE = re.compile(rb"## time resolution: *(\d{1,9}(?:\.\d*)?)")


@dataclass(slots=True)
class Mark:
    sample: int
    code: int
    note: bytes = b""
    subtype: int = 0
    number: int = 0
    """Written only. For the bound of a wave it says which: 0 is P, 1 QRS and 2 T."""


def decode(path: Path, data: bytes) -> tuple[list[Mark], float | None, bool]:
    """The marks, the file's own rate if it has one, and whether the file reaches its end mark."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    marks: list[Mark] = []
    sample = at = 0
    while at < len(words) and words[at]:
        code, value = words[at] >> 10, words[at] & _DATA_MASK
        at += 1
        if code <= _LAST_CODE:
            sample += value
            marks.append(Mark(sample, code))
        elif code == _SKIP:
            sample += int.from_bytes(data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2], "little", signed=True)
            at += 2
        elif code < _SKIP or not marks or (code == _NOTE and value > MAX_NOTE_BYTES):
            raise unreadable(path, "it is not a file of WFDB annotations")
        elif code == _NOTE:
            marks[-1].note = data[2 * at : 2 * at + value].partition(b"\0")[0]
            at += (value + 1) // 2
    if any(words[at:]):
        raise unreadable(path, "it is not a file of WFDB annotations")
    stated = (_RATE_NOTE.match(mark.note) for mark in marks if mark.sample == 0 and mark.code == _COMMENT)
    return marks, next((float(match[1]) for match in stated if match), None), at < len(words)


def encode(marks: Iterable[Mark], rate_hz: float) -> bytes:
    """`marks` are in order of time, and their notes at most `MAX_NOTE_BYTES` long."""
    data = bytearray()
    sample = number = 0
    for mark in (Mark(0, _COMMENT, b"## time resolution: %.12g" % rate_hz), *marks):
        step, sample = mark.sample - sample, mark.sample
        while step > _DATA_MASK:
            skip = min(step, _MAX_SKIP)
            data += struct.pack("<3H", _SKIP << 10, skip >> 16, skip & 0xFFFF)
            step -= skip
        data += struct.pack("<H", mark.code << 10 | step)
        if mark.subtype:
            data += struct.pack("<H", _SUBTYPE << 10 | mark.subtype & 0xFF)
        if mark.number != number:  # it holds until it is changed
            data += struct.pack("<H", _NUMBER << 10 | (number := mark.number))
        if mark.note:
            data += struct.pack("<H", _NOTE << 10 | len(mark.note)) + mark.note + bytes(len(mark.note) % 2)
    return bytes(data + b"\0\0")
