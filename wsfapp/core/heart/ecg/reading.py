"""One block of ECG, read as a cardiologist would: the rhythm first, then each beat within it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wsfapp.core.heart.block import LEAD_IN_S, WAVE_HZ, Block
from wsfapp.core.heart.block_beats import FEWEST_BEATS, BlockBeats, Reading, gap_spans_s, unbroken_intervals_s
from wsfapp.core.heart.ecg.breaks import find_breaks, parts
from wsfapp.core.heart.ecg.conduction import Conduction, read_conduction
from wsfapp.core.heart.ecg.evidence import Context
from wsfapp.core.heart.ecg.fibrillation import atrial_name, fibrillation_odds, in_fibrillation, in_slow_fibrillation
from wsfapp.core.heart.ecg.junctional import in_junctional_rhythm
from wsfapp.core.heart.ecg.labels import are_beats, class_chances, judge_beats
from wsfapp.core.heart.ecg.measures import Mask, Measures, measure_beats
from wsfapp.core.heart.ecg.morphology import Complexes, align_complexes, wide_and_quick
from wsfapp.core.heart.ecg.noise import saturation_spans_s
from wsfapp.core.heart.ecg.pacing import failures_to_capture, paced_beats
from wsfapp.core.heart.ecg.standstill import flat_line_spans_s, standstill_spans_s
from wsfapp.core.heart.ecg.sustained import in_even_paroxysm, in_ventricular_rhythm
from wsfapp.core.heart.ecg.tachyarrhythmia import ventricular_name
from wsfapp.core.heart.ecg.waveform import Waveform, read_waveform
from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.model.spans import bounds_s
from wsfapp.core.numeric.convolution import load_network
from wsfapp.core.numeric.series import Floats, inside, overlapping, runs
from wsfapp.core.rhythm.episodes import LOST_CYCLE_S

NETWORKS = Path(__file__).parent / "networks"
_AROUND_A_COMPLEX_S = (-0.14, -0.05, 0.05, 0.14)  # it needs signal at all of these to be judged by its shape
_SURE = 0.6  # log odds of a complex, which noise by itself does not reach
# Bounds on the log odds of atrial fibrillation:
_MOST_IN_ANOTHER_RHYTHM = -1.0  # which hides the P waves, or is uneven itself
_LEAST_IN_SLOW_FIBRILLATION = 2.0
_LONGEST_GAP_S, _FARTHEST_REACH_S = 30, 1.5  # within a rhythm, and beyond its first and last beat
_FLAT = "or the electrodes are off, for no beat is seen anywhere"
_NO_SPANS = np.zeros((0, 2))


@dataclass(frozen=True)
class Measured:
    """The P deflections that may be beats."""

    complexes: Complexes
    anchor_s: Floats
    breaks: list[int]
    measures: Measures


def read_ecg(block: Block, anchoring: Anchoring, period_s: float | None) -> Reading:
    """`period_s` has had its effect in the time scale."""
    # The waveform: pacing spikes out; then ventricular tachyarrhythmia, artefact and complexes.
    seen = read_waveform(block, anchoring, NETWORKS)
    racing = inside(seen.detection.time_s, seen.tachyarrhythmia_s) | seen.detection.in_burst
    if len(flat_s := flat_line_spans_s(block, seen)):
        pauses = (Rhythm("pause", start_s, end_s, evidence=_FLAT) for start_s, end_s in flat_s.tolist())
        return Reading(None, _NO_SPANS, tuple(pauses))
    if np.count_nonzero((seen.detection.log_odds > _SURE) | racing) < FEWEST_BEATS:
        return Reading(None, seen.unreadable_s, _arrests(block, seen, seen.detection.time_s, seen.unreadable_s))

    # Each complex beside the person's normal one. Do the atria fibrillate, and which deflections are no beats?
    measured = measure_ecg(block, seen)
    measures, anchor_s = measured.measures, measured.anchor_s
    unreadable = inside(anchor_s, seen.unreadable_s) & ~racing
    odds, fibrillating = _atrial_fibrillation(measured, racing, unreadable)
    chances = class_chances(measures, odds, load_network(NETWORKS / "labels.npz"))
    kept = are_beats(chances, measures) | racing
    kept |= np.count_nonzero(kept) < FEWEST_BEATS
    beat_s = anchor_s[kept]

    # Does every P wave get through? And is each long interval a pause, or was the amplifier saturated?
    irregular = _irregular_rhythms(block, measured, fibrillating)
    early = (chances[:, 0] < 0.5) & (measures["to_before"] < -0.1)
    conduction = read_conduction(seen.level, seen.waves, beat_s, early[kept], _hiding_p_waves_s(block, seen, irregular))
    saturation_s = _saturation_s(seen, beat_s, conduction)
    noise_s = np.concatenate([seen.unreadable_s, saturation_s])

    # The beats, each within its rhythm.
    interval_s, blocked = np.full(len(anchor_s), np.nan), np.zeros(len(anchor_s), bool)
    interval_s[kept] = _intervals_s(block, beat_s, seen.tachyarrhythmia_s, saturation_s)
    blocked[kept] = conduction.in_block
    paced = paced_beats(seen.unpaced, measured.complexes, measures)
    context = Context(fibrillating, racing, blocked, unreadable, _cut_off(block, anchor_s), paced)
    verdicts = judge_beats(chances, measures, interval_s, context)

    conducted = np.isin(verdicts.label, ["N", "S"]) & ~fibrillating & ~blocked
    junctional_s = _spans_of_s(block, anchor_s, in_junctional_rhythm(measures, conducted))
    junctional = (Rhythm("junctional_rhythm", *span_s) for span_s in junctional_s.tolist())
    rhythms = (*_arrests(block, seen, beat_s, noise_s), *irregular, *conduction.blocks, *junctional)
    beats = BlockBeats(
        rough_s=seen.detection.time_s[kept],
        anchor_s=beat_s,
        interval_s=interval_s[kept],
        wave=seen.unpaced.wave,
        weight=measured.complexes.weight[kept],
        template=measured.complexes.templates.member_of[kept],
        verdicts=verdicts.among(kept),
        breaks_s=[float(anchor_s[first - 1 : first + 1].mean()) for first in measured.breaks],
    )
    return Reading(beats, noise_s, rhythms)


def measure_ecg(block: Block, seen: Waveform) -> Measured:
    """Beats are compared only with those on their own side of a lasting change of all shapes."""
    detection, wave = seen.detection, seen.unpaced.wave
    complexes = align_complexes(wave, seen.waves, detection.time_s)
    anchor_s = complexes.anchor / WAVE_HZ
    anchor_s = np.where(block.alive(anchor_s).any(axis=0), anchor_s, detection.time_s)
    interval_s = _intervals_s(block, anchor_s, seen.tachyarrhythmia_s, _NO_SPANS)
    ordinary = np.flatnonzero(~wide_and_quick(complexes, filled_intervals(interval_s)))
    breaks = ordinary[find_breaks(complexes.templates.member_of[ordinary])].tolist()
    pieces = []
    for among, own in parts(anchor_s, breaks, block.continues):
        own_s = np.append(np.nan, interval_s[among][1:])  # the first beat has no beat before it to be early to
        measures = measure_beats(wave, seen.waves, complexes.among(among), own_s, detection.log_odds[among])
        pieces.append({name: column[own] for name, column in measures.items()})
    measures = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return Measured(complexes, anchor_s, breaks, measures)


def _arrests(block: Block, seen: Waveform, beat_s: Floats, noise_s: Floats) -> tuple[Rhythm, ...]:
    """The rhythms that need no beats: ventricular tachyarrhythmia, asystole and a pacemaker that fails to capture."""
    tachyarrhythmias = [
        Rhythm(
            "ventricular_tachyarrhythmia", start_s, end_s, name=ventricular_name(seen.level, seen.waves, start_s, end_s)
        )
        for start_s, end_s in seen.tachyarrhythmia_s.tolist()
    ]
    standstills_s = standstill_spans_s(block, seen.level, beat_s, seen.tachyarrhythmia_s, noise_s)
    hidden_s = np.concatenate([seen.tachyarrhythmia_s, noise_s, gap_spans_s(block)])
    failures = failures_to_capture(seen.unpaced, beat_s, hidden_s)
    return (*tachyarrhythmias, *(Rhythm("pause", *span_s) for span_s in standstills_s.tolist()), *failures)


def _atrial_fibrillation(measured: Measured, racing: Mask, unreadable: Mask) -> tuple[Floats, Mask]:
    """Each beat's log odds of atrial fibrillation or flutter, and which beats lie in an episode."""
    measures = measured.measures
    odds = fibrillation_odds(measures, load_network(NETWORKS / "fibrillation.npz"))
    slow = in_slow_fibrillation(measures, measured.anchor_s)
    odds[slow] = np.maximum(odds[slow], _LEAST_IN_SLOW_FIBRILLATION)
    counted = odds.astype(float)
    counted[unreadable] = np.minimum(odds[unreadable], 0) / 10  # artefact starts no episode, and hardly ends one
    counted[in_ventricular_rhythm(measures) | in_even_paroxysm(measures)] = _MOST_IN_ANOTHER_RHYTHM
    counted[racing] = -np.inf
    return odds, in_fibrillation(counted)


