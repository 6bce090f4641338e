"""Tables of inputs and right answers for the two networks."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from benchmarks.references import Annotated
from training import disturb
from training.recompose import recompose, take_apart
from wsfapp.core.heart.block import Block, read_block
from wsfapp.core.heart.ecg import qrs
from wsfapp.core.heart.ecg.candidates import find_candidates
from wsfapp.core.heart.ecg.envelope import qrs_envelope
from wsfapp.core.heart.ecg.labels import CLASSES
from wsfapp.core.heart.ecg.noise import noisy_beats
from wsfapp.core.heart.ecg.qrs_features import describe
from wsfapp.core.heart.ecg.reading import measure_ecg
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.network import Network

_SAME_BEAT_S = 0.12
_EXCERPT_S = 400
_DISTURBED, _RECOMPOSED = 10, 24  # copies of each recording


@dataclass(frozen=True)
class Lesson:
    """What one copy of a recording teaches."""

    inputs: tuple[str, ...]
    values: NDArray[np.float32]
    answer: NDArray[np.intp]
    weight: NDArray[np.float32]


def copies(record: Annotated, varied: bool, tall_waves: float) -> Iterator[Annotated]:
    """The recording, each lead alone, and if `varied`, seeded variations on it, that share with tall P or T waves."""
    random = np.random.default_rng(zlib.crc32(record.leads[:, :1000].tobytes()))
    yield record
    for lead in record.leads:
        yield replace(record, leads=lead[None])
    if not varied:
        return
    fresh = [disturb.excerpt(record, _EXCERPT_S, random) for _ in range(_DISTURBED)]
    if parts := take_apart(record):
        fresh += [recompose(record.name, parts, _EXCERPT_S, random) for _ in range(_RECOMPOSED)]
    for copy in fresh:
        for change, chance in (
            (disturb.with_tall_t_waves, 0.65 * tall_waves),
            (disturb.with_tall_p_waves, 0.35 * tall_waves),
            (disturb.with_turns, 0.3),
            (disturb.other_device, 0.9),
            (disturb.with_noise, 0.35),
            (disturb.with_leads_off, 0.1),
        ):
            if random.random() < chance:
                copy = change(copy, random)
        yield copy


def detection_lesson(record: Annotated) -> Lesson:
    """Which candidates are beats. Of several on one complex, the tallest is; the others teach nothing."""
    block = _block(record)
    candidates = find_candidates(block, qrs_envelope(block))
    features = describe(candidates, qrs.first_pass(candidates))
    beat, on_beat = _nearest(record, block.start_s + candidates.time_s)
    tallest = np.zeros(len(record.beat_s))
    np.maximum.at(tallest, beat[on_beat], candidates.height[on_beat])
    is_beat = on_beat & (candidates.height == tallest[beat])
    asked = _scored(record, block.start_s + candidates.time_s) & (is_beat | ~on_beat)
    plain = np.where(is_beat, features["commonest"] < -2.5, features["height"] < -1.7) & (
        features["nearby_over_floor_14"] > 2
    )
    return _thinned(features, is_beat.astype(np.intp), asked, np.where(plain, 0.05, 0.5))


def labelling_lesson(record: Annotated, detector: Network) -> Lesson:
    """The class of each detected beat. Paced beats and false ones are N: neither should be called ectopic."""
    block = _block(record)
    detection = qrs.find_qrs(block, detector)
    measured = measure_ecg(block, KINDS["ecg"].anchoring.band_hz, detection)
    beat, on_beat = _nearest(record, block.start_s + measured.anchor_s)
    classes = np.where(on_beat, aami_classes(record.symbol)[beat], "N")
    answer = np.argmax(classes[:, None] == np.array(CLASSES), axis=1)
    asked = _scored(record, block.start_s + measured.anchor_s) & ~np.isin(record.symbol[beat], ["Q", "?"])
    features = measured.features
    asked &= ~noisy_beats(measured.shapes, detection.log_odds, features["width"])
    plain = (
        (answer == 0)
        & (features["qrs_distance"] < -2.5)
        & (np.minimum(features["to_forward"], features["to_near"]) > -0.07)
    )
    # An aberrated atrial beat looks ventricular, and beats that look so mostly are: it is no model for S.
    asked &= record.symbol[beat] != "a"
    return _thinned(features, answer, asked, np.where(plain, 0.08, np.where(answer == 0, 0.5, 1)))


def _block(record: Annotated) -> Block:
    return read_block(record.recording.channels, 0, record.duration_s)


def _nearest(record: Annotated, time_s: NDArray[np.floating]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    beat = np.searchsorted((record.beat_s[1:] + record.beat_s[:-1]) / 2, time_s)
    return beat, np.abs(record.beat_s[beat] - time_s) < _SAME_BEAT_S


def _scored(record: Annotated, time_s: NDArray[np.floating]) -> NDArray[np.bool_]:
    scored = (time_s > record.beat_s[0] - _SAME_BEAT_S) & (time_s < record.beat_s[-1] + _SAME_BEAT_S)
    for start_s, end_s in record.unscored:
        scored &= (time_s < start_s) | (time_s > end_s)
    return scored


def _thinned(
    features: dict[str, NDArray[np.floating]],
    answer: NDArray[np.intp],
    asked: NDArray[np.bool_],
    chance: NDArray[np.floating],
) -> Lesson:
    """Keep each row with its chance, and weigh it by the inverse, so that easy rows cost little time."""
    kept = asked & (np.random.default_rng(len(answer)).random(len(answer)) < chance)
    values = np.array([column[kept] for column in features.values()], np.float32).T
    return Lesson(tuple(features), values, answer[kept], (1 / chance[kept]).astype(np.float32))
