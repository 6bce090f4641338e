"""What a reader of ECG looks at in each beat: its timing, its complex and its P wave, beside the person's normal one.

The networks of `fibrillation` and `labels` take these as a (P,) column each.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.flutter import repetition_between_beats
from wsfapp.core.heart.ecg.morphology import Complexes, clear_leads, log_width, normal_morphology
from wsfapp.core.heart.ecg.p_waves import p_wave_basis, sort_p_waves, whitened
from wsfapp.core.heart.ecg.waves import PEAK_HZ, Waves, steps_at
from wsfapp.core.heart.prematurity import filled_intervals, prematurity, steady_stretches
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, running_among, shifted, snippets

Measures = dict[str, Floats]
Mask = NDArray[np.bool_]

# A beat is looked at from 0.3 s before its anchor to 0.4 s after, at 120 Hz; its parts are slices of that.
_BEFORE, _AFTER, _STEP = 72, 96, 2
_P_WAVE, _QRS, _ONSET, _ST_T = slice(4, 29), slice(24, 51), slice(22, 35), slice(48, 80)
_P_BASIS = p_wave_basis(_P_WAVE.stop - _P_WAVE.start)
_NEAR_BEATS = 10  # either side, of the beats that are averaged into the normal one
_ON_TIME = -0.1  # log of the interval over the sinus one: earlier beats stay out of that average
# Means over a template tell a shape that is always early, or never follows a P wave, from one that is merely odd.
_BY_TEMPLATE = ("to_paired", "to_after", "qrs_unlike", "wider", "t_distance", "p_near", "p_seen", "looks_ventricular")


def measure_beats(wave: Floats, waves: Waves, complexes: Complexes, interval_s: Floats, log_odds: Floats) -> Measures:
    """`interval_s` is NaN where it is unknown, and `log_odds` says how surely each is a beat."""
    filled_s = filled_intervals(interval_s)
    normal = normal_morphology(complexes, filled_s)
    usual = complexes.morphology == normal
    conducted = np.where(usual, complexes.ventricular < 2, complexes.ventricular < -1)
    measures = prematurity(filled_s, conducted) | _as_seen(waves, complexes, log_odds)
    measures |= {"timed": np.isfinite(interval_s).astype(np.float32), "usual": usual.astype(np.float32)}
    on_time = usual & (np.minimum(measures["to_forward"], measures["to_near"]) > _ON_TIME)
    beats = snippets(wave, complexes.anchor, _BEFORE, _AFTER, _STEP) / complexes.size[:, None]
    beats -= beats[..., _QRS].mean(axis=-1, keepdims=True)
    near = _normal_beats(beats, complexes, normal, on_time)
    measures |= _of_complexes(beats, near, complexes.weight, usual)
    own, normal_p_waves = beats[..., _P_WAVE] @ _P_BASIS, near[..., _P_WAVE] @ _P_BASIS
    measures |= _of_p_waves(own, normal_p_waves, complexes.weight, on_time)
    measures |= _of_atrial_rhythm(own, complexes.noise, measures, usual, conducted)
    measures |= repetition_between_beats(wave, complexes.anchor, filled_s, complexes.weight)
    member_of = complexes.templates.member_of
    sizes = complexes.templates.sizes[member_of]
    measures |= {f"template_{name}": np.bincount(member_of, measures[name])[member_of] / sizes for name in _BY_TEMPLATE}
    measures["template_size"] = np.log(np.minimum(sizes, 30))
    measures["morphology_share"] = np.log(np.bincount(complexes.morphology)[complexes.morphology] / len(sizes) + 0.002)
    return measures


def _as_seen(waves: Waves, complexes: Complexes, log_odds: Floats) -> Measures:
    """What the waveform alone says, going by people in general."""
    time_s = complexes.anchor / WAVE_HZ
    steps, at = steps_at(time_s), (time_s * PEAK_HZ).astype(np.intp)
    before = waves.p_wave.take(at[:, None] - np.arange(4, 24), mode="clip")
    lead = np.where(before.max(axis=1) > -1, before.argmax(axis=1), np.nan)
    ectopic = waves.supraventricular.take(steps, mode="clip")
    return {
        "sure": log_odds.clip(-2, 3),
        "looks_ventricular": complexes.ventricular.clip(-7, 5),
        "looks_supraventricular": ectopic.clip(-7, 4),
        "looks_fibrillating": waves.fibrillation.take(steps, mode="clip").clip(-6, 4),
        "looks_fluttering": waves.flutter.take(steps, mode="clip").clip(-4, 4),
        "artefact": waves.artefact.take(steps, mode="clip").clip(-6, 3),
        "noise": np.log(dot(complexes.weight, complexes.noise)),
        "stray": np.log(complexes.templates.distance.clip(0) + 0.005),
        "p_seen": before.max(axis=1).clip(-4, 3),
        "p_delay": np.nan_to_num(lead - running_among(lead, np.isfinite(lead), 15)).clip(-6, 6),
        "p_blocked": maximum_filter1d(waves.p_wave, 30).take(at - 42, mode="clip").clip(-4, 2)
        * (np.diff(time_s, prepend=0) > 1.0),
    }


def _normal_beats(beats: Floats, complexes: Complexes, normal: Indices, on_time: Mask) -> Floats:
    """For each beat, the mean of the normal beats close by, itself aside."""
    near = np.empty_like(beats)
    for morphology in np.unique(normal):
        own = complexes.morphology == morphology
        members = np.flatnonzero(own & on_time if np.count_nonzero(own & on_time) >= 3 else own)
        judged = np.flatnonzero(normal == morphology)
        trust = 1 / (np.square(complexes.noise[members]) + 0.001)[..., None]
        weighted = np.concatenate([beats[members] * trust, trust], axis=-1)
        sums = np.zeros((len(members) + 1, *weighted.shape[1:]), np.float32)
        np.cumsum(weighted, axis=0, out=sums[1:])
        below, above = np.searchsorted(members, judged), np.searchsorted(members, judged, "right")
        total = sums[np.minimum(above + _NEAR_BEATS, len(members))] - sums[np.maximum(below - _NEAR_BEATS, 0)]
        if len(members) > 1:
            total[above > below] -= weighted[below[above > below]]
        near[judged] = total[..., :-1] / np.maximum(total[..., -1:], 1e-3)
    return near


def _compare(own: Floats, normal: Floats) -> tuple[Floats, Floats, Floats]:
    """(P, C) each: the inner product and the two energies."""
    return dot(own, normal), dot(own, own) + TINY, dot(normal, normal) + TINY


def _correlation(own: Floats, normal: Floats, weight: Floats) -> Floats:
    cross, energy, other = (dot(weight, part) for part in _compare(own, normal))
    return np.minimum(cross / np.sqrt(energy * other), 1)


def _of_complexes(beats: Floats, near: Floats, weight: Floats, usual: Mask) -> Measures:
    qrs, normal = beats[..., _QRS], near[..., _QRS]
    by_lead = _compare(qrs, normal)
    cross, own, other = (dot(weight, part) for part in by_lead)
    lead_unlike = np.log(1.005 - np.minimum(by_lead[0] / np.sqrt(by_lead[1] * by_lead[2]), 1))
    change = beats - near
    onset, t_wave = change[..., _ONSET] - change[..., _ONSET].mean(axis=-1, keepdims=True), change[..., _ST_T]
    width = log_width(qrs, weight)
    measures = {
        "qrs_distance": np.log((own + other - 2 * cross).clip(0) / other + 0.003),
        "qrs_unlike": np.log(1.003 - np.minimum(cross / np.sqrt(own * other), 1)),
        "slope_unlike": np.log(1.005 - _correlation(np.diff(qrs), np.diff(normal), weight)),
        "unlike_least": np.where(clear_leads(weight), lead_unlike, np.inf).min(axis=1),
        "larger": 0.5 * np.log(own / other + 1e-3),
        "width": width,
        "wider": width - log_width(normal, weight),
        "onset_distance": np.log(dot(weight, dot(onset, onset)) / other + 0.001),
        "t_distance": np.log(dot(weight, dot(t_wave, t_wave)) / other + 0.01),
    }
    for name in ("qrs_distance", "t_distance"):
        measures[f"{name}_excess"] = measures[name] - running_among(measures[name], usual, 8, 0.6)
    return measures


def _of_p_waves(own: Floats, normal: Floats, weight: Floats, on_time: Mask) -> Measures:
    """Against the beats nearby. In fibrillation no two are alike."""
    unlike = np.log(1.03 - _correlation(own, normal, weight))
    distance = np.log(dot(weight, dot(own - normal, own - normal)) + 1e-5)
    return {
        "p_near": unlike,
        "p_usually": running_among(unlike, on_time, 10),
        "p_excess": distance - running_among(distance, on_time, 10),
        "p_as_last": _correlation(own, shifted(own, -1), weight),
        "p_as_last_but_one": _correlation(own, shifted(own, -2), weight),
    }


def _of_atrial_rhythm(own: Floats, noise: Floats, measures: Measures, usual: Mask, conducted: Mask) -> Measures:
    """Against the sinus P wave of the whole block, and against the rhythm before and after a sudden change of rate."""
    sorted_beats = usual & (measures["looks_fibrillating"] < 1)
    sorted_beats = sorted_beats if np.count_nonzero(sorted_beats) >= max(3, 0.03 * len(own)) else np.ones_like(usual)
    waves, trust = whitened(own, noise, sorted_beats)
    # The pause after a ventricular beat, or one in which a P wave was blocked, says nothing of the atria's own pace.
    paced_by_atria = shifted(conducted, -1) & (measures["p_blocked"] <= 0)
    log_interval = np.where(paced_by_atria, measures["interval"], measures["interval"] - measures["to_paired"])
    shapes = sort_p_waves(waves, trust, sorted_beats, log_interval, expit(measures["p_seen"]))
    stretches = steady_stretches(measures["interval"], conducted)
    sums = np.concatenate([np.zeros_like(waves[:1]), np.cumsum(waves * trust * usual[:, None], axis=0)])

    def likeness_across(edge: Indices, low: Indices, high: Indices) -> Floats:
        earlier, later = sums[edge] - sums[np.maximum(edge - 12, low)], sums[np.minimum(edge + 12, high)] - sums[edge]
        return (dot(earlier, later) + 1e-3) / (np.sqrt(dot(earlier, earlier) * dot(later, later)) + 1e-3)

    edges, within = stretches.edges, stretches.member_of
    across = likeness_across(edges, shifted(edges, -1), shifted(edges, 1))
    return {
        "sinus_likeness": shapes.own_likeness,
        "sinus_distance": np.log(shapes.own_distance + 0.1),
        "shape_likeness": shapes.likeness,
        "shape_distance": np.log(shapes.distance + 0.03),
        "shape_rr_ratio": shapes.rr_ratio,
        "shape_coupling": shapes.coupling,
        "shape_share": np.log(shapes.share + 0.01),
        "p_clarity": np.full(len(own), np.log(shapes.clarity + 0.1)),
        "stretch_onset": stretches.jumps[within],
        "stretch_end": stretches.jumps[within + 1],
        "stretch_beats": np.log(np.diff(edges).clip(max=60))[within],
        "stretch_p_onset": across[within],
        "stretch_p_end": across[within + 1],
    }
