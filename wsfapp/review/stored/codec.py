"""Analyses and edits as a JSON description and bytes. The names here are the saved format: see docs/review.md."""

import json
import math
import re
import zlib
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import asdict, astuple, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis, Cluster, Ridge, TimeMap
from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.columns import UserMark, Values
from wsfapp.core.model.cycles import REASON_DTYPE, Cycles, Span
from wsfapp.core.model.episodes import EPISODE_NAMES, Drift, Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import irregular_rhythms
from wsfapp.core.rhythm.findings import FINDING_NAMES, Verdict
from wsfapp.review.edits.columns import label_codes, label_letters
from wsfapp.review.edits.edit import MOST_SEEN_AT_ONCE, Cut, Edit, Ids, Patch, Source, patch
from wsfapp.review.edits.remarks import DETAIL_NAMES, Details, Remarks, Strip
from wsfapp.review.edits.spans import NOISE, SpanLabel
from wsfapp.review.edits.stored_columns import NotMeasured

Buffer = bytes | memoryview

_NUMBERS = re.compile(r"[<|][biuf][1248]")  # plain little-endian numbers: nothing that could hold an object
_ALIGNMENT = 8
_LARGEST_EDIT = 2**30  # bytes; far above the edit of every cycle of 14 days, and a bound on what a file can inflate to
_MOST_CYCLES = 2**25  # 14 days at 250 beats a minute are a sixth of this
_WORD = re.compile(r"[a-z_]*")
_IS_BEAT_CODE = np.array([chr(code) in BEAT_CODES for code in range(256)])
_PER_CYCLE = (
    "start_s",
    "end_s",
    "cluster",
    "label",
    "reason",
    "evidence",
    "confidence",
    "reviewed",
    "data_matrix",
    "features",
)
_PLAIN_FIELDS = ("change_point_intervals_s", "second_rate_hz", "first_kind")
"""The optional parts of an analysis that JSON holds as they are."""


def to_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda number: number.item())


class _Packer:
    """Lays arrays end to end, and gives for each the description that finds it again."""

    def __init__(self) -> None:
        self.buffers: list[Buffer] = []
        self.size = 0

    def __call__(self, array: NDArray[Any]) -> dict[str, Any]:
        plain = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        description = {"type": plain.dtype.str, "shape": array.shape, "at": self.size}
        padding = -plain.nbytes % _ALIGNMENT
        self.buffers += [plain.reshape(-1).view(np.uint8).data, bytes(padding)]
        self.size += plain.nbytes + padding
        return description


def _unpack(data: Buffer, description: dict[str, Any]) -> NDArray[Any]:
    if not _NUMBERS.fullmatch(description["type"]):
        raise ValueError("not an array of numbers")
    shape = description["shape"]
    return np.frombuffer(data, description["type"], math.prod(shape), description["at"]).reshape(shape)


def in_chunks(buffers: Iterable[Buffer], size: int) -> Iterator[bytes]:
    """The same bytes in pieces of `size`, but for the last."""
    chunk = bytearray()
    for buffer in buffers:
        rest = memoryview(buffer)
        while len(rest):
            room = size - len(chunk)
            chunk += rest[:room]
            rest = rest[room:]
            if len(chunk) == size:
                yield bytes(chunk)
                chunk.clear()
    yield bytes(chunk)


