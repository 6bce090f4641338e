"""Which encoding a text is in, and whether it is text at all."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MAX_CONTROL_SHARE = 0.01  # random bytes have 10 %
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1252"]


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for high_bytes, low_bytes, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if high_bytes.count(0) > 0.9 * len(high_bytes) and _is_text(low_bytes):
            return encoding
    if not (_is_text(head.rstrip(b"\0")) or _is_padded_text(head)):
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(b"\n".join([line for line in head.splitlines() if not line.isascii()][:200])[:8192])
    return "utf-8"


def _is_text(data: bytes) -> bool:
    return bool(data) and len(_CONTROL.findall(data[:65536])) <= _MAX_CONTROL_SHARE * len(data[:65536])


def _is_padded_text(data: bytes) -> bool:
    """Loggers such as GENEActiv's fill the rest of a header's field with NUL bytes."""
    rest, fields = re.subn(rb"\0+ *(?=[\r\n,;\t]|\Z)", b"", data[:65536])
    return fields > 0 and rest.count(b"\n") >= 3 and re.search(rb"[A-Za-z]{4}", rest) is not None and _is_text(rest)


def _code_page(lines: bytes) -> str:
    """Western text has its accents one at a time, too few to tell code pages apart by; other scripts come in runs."""
    if not re.search(rb"[\x80-\xff]{3}", lines):
        return "cp850" if b"\xe6V" in lines else "cp1252"  # µV as DOS spells it
    from charset_normalizer import from_bytes

    best = from_bytes(lines, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def decode_field(field: bytes) -> str:
    """A field of a binary format that should be ASCII, and in practice is UTF-8 or Latin-1."""
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("latin-1")


def to_ascii(text: str) -> str:
    """The nearest printable ASCII: `µV` gives `uV`, `é` gives `e`, and another script question marks."""
    letters = unicodedata.normalize("NFKD", re.sub("[µμ]", "u", text))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))