def _irregular_rhythms(block: Block, measured: Measured, fibrillating: Mask) -> list[Rhythm]:
    rhythms = []
    for start_s, end_s in _spans_of_s(block, measured.anchor_s, fibrillating).tolist():
        rows = slice(*np.searchsorted(measured.anchor_s, [start_s, end_s]))
        rhythms.append(Rhythm("irregular_rhythm", start_s, end_s, name=atrial_name(measured.measures, rows)))
    return rhythms


def _hiding_p_waves_s(block: Block, seen: Waveform, irregular: list[Rhythm]) -> Floats:
    """The spans in which a P wave means nothing. So does one shortly before a gap, which may hold its complex."""
    near_gaps_s = gap_spans_s(block) + np.array([-0.5, 0.4])
    return np.concatenate([seen.tachyarrhythmia_s, bounds_s(irregular), seen.unreadable_s, near_gaps_s])


def _saturation_s(seen: Waveform, beat_s: Floats, conduction: Conduction) -> Floats:
    """An amplifier that shows a tachyarrhythmia or a P wave is not saturated."""
    spans_s = saturation_spans_s(seen.level, seen.waves, beat_s)
    p_waves_s = conduction.blocked_s[:, None] + np.array([0, 0.1])
    return spans_s[~overlapping(spans_s, np.concatenate([seen.tachyarrhythmia_s, p_waves_s]))]