def encode_analysis(analysis: Analysis) -> tuple[str, list[Buffer]]:
    pack = _Packer()
    cycles, stored = analysis.cycles, analysis.stored
    reasons, reason = _tabulated(cycles.reason, np.uint8)
    evidences, evidence = _tabulated(cycles.evidence, np.uint32)
    description = {
        "settings": asdict(analysis.settings),
        "sampling_rate_hz": analysis.sampling_rate_hz,
        "start_s": pack(cycles.start_s),
        "anchor_s": pack(cycles.anchor_s),
        "end_s": pack(cycles.end_s),
        "cluster": pack(cycles.cluster),
        "label": pack(label_codes(cycles.label)),
        "reasons": reasons,
        "reason": pack(reason),
        "evidences": evidences,
        "evidence": pack(evidence),
        "confidence": pack(cycles.confidence),
        "reviewed": pack(cycles.reviewed),
        "notes": [[row, cycles.note[row]] for row in np.flatnonzero(cycles.note.astype(bool))],
        "clusters": [
            [
                cluster.id,
                cluster.size,
                cluster.label,
                pack(cluster.wave_shape),
                pack(cluster.fitted_shape),
                cluster.name,
            ]
            for cluster in analysis.clusters
        ],
        "data_matrix": pack(analysis.data_matrix),
        "features": pack(analysis.features),
        "ridge": [pack(analysis.ridge.time_s), pack(analysis.ridge.frequency_hz)],
        "time_map": [pack(analysis.time_map.time_s), pack(analysis.time_map.phase)],
        "svd_entropy": analysis.svd_entropy,
        "change_points_s": pack(analysis.change_points_s),
        "spans": [astuple(span) for span in analysis.spans],
        "rhythms": [astuple(rhythm) for rhythm in analysis.rhythms],
        "warnings": analysis.warnings,
        "more": {name: getattr(analysis, name) for name in _PLAIN_FIELDS},
        "names_proposed": [cluster.id for cluster in analysis.clusters if cluster.name_proposed],
        "drifts": [astuple(drift) for drift in analysis.drifts],
        "stored": None if isinstance(stored, NotMeasured) else {name: pack(column) for name, column in stored.items()},
        "fitted": {name: pack(np.asarray(array)) for name, array in analysis.fitted.items()},
        "user_marks": analysis.user_marks,
        "units": analysis.units,
    }
    return to_json(description), pack.buffers


def _tabulated(texts: NDArray[Any], dtype: type) -> tuple[list[str], NDArray[Any]]:
    """The distinct texts, the empty one first, and the index of each among them."""
    rows, distinct = np.flatnonzero(texts != ""), {"": 0}
    index: NDArray[Any] = np.zeros(len(texts), dtype)
    index[rows] = [distinct.setdefault(text, len(distinct)) for text in texts[rows].tolist()]
    return list(distinct), index


def decode_analysis(text: str, data: Buffer) -> Analysis:
    """Episodes and findings are not saved, since they follow from the rest."""
    saved = json.loads(text)

    def array(name: str) -> NDArray[Any]:
        return _unpack(data, saved[name])

    note = np.full(len(array("anchor_s")), "", object)
    if any(len(array(name)) != len(note) for name in _PER_CYCLE if name in saved):
        raise ValueError("columns of unequal length")
    for row, words in saved["notes"]:
        note[row] = _text(words)
    evidence = np.full(len(note), "", object)
    if "evidence" in saved:
        evidence = np.array([*map(_text, saved["evidences"])], object).take(array("evidence"))
    settings = decode_settings(saved)
    cycles = Cycles(
        start_s=array("start_s"),
        anchor_s=array("anchor_s"),
        end_s=array("end_s"),
        cluster=array("cluster"),
        label=label_letters(_beat_codes(array("label"))),
        reason=np.array([*map(_word, saved["reasons"])], REASON_DTYPE).take(array("reason")),
        confidence=array("confidence"),
        reviewed=array("reviewed"),
        note=note,
        evidence=evidence,
    )
    spans = tuple(Span(*_bounds(start_s, end_s), _word(reason)) for start_s, end_s, reason in saved["spans"])
    if "rhythms" in saved:
        rhythms = tuple(map(_decode_rhythm, saved["rhythms"]))
    else:  # format 1, whose release judged fibrillation afresh from the intervals
        rhythms = irregular_rhythms(cycles, spans, settings.kind)
    more = {name: _frozen(value) for name, value in saved.get("more", {}).items() if name in _PLAIN_FIELDS}
    stored: Values = NotMeasured()
    if saved.get("stored") is not None:
        stored = {name: _unpack(data, column) for name, column in saved["stored"].items()}
    if any(len(column) != len(cycles) for column in stored.values()):
        raise ValueError("columns of unequal length")
    proposed = saved.get("names_proposed", ())
    return Analysis(
        settings=settings,
        sampling_rate_hz=float(saved["sampling_rate_hz"]),
        cycles=cycles,
        clusters=tuple(
            Cluster(
                int(number),
                size,
                label,
                _unpack(data, median),
                _unpack(data, fitted),
                _text(name[0]) if name else "",
                number in proposed,
            )
            for number, size, label, median, fitted, *name in saved["clusters"]
        ),
        data_matrix=array("data_matrix"),
        features=array("features"),
        ridge=Ridge(*(_unpack(data, part) for part in saved["ridge"])),
        time_map=TimeMap(*(_unpack(data, part) for part in saved["time_map"])),
        svd_entropy=tuple(map(float, saved["svd_entropy"])),
        change_points_s=array("change_points_s"),
        spans=spans,
        rhythms=rhythms,
        warnings=tuple(map(_text, saved["warnings"])),
        drifts=tuple(Drift(*_bounds(*drift[:2]), float(drift[2])) for drift in saved.get("drifts", ())),
        stored=stored,
        fitted={name: _unpack(data, array) for name, array in saved.get("fitted", {}).items()},
        user_marks=_decode_user_marks(saved.get("user_marks", ())),
        units=tuple(map(_text, saved.get("units", ()))),
        **more,
    )


