"""Analyses and edits as a JSON description and bytes. The names here are the saved format: see docs/review.md."""

import json
import math
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, astuple, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis, Cluster, Ridge, TimeMap
from wsfapp.core.model.cycles import REASON_DTYPE, Cycles, Span
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import irregular_rhythms
from wsfapp.review.edits.columns import label_codes, label_letters
from wsfapp.review.edits.edit import Cut, Edit, Mark, patch

Buffer = bytes | memoryview

_NUMBERS = re.compile(r"[<|][biuf][1248]")  # plain little-endian numbers: nothing that could hold an object
_ALIGNMENT = 8
_LARGEST_EDIT = 2**30  # bytes; far above the edit of every cycle of 14 days, and a bound on what a file can inflate to
_MOST_CYCLES = 2**25  # 14 days at 250 beats a minute are a sixth of this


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
    cycles = analysis.cycles
    flagged = np.flatnonzero(cycles.reason != "")
    reasons, reason_of_flagged = np.unique(cycles.reason[flagged], return_inverse=True)
    reason = np.zeros(len(cycles), np.uint8)
    reason[flagged] = reason_of_flagged + 1
    description = {
        "settings": asdict(analysis.settings),
        "sampling_rate_hz": analysis.sampling_rate_hz,
        "start_s": pack(cycles.start_s),
        "anchor_s": pack(cycles.anchor_s),
        "end_s": pack(cycles.end_s),
        "cluster": pack(cycles.cluster),
        "label": pack(label_codes(cycles.label)),
        "reasons": ["", *reasons.tolist()],
        "reason": pack(reason),
        "confidence": pack(cycles.confidence),
        "reviewed": pack(cycles.reviewed),
        "notes": [[row, cycles.note[row]] for row in np.flatnonzero(cycles.note.astype(bool))],
        "clusters": [
            [cluster.id, cluster.size, cluster.label, pack(cluster.wave_shape), pack(cluster.fitted_shape)]
            for cluster in analysis.clusters
        ],
        "data_matrix": pack(analysis.data_matrix),
        "features": pack(analysis.features),
        "ridge": [pack(analysis.ridge.time_s), pack(analysis.ridge.frequency_hz)],
        "time_map": [pack(analysis.time_map.time_s), pack(analysis.time_map.phase)],
        "svd_entropy": analysis.svd_entropy,
        "change_points_s": pack(analysis.change_points_s),
        "spans": [astuple(span) for span in analysis.spans],
        "warnings": analysis.warnings,
    }
    return to_json(description), pack.buffers


def decode_analysis(text: str, data: Buffer) -> Analysis:
    saved = json.loads(text)

    def array(name: str) -> NDArray[Any]:
        return _unpack(data, saved[name])

    per_cycle = ("start_s", "end_s", "cluster", "label", "reason", "confidence", "reviewed", "data_matrix", "features")
    note = np.full(len(array("anchor_s")), "", object)
    if not len(note) or any(len(array(name)) != len(note) for name in per_cycle):
        raise ValueError("columns of unequal length")
    for row, words in saved["notes"]:
        note[row] = words
    known = {field.name for field in fields(Settings)}
    analysis = Analysis(
        settings=Settings(**{name: value for name, value in saved["settings"].items() if name in known}),
        sampling_rate_hz=saved["sampling_rate_hz"],
        cycles=Cycles(
            start_s=array("start_s"),
            anchor_s=array("anchor_s"),
            end_s=array("end_s"),
            cluster=array("cluster"),
            label=label_letters(array("label")),
            reason=np.array(saved["reasons"], REASON_DTYPE).take(array("reason")),
            confidence=array("confidence"),
            reviewed=array("reviewed"),
            note=note,
            evidence=np.full(len(note), "", object),
        ),
        clusters=tuple(
            Cluster(cluster_id, size, label, _unpack(data, median), _unpack(data, fitted))
            for cluster_id, size, label, median, fitted in saved["clusters"]
        ),
        data_matrix=array("data_matrix"),
        features=array("features"),
        ridge=Ridge(*(_unpack(data, part) for part in saved["ridge"])),
        time_map=TimeMap(*(_unpack(data, part) for part in saved["time_map"])),
        svd_entropy=tuple(saved["svd_entropy"]),
        change_points_s=array("change_points_s"),
        spans=tuple(Span(*span) for span in saved["spans"]),
        warnings=tuple(saved["warnings"]),
    )
    return replace(analysis, rhythms=irregular_rhythms(analysis.cycles, analysis.spans, analysis.settings.kind))


def encode_edit(edit: Edit) -> tuple[str, bytes]:
    pack = _Packer()
    description = {
        "title": edit.title,
        "patches": [
            {
                # The ids of a cluster differ by little from one to the next, and so take almost no room.
                "id_steps": pack(np.diff(ids, prepend=0).astype(np.int32)),
                "values": {
                    name: value.tolist() if name == "note" or not value.ndim else pack(value)
                    for name, value in values.items()
                },
            }
            for ids, values in edit.patches
            if len(ids)
        ],
        "marks": edit.marks,
        "cuts": [[pack(cut.row), pack(cut.features)] for cut in edit.cuts],
        "clusters": [[cluster_id, *map(pack, shapes)] for cluster_id, shapes in edit.clusters.items()],
        "analysis": edit.analysis,
    }
    return to_json(description), zlib.compress(b"".join(pack.buffers), 1)


def decode_edit(text: str, packed: bytes) -> Edit:
    saved = json.loads(text)
    data = zlib.decompressobj().decompress(packed, _LARGEST_EDIT)
    patches = tuple(
        patch(
            _unpack(data, change["id_steps"]).cumsum(dtype=np.intp),
            **{
                name: _unpack(data, value) if isinstance(value, dict) else value
                for name, value in change["values"].items()
            },
        )
        for change in saved["patches"]
    )
    if any(ids.min() < 0 or ids.max() > _MOST_CYCLES for ids, _ in patches):
        raise ValueError("no such cycle")
    return Edit(
        saved["title"],
        patches,
        tuple(Mark(*mark) for mark in saved["marks"]),
        tuple(Cut(_unpack(data, row), _unpack(data, features)) for row, features in saved["cuts"]),
        {number: (_unpack(data, median), _unpack(data, fitted)) for number, median, fitted in saved["clusters"]},
        saved["analysis"],
    )
