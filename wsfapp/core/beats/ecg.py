"""The beats of one block of ECG: detect, align, measure, label."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wsfapp.core.beats.block import WAVE_HZ, Block
from wsfapp.core.beats.ecg_features import ecg_features
from wsfapp.core.beats.ecg_shapes import QrsShapes, align_complexes
from wsfapp.core.beats.found import Found, unbroken_intervals_s
from wsfapp.core.beats.network import FOLDER, load_network
from wsfapp.core.beats.ecg_labels import judge_beats
from wsfapp.core.beats.qrs import Detection, find_qrs
from wsfapp.core.beats.series import Floats
from wsfapp.core.beats.timing import filled_intervals


BAND_HZ = (0.7, 38.0)


@dataclass(frozen=True)
class Measured:
    wave: Floats
    shapes: QrsShapes
    anchor_s: Floats
    interval_s: Floats
    features: dict[str, Floats]


def measure_ecg(block: Block, detection: Detection) -> Measured:
    wave = block.wave(*BAND_HZ)
    shapes = align_complexes(wave, detection)
    anchor_s = shapes.anchor / WAVE_HZ
    interval_s = unbroken_intervals_s(block, anchor_s)
    return Measured(wave, shapes, anchor_s, interval_s, ecg_features(wave, shapes, filled_intervals(interval_s)))


def find_ecg(block: Block, networks: Path = FOLDER) -> Found | None:
    """None where the block holds no heartbeats."""
    detection = find_qrs(block, load_network("qrs", networks))
    if len(detection.time_s) < 3:
        return None
    measured = measure_ecg(block, detection)
    features, shapes = measured.features, measured.shapes
    logits = load_network("labels", networks).logits(features)
    noisy = np.zeros(len(logits), bool)
    paused = (measured.interval_s > 2) & (features["to_near"] > 0.4)
    verdicts = judge_beats(logits, detection.log_odds, features, noisy, paused)
    return Found(
        detection.time_s,
        measured.anchor_s,
        measured.interval_s,
        measured.wave,
        shapes.weight,
        shapes.families.member_of,
        verdicts,
        np.zeros((0, 2)),
    )
