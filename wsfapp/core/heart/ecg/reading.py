"""The beats of one block of ECG: detect, align, measure, label."""

from dataclasses import dataclass

import numpy as np

from wsfapp.core.heart.block import WAVE_HZ, Block
from wsfapp.core.heart.block_beats import FEWEST_BEATS, Found, noise_spans_s, unbroken_intervals_s
from wsfapp.core.heart.ecg.breaks import find_breaks, parts
from wsfapp.core.heart.ecg.features import ecg_features
from wsfapp.core.heart.ecg.labels import judge_beats, paced_beats
from wsfapp.core.heart.ecg.morphology import QrsShapes, align_complexes
from wsfapp.core.heart.ecg.noise import beatless_noise_s, noisy_beats
from wsfapp.core.heart.ecg.qrs import Detection, find_qrs
from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.numeric.network import load_network
from wsfapp.core.numeric.series import Floats


@dataclass(frozen=True)
class Measured:
    """P beats, ready for the labelling network."""

    wave: Floats
    shapes: QrsShapes
    anchor_s: Floats
    interval_s: Floats
    beatless_s: Floats
    """(S, 2): spans of noise in which no beat was found."""
    breaks: list[int]
    features: dict[str, Floats]


def find_ecg(block: Block, anchoring: Anchoring, period_s: float | None) -> Found | None:
    """None where the block holds no heartbeats."""
    detection = find_qrs(block, load_network("qrs"), period_s)
    if len(detection.time_s) < FEWEST_BEATS:
        return None
    measured = measure_ecg(block, anchoring.band_hz, detection)
    features, shapes = measured.features, measured.shapes
    noisy = noisy_beats(shapes, detection.log_odds, features["width"])
    verdicts = judge_beats(
        load_network("labels").logits(features),
        detection.log_odds,
        measured.interval_s,
        features,
        noisy=noisy,
        paced=paced_beats(block, shapes, features),
    )
    return Found(
        rough_s=detection.time_s,
        anchor_s=measured.anchor_s,
        interval_s=measured.interval_s,
        wave=measured.wave,
        weight=shapes.weight,
        family=shapes.families.member_of,
        verdicts=verdicts,
        noise_s=np.concatenate([noise_spans_s(measured.anchor_s, noisy), measured.beatless_s]),
        breaks=measured.breaks,
    )


def measure_ecg(block: Block, band_hz: tuple[float, float], detection: Detection) -> Measured:
    wave = block.wave(*band_hz)
    shapes = align_complexes(wave, detection)
    anchor_s = shapes.anchor / WAVE_HZ
    anchor_s = np.where(block.alive(anchor_s).any(axis=0), anchor_s, detection.time_s)
    beatless_s = beatless_noise_s(detection.envelope, anchor_s)
    interval_s = unbroken_intervals_s(block, anchor_s)
    after = np.searchsorted(anchor_s, beatless_s[:, 0])
    interval_s[after[after < len(anchor_s)]] = np.nan
    breaks = find_breaks(shapes.families.member_of)
    measures = [
        (ecg_features(wave, shapes.among(context), filled_intervals(_from_first(interval_s[context]))), own)
        for context, own in parts(anchor_s, breaks, block.continues)
    ]
    features = {name: np.concatenate([part[name][own] for part, own in measures]) for name in measures[0][0]}
    return Measured(wave, shapes, anchor_s, interval_s, beatless_s, breaks, features)


def _from_first(interval_s: Floats) -> Floats:
    """The first beat has no beat before it to be early to."""
    return np.append(np.nan, interval_s[1:])