def decode_settings(analysis: dict[str, Any]) -> Settings:
    known = {field.name for field in fields(Settings)}
    return Settings(**{name: _frozen(value) for name, value in analysis["settings"].items() if name in known})


def _decode_rhythm(saved: list[Any]) -> Rhythm:
    name, channel, evidence, peak_s = saved[4:8] or ("", "", "", None)
    words = _text(name), _text(channel), _text(evidence)
    return Rhythm(*_of_kind(saved, EPISODE_NAMES), bool(saved[3]), *words, None if peak_s is None else float(peak_s))


def _decode_user_marks(saved: Iterable[list[Any]]) -> tuple[UserMark, ...]:
    return tuple(UserMark(_text(name), _text(since)) for name, since in saved)


def encode_edit(edit: Edit) -> tuple[str, bytes]:
    pack = _Packer()

    def packed(patches: Iterable[Patch], plain: Callable[[NDArray[Any]], bool]) -> list[dict[str, Any]]:
        return [
            {
                # The ids of a cluster differ by little from one to the next, and so take almost no room.
                "id_steps": pack(np.diff(ids, prepend=0).astype(np.int32)),
                "values": {name: value.tolist() if plain(value) else pack(value) for name, value in values.items()},
            }
            for ids, values in patches
            if len(ids)
        ]

    description = {
        "title": edit.title,
        "patches": packed(edit.patches, lambda value: value.dtype == object or not value.ndim),
        "measures": packed(edit.measures, lambda value: False),
        "marks": [(label.start_s, label.end_s, label.present) for label in edit.noise],
        "cuts": [[pack(cut.row), pack(cut.features)] for cut in edit.cuts],
        "clusters": [[cluster_id, *map(pack, shapes)] for cluster_id, shapes in edit.clusters.items()],
        "analysis": edit.analysis,
        "rhythms": edit.rhythms,
        "names": edit.names,
        "splits": edit.splits,
        "verdicts": edit.verdicts,
        "remarks": edit.remarks and _encode_remarks(edit.remarks),
    }
    return to_json(description), zlib.compress(b"".join(pack.buffers), 1)


