"""A recording and an analysis of it that are written out here, so that these tests do not move with the method."""

from dataclasses import fields, is_dataclass, replace

import numpy as np

from wsfapp.core.model.analysis import Analysis, Ridge, TimeMap
from wsfapp.core.model.cycles import REASON_DTYPE, Cycles
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.shapes.wave_shapes import describe_clusters
from wsfapp.formats.annotations import Annotations

RATE_HZ = 100
LABELS = "NNNNVNNNNVNNNNSNNNNV"
"""Beat i lies at i + 0.5 s. The V beats are cluster 1, and point down."""


def make_cycles(anchor_s, labels, gaps_before=()):
    """Cycles that meet halfway between anchors, but for a gap before each of the given rows."""
    anchor_s, label = np.asarray(anchor_s, float), np.array(list(labels))
    bounds_s = np.concatenate([[anchor_s[0] - 0.5], (anchor_s[1:] + anchor_s[:-1]) / 2, [anchor_s[-1] + 0.5]])
    start_s, end_s = bounds_s[:-1].copy(), bounds_s[1:].copy()
    for row in gaps_before:
        end_s[row - 1], start_s[row] = anchor_s[row - 1] + 0.5, anchor_s[row] - 0.5
    reasons = {"V": "shape", "S": "premature", "Q": "shape"}
    return Cycles(
        start_s=start_s,
        anchor_s=anchor_s,
        end_s=end_s,
        cluster=(label == "V").astype(np.int32),
        label=label,
        reason=np.array([reasons.get(code, "") for code in labels], REASON_DTYPE),
        confidence=np.full(len(label), 0.9, np.float32),
        reviewed=np.zeros(len(label), bool),
        note=np.full(len(label), "", object),
        evidence=np.full(len(label), "", object),
    )


def _beat(time_s, label):
    return np.exp(-((time_s / 0.1) ** 2)) * np.where(label == "V", -1, 1)


def make_recording(labels=LABELS):
    beats = _beat(np.arange(RATE_HZ) / RATE_HZ - 0.5, np.array(list(labels))[:, None])
    return Recording(channels=(Channel("signal", "mV", RATE_HZ, beats.ravel().astype(np.float32)),), name="made")


def make_analysis(labels=LABELS, anchor_s=None, gaps_before=(), spans=(), length=16, rhythms=(), **settings):
    cycles = make_cycles(np.arange(len(labels)) + 0.5 if anchor_s is None else anchor_s, labels, gaps_before)
    noise = np.random.default_rng(0).normal(0, 0.01, (len(cycles), 1, length))
    data_matrix = (_beat(np.arange(length) / length - 0.5, cycles.label[:, None, None]) + noise).astype(np.float32)
    for span in spans:
        inside = (cycles.anchor_s > span.start_s) & (cycles.anchor_s < span.end_s)
        cycles.label[inside], cycles.reason[inside] = "Q", "noise"
    ends_s = np.array([0.0, len(labels)])
    return Analysis(
        settings=Settings(**{"kind": "ecg", "method": "paper", "channels": ("signal",), **settings}),
        sampling_rate_hz=RATE_HZ,
        cycles=cycles,
        clusters=describe_clusters(cycles, data_matrix),
        data_matrix=data_matrix,
        features=np.column_stack([data_matrix[:, 0, length // 2], noise[:, 0, 0], cycles.label == "S"]).astype("f4"),
        ridge=Ridge(ends_s, np.ones(2)),
        time_map=TimeMap(ends_s, ends_s),
        svd_entropy=(0.5, 0.25),
        change_points_s=cycles.start_s[1:][np.diff(cycles.cluster) != 0],
        spans=tuple(spans),
        rhythms=tuple(rhythms),
        warnings=("A warning.",),
        units=("mV",),
    )


def without_cycles(analysis):
    """As when a recording holds nothing but ventricular fibrillation."""
    return replace(
        analysis,
        cycles=analysis.cycles.take(slice(0)),
        clusters=(),
        data_matrix=analysis.data_matrix[:0],
        features=analysis.features[:0],
        change_points_s=np.zeros(0),
    )


def make_annotations(time_s, labels, notes=None, reviewed=False, rhythms=()):
    return Annotations(
        time_s=np.asarray(time_s, float),
        label=np.array(list(labels), "U1"),
        note=np.array([(notes or {}).get(index, "") for index in range(len(labels))], object),
        reviewed=np.full(len(labels), reviewed),
        rhythms=tuple(rhythms),
    )


def labels_of(review):
    return "".join(review.cycles.label)


def episodes_of(review):
    return [(episode.kind, episode.start_s, episode.end_s, episode.reviewed) for episode in review.episodes]


def plain(value):
    """Dataclasses and arrays as lists, which compare by value."""
    if isinstance(value, Recording):
        return value.name
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return [
            value.dtype.str,
            (np.where(np.isnan(value), None, value) if value.dtype.kind == "f" else value).tolist(),
        ]
    return value


def state_of(review):
    return plain([replace(review.snapshot(), analysed=None), review.ids, review.undo_title])