def _cut_off(block: Block, anchor_s: Floats) -> Mask:
    whole = [block.alive(anchor_s + side_s).any(axis=0) for side_s in _AROUND_A_COMPLEX_S]
    return np.asarray(~np.all(whole, axis=0))


def _intervals_s(block: Block, anchor_s: Floats, tachyarrhythmia_s: Floats, saturation_s: Floats) -> Floats:
    """NaN wherever a beat may have been lost."""
    interval_s = unbroken_intervals_s(block, anchor_s)
    between_s = np.column_stack([anchor_s[:-1], anchor_s[1:]])
    well_inside = overlapping(between_s, tachyarrhythmia_s + np.array([LOST_CYCLE_S, -LOST_CYCLE_S]))
    uncounted = well_inside & (interval_s[1:] > LOST_CYCLE_S)
    interval_s[1:][uncounted | overlapping(between_s, saturation_s)] = np.nan
    return interval_s


def _spans_of_s(block: Block, anchor_s: Floats, member: Mask) -> Floats:
    """(S, 2): of the rows of beats that are members, from halfway to the beats beside them, and not over a long gap."""
    apart_s = np.diff(anchor_s)
    reach_s = np.concatenate([[anchor_s[0] - LEAD_IN_S], apart_s / 2, [block.duration_s - anchor_s[-1]]])
    reach_s = np.minimum(reach_s, _FARTHEST_REACH_S)
    first, last = runs(member[:-1] & member[1:] & (apart_s < _LONGEST_GAP_S)).T
    return np.column_stack([anchor_s[first] - reach_s[first], anchor_s[last] + reach_s[last + 1]])
