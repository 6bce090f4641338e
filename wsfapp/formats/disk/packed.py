"""Unpacking that stops at the limits, for the libraries that would not."""

import zlib
from pathlib import Path

from wsfapp.formats import limits

_PACKED_AT_ONCE = 2**16


class Unpacker:
    """Holds all the packed parts of one file to one bound, so that their order does not matter."""

    def __init__(self, path: Path) -> None:
        self._path, self._file_bytes, self._total = path, path.stat().st_size, 0

    def unpack(self, data: bytes | memoryview, has_header: bool = True) -> memoryview:
        """As much as `data` holds of a zlib stream."""
        stream, content = zlib.decompressobj(zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS), bytearray()
        for first in range(0, len(data), _PACKED_AT_ONCE):
            content += stream.decompress(data[first : first + _PACKED_AT_ONCE])
            limits.check_expansion(self._path, self._file_bytes, self._total + len(content))
            limits.check_loaded(self._path, self._total + len(content))
        self._total += len(content)
        return memoryview(content)
