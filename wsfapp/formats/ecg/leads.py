"""What the formats of ECG carts share: the usual names of leads, and HL7's and DICOM's way to write a moment."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

_USUAL = {name.lower(): name for name in ("I", "II", "III", "aVR", "aVL", "aVF")}


def lead_name(name: str) -> str:
    """`Lead I (Einthoven)` is I, and `MDC_ECG_LEAD_AVR` aVR. A lead without a usual name says that it is ECG."""
    match = re.fullmatch(
        r"(?:MDC_ECG_LEAD_|lead )(\S+)(?: \(.*\))?|(i{1,3}|av[rlf]|v\d+r?)(?:,.*)?", name, re.IGNORECASE
    )
    if match is None:
        return name
    lead = match[1] or match[2]
    return _USUAL.get(lead.lower()) or (lead.upper() if re.fullmatch(r"[vV]\d+[rR]?", lead) else f"ECG {lead}")


def moment(text: str) -> datetime | None:
    """`YYYYMMDDHHMMSS.FFF`, in the local time that it is written in."""
    if match := re.match(r"(\d{12})(\d\d(?:\.\d{1,9})?)?", text.strip()):
        with suppress(ValueError, OverflowError):
            return datetime.strptime(match[1], "%Y%m%d%H%M") + timedelta(seconds=float(match[2] or 0))
    return None
