"""Whether an Ogg or MP3 file ends where it should. Their decoders stop at a cut and say nothing."""

import re
from pathlib import Path

_MAX_PAGE_BYTES = 65307
_LAST_PAGE = 4  # the flag in an Ogg page's header
_KBIT_PER_S = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG-1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES_HZ = (44100, 48000, 32000, 0)
_RATE_DIVISORS = (4, 0, 2, 1)  # by the version: MPEG-2.5, none, MPEG-2, MPEG-1


def is_ogg_cut(path: Path) -> bool:
    """A whole stream ends with a whole page that is marked as its last."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2 * _MAX_PAGE_BYTES, 0))
        tail = file.read()
    for page in re.finditer(rb"OggS\0(?=(.).{20}(.))", tail, re.DOTALL):
        table, segments = page.start() + 27, page[2][0]
        if page[1][0] & _LAST_PAGE and table + segments + sum(tail[table : table + segments]) <= len(tail):
            return False
    return True


def is_mp3_cut(path: Path) -> bool:
    """Its last frame is incomplete, or it has fewer frames than an index in the first one counts."""
    data = path.read_bytes()
    at = 0
    if data.startswith(b"ID3"):
        at = 10 + sum(byte << shift for byte, shift in zip(data[6:10], (21, 14, 7, 0), strict=False))
    index = re.search(rb"(?:Xing|Info)\0\0\0[\1\3\5\7\x09\x0b\x0d\x0f](....)", data[at : at + 60], re.DOTALL)
    frames = 0
    while length := _frame_length(data[at : at + 3]):
        at, frames = at + length, frames + 1
    ends_early = index is not None and at > len(data) - 3 and frames < int.from_bytes(index[1], "big")
    return at > len(data) or ends_early


def _frame_length(header: bytes) -> int:
    """In bytes, of a frame of layer III; 0 where none starts."""
    if len(header) < 3 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return 0
    version, rate_hz = header[1] >> 3 & 3, _RATES_HZ[header[2] >> 2 & 3]
    kbit_per_s, padding = _KBIT_PER_S[version == 3][header[2] >> 4], header[2] >> 1 & 1
    if not (rate_hz and kbit_per_s and _RATE_DIVISORS[version]):
        return 0
    return (144_000 if version == 3 else 72_000) * kbit_per_s * _RATE_DIVISORS[version] // rate_hz + padding
