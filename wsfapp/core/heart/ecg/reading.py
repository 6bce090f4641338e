"""One block of ECG, read as a cardiologist would: the rhythm first, then each beat within it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wsfapp.core.heart.block import LEAD_IN_S, WAVE_HZ, Block
from wsfapp.core.heart.block_beats import FEWEST_BEATS, BlockBeats, Reading, unbroken_intervals_s
from wsfapp.core.heart.ecg.breaks import find_breaks, parts
from wsfapp.core.heart.ecg.conduction import at_the_atrial_pace, block_spans_s, blocked_p_waves_s
from wsfapp.core.heart.ecg.fibrillation import fibrillation_odds, in_fibrillation, in_slow_fibrillation
from wsfapp.core.heart.ecg.labels import Context, are_beats, class_chances, judge_beats
from wsfapp.core.heart.ecg.measures import Measures, measure_beats
from wsfapp.core.heart.ecg.morphology import Complexes, align_complexes, wide_and_quick
from wsfapp.core.heart.ecg.noise import deaf_spans_s, unreadable_spans_s
from wsfapp.core.heart.ecg.pacing import paced_beats
from wsfapp.core.heart.ecg.qrs import Detection, find_qrs
from wsfapp.core.heart.ecg.standstill import standstill_spans_s
from wsfapp.core.heart.ecg.sustained import in_even_paroxysm, in_ventricular_rhythm
from wsfapp.core.heart.ecg.tachyarrhythmia import tachyarrhythmia_spans_s
from wsfapp.core.heart.ecg.waves import Waves, levelled, read_waves
from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.numeric.convolution import load_network
from wsfapp.core.numeric.series import Floats, inside, overlapping, runs

NETWORKS = Path(__file__).parent / "networks"
_WHOLE_S = 0.14  # of signal either side of its anchor, for a complex to be judged by its shape
_SURE = 0.6  # log odds of a complex, which noise by itself does not reach
_UNTOLD = -1.0  # log odds of atrial fibrillation under another rhythm that hides the P waves or is uneven itself
_TOLD = 2.0  # and where its own signs show a slow one
_LOST_CYCLE_S = 0.75  # in a tachyarrhythmia, a longer interval holds cycles that could not be counted


@dataclass(frozen=True)
class Waveform:
    """What a block shows before any beat is judged. Spans are (S, 2)."""

    wave: Floats
    level: Floats
    waves: Waves
    tachyarrhythmia_s: Floats
    unreadable_s: Floats
    detection: Detection


@dataclass(frozen=True)
class Measured:
    complexes: Complexes
    anchor_s: Floats
    breaks: list[int]
    measures: Measures


def read_ecg(block: Block, anchoring: Anchoring, period_s: float | None) -> Reading:
    """`period_s` has had its effect in the time scale."""
    seen = read_waveform(block, anchoring, NETWORKS)
    spans_s = {"ventricular_tachyarrhythmia": seen.tachyarrhythmia_s}
    believed = (seen.detection.log_odds > _SURE) | inside(seen.detection.time_s, seen.tachyarrhythmia_s)
    if np.count_nonzero(believed) < FEWEST_BEATS:
        spans_s["pause"] = standstill_spans_s(block, seen.detection.time_s, seen.tachyarrhythmia_s, seen.unreadable_s)
        return Reading(None, seen.unreadable_s, _rhythms(spans_s))
    measured = measure_ecg(block, seen)
    measures, anchor_s = measured.measures, measured.anchor_s

    # The atria: do they fibrillate, and does every P wave get through?
    odds = fibrillation_odds(measures, load_network(NETWORKS / "fibrillation.npz"))
    odds = np.where(in_slow_fibrillation(measures, anchor_s), odds.clip(_TOLD), odds)
    racing, unreadable = inside(anchor_s, seen.tachyarrhythmia_s), inside(anchor_s, seen.unreadable_s)
    heard = np.where(unreadable, odds.clip(max=0) / 10, odds)
    other = in_ventricular_rhythm(measures) | in_even_paroxysm(measures)
    fibrillating = in_fibrillation(np.select([racing, other], [-np.inf, _UNTOLD], heard))
    spans_s["irregular_rhythm"] = _spans_of_s(block, anchor_s, fibrillating)
    chances = class_chances(measures, odds, load_network(NETWORKS / "labels.npz"))
    kept = are_beats(chances, measures) | racing
    kept |= np.count_nonzero(kept) < FEWEST_BEATS
    unjudged_s = np.concatenate([*spans_s.values(), seen.unreadable_s])
    early = (chances[:, 0] < 0.5) & (measures["to_before"] < -0.1)
    blocked_s, atrial_s = blocked_p_waves_s(seen.level, seen.waves, anchor_s[kept], early[kept], unjudged_s)
    spans_s["atrioventricular_block"] = block_spans_s(blocked_s, anchor_s[kept])

    # The beats, each within its rhythm.
    cut = ~np.all([block.alive(anchor_s + side_s).any(axis=0) for side_s in (-_WHOLE_S, _WHOLE_S)], axis=0)
    blocked = inside(anchor_s, spans_s["atrioventricular_block"])
    blocked[kept] |= at_the_atrial_pace(blocked_s, atrial_s, anchor_s[kept])
    paced = paced_beats(block, measured.complexes, measures)
    context = Context(fibrillating, racing, blocked, unreadable, cut, paced)
    deaf_s = deaf_spans_s(seen.level, seen.waves, anchor_s[kept])
    deaf_s = deaf_s[~overlapping(deaf_s, np.concatenate([seen.tachyarrhythmia_s, blocked_s[:, None] + [0, 0.1]]))]
    interval_s = np.full(len(anchor_s), np.nan)
    interval_s[kept] = _intervals_s(block, anchor_s[kept], seen.tachyarrhythmia_s, deaf_s)
    verdicts = judge_beats(chances, measures, interval_s, context).among(kept)
    noise_s, complexes = np.concatenate([seen.unreadable_s, deaf_s]), measured.complexes.among(kept)
    spans_s["pause"] = standstill_spans_s(block, anchor_s[kept], seen.tachyarrhythmia_s, noise_s)
    beats = BlockBeats(
        rough_s=seen.detection.time_s[kept],
        anchor_s=anchor_s[kept],
        interval_s=interval_s[kept],
        wave=seen.wave,
        weight=complexes.weight,
        template=complexes.templates.member_of,
        verdicts=verdicts,
        breaks_s=[float(anchor_s[first - 1 : first + 1].mean()) for first in measured.breaks],
    )
    return Reading(beats, noise_s, _rhythms(spans_s))


def read_waveform(block: Block, anchoring: Anchoring, networks: Path) -> Waveform:
    wave, alive = block.wave(*anchoring.band_hz), block.alive(np.arange(0.25, block.period_s, 0.5))
    level = levelled(wave, alive)
    waves = read_waves(level, alive, load_network(networks / "waves.npz"))
    tachyarrhythmia_s = tachyarrhythmia_spans_s(waves).clip(LEAD_IN_S, block.duration_s)
    unreadable_s = unreadable_spans_s(waves, tachyarrhythmia_s)
    return Waveform(
        wave, level, waves, tachyarrhythmia_s, unreadable_s, find_qrs(block, level, waves, tachyarrhythmia_s)
    )


def measure_ecg(block: Block, seen: Waveform) -> Measured:
    """Beats are compared only with those on their own side of a lasting change of all shapes."""
    detection = seen.detection
    complexes = align_complexes(seen.wave, seen.waves, detection.time_s)
    anchor_s = complexes.anchor / WAVE_HZ
    anchor_s = np.where(block.alive(anchor_s).any(axis=0), anchor_s, detection.time_s)
    interval_s = _intervals_s(block, anchor_s, seen.tachyarrhythmia_s, np.zeros((0, 2)))
    calm = np.flatnonzero(~wide_and_quick(complexes, filled_intervals(interval_s)))
    breaks = calm[find_breaks(complexes.templates.member_of[calm])].tolist()
    pieces = []
    for among, own in parts(anchor_s, breaks, block.continues):
        own_s = np.append(np.nan, interval_s[among][1:])  # the first beat has no beat before it to be early to
        pieces.append(
            (measure_beats(seen.wave, seen.waves, complexes.among(among), own_s, detection.log_odds[among]), own)
        )
    measures = {name: np.concatenate([piece[name][own] for piece, own in pieces]) for name in pieces[0][0]}
    return Measured(complexes, anchor_s, breaks, measures)


def _intervals_s(block: Block, anchor_s: Floats, tachyarrhythmia_s: Floats, deaf_s: Floats) -> Floats:
    """NaN wherever a beat may have been lost."""
    interval_s = unbroken_intervals_s(block, anchor_s)
    between_s = np.column_stack([anchor_s[:-1], anchor_s[1:]])
    uncounted = overlapping(between_s, tachyarrhythmia_s + np.array([1, -1]) * _LOST_CYCLE_S) & (
        interval_s[1:] > _LOST_CYCLE_S
    )
    interval_s[1:][uncounted | overlapping(between_s, deaf_s)] = np.nan
    return interval_s


def _spans_of_s(block: Block, anchor_s: Floats, member: np.ndarray) -> Floats:
    """(S, 2): of the rows of beats that are members, from halfway to the beats beside them, and not over a long gap."""
    reach_s = np.minimum(
        np.diff(anchor_s, prepend=2 * LEAD_IN_S - anchor_s[0], append=2 * block.duration_s - anchor_s[-1]) / 2, 1.5
    )
    whole = np.ones(2 * len(anchor_s) - 1, bool)
    whole[::2], whole[1::2] = member, member[1:] & member[:-1] & (np.diff(anchor_s) < 30)
    first, last = ((runs(whole) - [0, 1]) // 2).T
    return np.column_stack([anchor_s[first] - reach_s[first], anchor_s[last] + reach_s[last + 1]])


def _rhythms(spans_s: dict[str, Floats]) -> tuple[Rhythm, ...]:
    return tuple(Rhythm(kind, *span_s) for kind, spans in spans_s.items() for span_s in spans.tolist())
