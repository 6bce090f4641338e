"""The sizes past which a file is refused. docs/formats.md states them."""

from pathlib import Path

from wsfapp.formats.errors import unreadable

MAX_DURATION_DAYS = 60
MAX_CHANNEL_SAMPLES = 2**32  # 49 days at 1,000 Hz
MAX_VALUE = 1e30  # a larger sample is a placeholder or damage
MAX_FILE_VALUES = 2**36
MAX_CHANNELS = 1024
MIN_RATE_HZ = 1e-4
MAX_RATE_HZ = 1e7
MAX_LOADED_BYTES = 2**34  # of samples that cannot stay on disk: 16 days of three leads at 500 Hz as doubles
MAX_TEXT_BYTES = 2**35
MAX_EXPANSION = 60  # real signals pack to a third or a tenth; a repeated passage packs to a 150th
ALWAYS_EXPANDED_BYTES = 2**25  # unpacked within a second, however well it was packed


def check_rate(path: Path, rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise unreadable(path, f"it gives a sampling rate of {rate_hz:g} Hz, which is not possible")


def check_channel_count(path: Path, count: int) -> None:
    if count > MAX_CHANNELS:
        raise unreadable(path, f"it has {count:,} channels, and the limit is {MAX_CHANNELS:,}")


def check_length(path: Path, samples: float, rate_hz: float) -> None:
    check_rate(path, rate_hz)
    if not samples <= MAX_CHANNEL_SAMPLES:
        raise unreadable(path, f"it claims {samples:,.0f} samples a channel, and the limit is {MAX_CHANNEL_SAMPLES:,}")
    days = samples / rate_hz / 86400
    if days > MAX_DURATION_DAYS:
        raise unreadable(path, f"it claims to last {days:,.0f} days, and the limit is {MAX_DURATION_DAYS}")


def check_claimed(path: Path, values: int) -> None:
    """A header that claims this much is damaged rather than cut short."""
    if values > MAX_FILE_VALUES:
        raise unreadable(path, f"it claims {values:,} samples, and the limit is {MAX_FILE_VALUES:,}")


def check_loaded(path: Path, size_bytes: float) -> None:
    if size_bytes > MAX_LOADED_BYTES:
        raise unreadable(
            path, f"its samples need more than {MAX_LOADED_BYTES // 2**30} GB of memory, the limit for this format"
        )


def check_text_size(path: Path, size_bytes: int) -> None:
    if size_bytes > MAX_TEXT_BYTES:
        raise unreadable(path, f"it holds more than {MAX_TEXT_BYTES // 2**30} GB of text, the limit for a table")


def check_expansion(path: Path, packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(ALWAYS_EXPANDED_BYTES, MAX_EXPANSION * packed_bytes):
        raise unreadable(path, f"it expands to more than {MAX_EXPANSION} times its size, which no recording does")