def decode_edit(text: str, packed: bytes) -> Edit:
    saved = json.loads(text)
    data = zlib.decompressobj().decompress(packed, _LARGEST_EDIT)
    if "rhythms" not in saved:
        saved = _from_format_1(saved)
    return Edit(
        _text(saved["title"]),
        patches=tuple(_decode_patch(change, data) for change in saved["patches"]),
        measures=tuple(_decode_measures(change, data) for change in saved.get("measures", ())),
        cuts=tuple(Cut(_unpack(data, row), _unpack(data, features)) for row, features in saved["cuts"]),
        clusters={int(each): (_unpack(data, median), _unpack(data, fit)) for each, median, fit in saved["clusters"]},
        analysis=saved["analysis"],
        noise=tuple(SpanLabel(NOISE, *_bounds(*mark[:2]), bool(mark[2])) for mark in saved["marks"]),
        rhythms=_decode_labels(saved["rhythms"]),
        names=_decode_labels(saved.get("names", ())),
        splits=_decode_labels(saved.get("splits", ())),
        verdicts=tuple(
            Verdict(*_of_kind(each, FINDING_NAMES), _text(each[3]), bool(each[4])) for each in saved["verdicts"]
        ),
        remarks=saved["remarks"] and _decode_remarks(saved["remarks"]),
    )


def resumes(text: str) -> bool:
    """Whether an edit of format 2 only goes back to the other component."""
    return json.loads(text).get("resumes") is not None


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """That format did not say which labels were given in bulk, but the size of a selection tells."""
    for change in saved["patches"]:
        if change["values"].get("source") == Source.CYCLE:
            change["values"]["in_bulk"] = change["id_steps"]["shape"][0] > MOST_SEEN_AT_ONCE
    return {"rhythms": [], "verdicts": [], "remarks": None} | saved


def _decode_patch(saved: dict[str, Any], data: Buffer) -> Patch:
    values = {name: _unpack(data, part) if isinstance(part, dict) else part for name, part in saved["values"].items()}
    change = patch(_decode_ids(saved, data), **values)
    if "label" in values:
        _beat_codes(change.values["label"])
    for words in (cell for column in change.values.values() if column.dtype == object for cell in column.flat):
        _text(words)
    return change


def _decode_measures(saved: dict[str, Any], data: Buffer) -> Patch:
    return Patch(_decode_ids(saved, data), {name: _unpack(data, part) for name, part in saved["values"].items()})


def _decode_ids(saved: dict[str, Any], data: Buffer) -> Ids:
    ids = _unpack(data, saved["id_steps"]).cumsum(dtype=np.intp)
    if ids.min() < 0 or ids.max() > _MOST_CYCLES:
        raise ValueError("no such cycle")
    return ids


def _decode_labels(saved: Iterable[list[Any]]) -> tuple[SpanLabel, ...]:
    return tuple(SpanLabel(*_of_kind(each, EPISODE_NAMES), bool(each[3]), *map(_text, each[4:6])) for each in saved)


def _encode_remarks(remarks: Remarks) -> dict[str, Any]:
    return {
        "names": list(remarks.names.items()),
        "strips": remarks.strips,
        "details": asdict(remarks.details),
        "proposed": sorted(remarks.proposed),
        "user_marks": remarks.user_marks,
    }


def _decode_remarks(saved: dict[str, Any]) -> Remarks:
    return Remarks(
        {int(number): _text(name) for number, name in saved["names"]},
        tuple(Strip(*_bounds(start_s, end_s), _text(caption)) for start_s, end_s, caption in saved["strips"]),
        Details(**{name: _text(words) for name, words in saved["details"].items() if name in DETAIL_NAMES}),
        frozenset(map(int, saved.get("proposed", ()))),
        _decode_user_marks(saved.get("user_marks", ())),
    )


# A review may come from someone else, and what it holds goes on into exports. So each value is checked.


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("not text")
    return value


def _word(value: object) -> str:
    if not _WORD.fullmatch(word := _text(value)):
        raise ValueError("not a plain word")
    return word


def _bounds(start_s: float, end_s: float) -> tuple[float, float]:
    if not -math.inf < start_s <= end_s < math.inf:
        raise ValueError("not a span of time")
    return start_s, end_s


def _of_kind(saved: list[Any], kinds: Container[str]) -> tuple[str, float, float]:
    if saved[0] not in kinds:
        raise ValueError("no such kind")
    return saved[0], *_bounds(*saved[1:3])


def _beat_codes(codes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    if not _IS_BEAT_CODE[codes].all():
        raise ValueError("not a beat code")
    return codes


def _frozen(value: Any) -> Any:
    """JSON's lists as the tuples that they were."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
