"""ECGs in XML: HL7 aECG, GE MUSE and Philips. No entity or link is followed, and nothing about the patient is kept."""

import re
from base64 import b64decode
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.assemble import Block, from_blocks
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.ecg.leads import lead_name, moment
from wsfapp.formats.encoding import encoding_of
from wsfapp.formats.errors import library_errors, unreadable

_MAX_BYTES = 2**29  # six hours of twelve leads as aECG
_SECONDS_IN = {"s": 1, "ms": 1e-3, "us": 1e-6}
_MICROVOLTS_IN = {"nV": 1e-3, "uV": 1, "µV": 1, "mV": 1e3, "V": 1e6}
# From leads I and II, by Einthoven and Goldberger.
_LIMB_LEADS = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}


def read_xml(path: Path) -> Recording:
    if path.stat().st_size > _MAX_BYTES:
        raise unreadable(path, f"it holds more than {_MAX_BYTES // 2**20} MB, the limit for XML")
    data = path.read_bytes()
    # Carts declare one encoding and write another, which only names and remarks would show.
    text = re.sub(r"^\s*<\?xml.*?\?>", "", data.decode(encoding_of(data[:65536]) or "utf-8", "replace"), flags=re.S)
    try:
        root = ElementTree.fromstring(text := text.rstrip("\0"))
    except DefusedXmlException:
        raise unreadable(path, "it defines XML entities, which are not followed") from None
    except ElementTree.ParseError as error:
        raise unreadable(path, f"its XML is cut short or damaged in line {error.position[0]:,}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "restingecgdata":
        from wsfapp.formats.ecg.philips import read_philips

        with library_errors(path, "a Philips ECG"):
            return read_philips(path, root, text)
    if root.tag not in ("AnnotatedECG", "RestingECG"):
        raise unreadable(path, "it is XML, but not an ECG of HL7 aECG, GE MUSE or Philips; export it as one of those")
    with library_errors(path, "an HL7 aECG" if root.tag == "AnnotatedECG" else "a MUSE ECG"):
        return _aecg(path, root) if root.tag == "AnnotatedECG" else _muse(path, root)


def _quantity(element: Any, units: dict[str, float]) -> float:
    return 0.0 if element is None else float(element.get("value")) * units.get(element.get("unit"), 1)


def _aecg(path: Path, root: Any) -> Recording:
    """Each set of leads has a sequence of times. Median beats stand deeper, in derived series."""
    every = root.findall("component/series")
    rhythms = [series for series in every if series.find("code[@code='REPRESENTATIVE_BEAT']") is None]
    blocks: list[Block] = []
    started = None
    for series, leads in ((s, leads) for s in rhythms or every for leads in s.findall("component/sequenceSet")):
        values = {one.find("code").get("code"): one.find("value") for one in leads.findall("component/sequence")}
        times = values.pop(next(code for code in values if code.startswith("TIME_")))
        head, begin = times.find("head"), series.find("effectiveTime/low")
        stamp = moment(head.get("value", ""))
        start_s = 0.0 if stamp or not head.get("unit") else _quantity(head, _SECONDS_IN)
        stamp = stamp or (None if begin is None else moment(begin.get("value", "")))
        started = started or stamp
        start_s += (stamp - started).total_seconds() if stamp and started else 0
        rate_hz = float(f"{1 / _quantity(times.find('increment'), _SECONDS_IN):.10g}")
        blocks.append((start_s, [_aecg_lead(code, value, rate_hz) for code, value in values.items()]))
    return from_blocks(path, "HL7 aECG", blocks, started)


def _aecg_lead(code: str, value: Any, rate_hz: float) -> Channel:
    step, origin = (_quantity(value.find(name), _MICROVOLTS_IN) for name in ("scale", "origin"))
    unit = value.find("scale").get("unit", "")
    values = Scale(1 / step, -origin / step).applied(np.array(value.findtext("digits").split(), float))
    return Channel(lead_name(code), "µV" if unit in _MICROVOLTS_IN else unit, rate_hz, values)


def _muse(path: Path, root: Any) -> Recording:
    """MUSE stores eight leads, from which the other four follow."""
    strips = [strip for strip in root.findall("Waveform") if strip.findtext("WaveformType", "").strip() != "Median"]
    if not strips:
        raise unreadable(path, "it holds no rhythm strip; export it from MUSE with its waveforms")
    rate_hz = float(strips[0].findtext("SampleBase")) * 10.0 ** int(strips[0].findtext("SampleExponent") or 0)
    leads = {}
    for lead in strips[0].findall("LeadData"):
        stored = np.frombuffer(
            b64decode(lead.findtext("WaveFormData")), f"<i{int(lead.findtext('LeadSampleSize') or 2)}"
        )
        scale = Scale(1 / float(lead.findtext("LeadAmplitudeUnitsPerBit").replace(",", ".")), missing=-(2**15))
        leads[lead_name(lead.findtext("LeadID").strip())] = scale.applied(stored)
    if "I" in leads and "II" in leads and len(leads["I"]) == len(leads["II"]):
        derived = {name: one * leads["I"] + two * leads["II"] for name, (one, two) in _LIMB_LEADS.items()}
        leads = {"I": leads["I"], "II": leads["II"], **derived, **leads}
    recording = from_blocks(path, "GE MUSE", [(0, [Channel(name, "µV", rate_hz, v) for name, v in leads.items()])])
    day, clock = (root.findtext(f"TestDemographics/Acquisition{part}", "").strip() for part in ("Date", "Time"))
    with suppress(ValueError):
        recording = replace(recording, undated_start=datetime.strptime(clock, "%H:%M:%S").time())
        recording = replace(recording, started=datetime.strptime(f"{day} {clock}", "%m-%d-%Y %H:%M:%S"))
    return recording
