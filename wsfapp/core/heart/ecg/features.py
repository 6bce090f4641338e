"""What a reader of ECG looks at, for each beat and relative to the person's own normal beat."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.ecg.morphology import QrsShapes, log_width, normal_kin
from wsfapp.core.heart.prematurity import timing_features
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, running, running_among, runs, shifted, snippets

# A beat is looked at from 0.3 s before its anchor to 0.4 s after, at 120 Hz; its parts are slices of that.
_BEFORE, _AFTER, _STEP = 72, 96, 2
_P_WAVE, _QRS, _ONSET, _ST_T = slice(4, 28), slice(24, 51), slice(22, 35), slice(48, 80)
_NEAR_BEATS, _FAR_BEATS = 10, 250  # either side, of the beats that are averaged into the normal one
_SINUS_TIMING = -0.1  # log of the interval over the sinus one: earlier beats stay out of that average
# A family's means tell a shape that is always early, or never follows a P wave, from one that is merely odd.
_BY_FAMILY = (
    "to_near", "to_paired", "to_before", "to_after", "qrs_distance", "qrs_unlike", "wider", "t_distance",
    "p_unlike", "p_distance", "follows_kin",
)  # fmt: skip


def ecg_features(wave: Floats, shapes: QrsShapes, interval_s: Floats) -> dict[str, Floats]:
    """The labelling network's inputs, a (P,) column each. The intervals are filled."""
    normal = normal_kin(shapes, interval_s)
    usual = shapes.kin == normal
    features = timing_features(interval_s, usual)
    sinus = usual & (np.minimum(features["to_forward"], features["to_near"]) > _SINUS_TIMING)
    beats = snippets(wave, shapes.anchor, _BEFORE, _AFTER, _STEP) / shapes.size[:, None]
    beats -= beats[..., _QRS].mean(axis=-1, keepdims=True)
    near, far = _normal_beats(beats, shapes, normal, sinus)
    features |= _qrs_features(beats, near, shapes.weight, usual)
    features |= _p_features(beats, near, far, shapes.weight, sinus, features["to_paired"] > 0)
    features["noise"] = np.log(dot(shapes.weight, shapes.noise) + 0.01)
    features["stray"] = np.log(shapes.families.distance.clip(0) + 0.005)
    features["leads"] = 1 / dot(shapes.weight, shapes.weight)
    features["follows_kin"] = (shapes.kin == np.roll(shapes.kin, 1)).astype(np.float32)
    features["usual"] = usual.astype(np.float32)
    for name in ("qrs_distance", "wider", "p_unlike_far"):
        features[f"last_{name}"], features[f"next_{name}"] = shifted(features[name], -1), shifted(features[name], 1)
    features["last_to_forward"] = shifted(features["to_forward"], -1)
    return features | _family_features(features, shapes) | _stretch_features(features, usual)


def _normal_beats(beats: Floats, shapes: QrsShapes, normal: Indices, sinus: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """For each beat, the mean of the normal beats close by, and the P wave of those within minutes; itself aside."""
    near, far = np.empty_like(beats), np.empty_like(beats[..., _P_WAVE])
    for kin in np.unique(normal):
        own = shapes.kin == kin
        members = np.flatnonzero(own & sinus if np.count_nonzero(own & sinus) >= 3 else own)
        judged = np.flatnonzero(normal == kin)
        trust = 1 / (np.square(shapes.noise[members]) + 0.003)[..., None]
        near[judged] = _mean_around(beats[members], trust, members, judged, _NEAR_BEATS)
        far[judged] = _mean_around(beats[members, :, _P_WAVE], trust, members, judged, _FAR_BEATS)
    return near, far


def _mean_around(rows: Floats, trust: Floats, members: Indices, judged: Indices, reach: int) -> Floats:
    weighted = np.concatenate([rows * trust, trust], axis=-1)
    sums = np.zeros((len(rows) + 1, *weighted.shape[1:]), np.float32)
    np.cumsum(weighted, axis=0, out=sums[1:])
    below, above = np.searchsorted(members, judged), np.searchsorted(members, judged, "right")
    total = sums[np.minimum(above + reach, len(rows))] - sums[np.maximum(below - reach, 0)]
    if len(members) > 1:
        total[above > below] -= weighted[below[above > below]]
    return total[..., :-1] / np.maximum(total[..., -1:], 1e-3)


def _compare(own: Floats, normal: Floats) -> tuple[Floats, Floats, Floats]:
    """(P, C) each: the inner product and the two energies."""
    return dot(own, normal), dot(own, own) + TINY, dot(normal, normal) + TINY


def _qrs_features(beats: Floats, near: Floats, weight: Floats, usual: NDArray[np.bool_]) -> dict[str, Floats]:
    qrs, normal = beats[..., _QRS], near[..., _QRS]
    by_lead = _compare(qrs, normal)
    cross, own, other = (dot(weight, part) for part in by_lead)
    slopes = [dot(weight, part) for part in _compare(np.diff(qrs), np.diff(normal))]
    lead_unlike = np.log(1.005 - np.minimum(by_lead[0] / np.sqrt(by_lead[1] * by_lead[2]), 1))
    heard = weight > 0.25 * weight.max(axis=1, keepdims=True)
    change = beats - near
    onset, t_wave = _centred(change[..., _ONSET]), change[..., _ST_T]
    width, normal_width = log_width(qrs, weight), log_width(normal, weight)
    spread, normal_spread = _log_spread(qrs, weight), _log_spread(normal, weight)
    features = {
        "qrs_distance": np.log((own + other - 2 * cross).clip(0) / other + 0.003),
        "qrs_unlike": np.log(1.003 - np.minimum(cross / np.sqrt(own * other), 1)),
        "slope_unlike": np.log(1.005 - np.minimum(slopes[0] / np.sqrt(slopes[1] * slopes[2]), 1)),
        "unlike_most": np.where(heard, lead_unlike, -np.inf).max(axis=1),
        "unlike_least": np.where(heard, lead_unlike, np.inf).min(axis=1),
        "larger": 0.5 * np.log(own / other + 1e-3),
        "width": width,
        "wider": width - normal_width,
        "spread": spread,
        "more_spread": spread - normal_spread,
        "onset_distance": np.log(dot(weight, dot(onset, onset)) / other + 0.001),
        "t_distance": np.log(dot(weight, dot(t_wave, t_wave)) / other + 0.01),
    }
    for name in ("qrs_distance", "qrs_unlike", "onset_distance", "t_distance"):
        features[f"{name}_excess"] = features[name] - running_among(features[name], usual, 8, 0.6)
    return features


def _log_spread(qrs: Floats, weight: Floats) -> Floats:
    """The log of the number of samples over which the slopes of a complex are spread."""
    slope = np.einsum("pc,pcw->pw", weight, np.square(np.diff(qrs))) + TINY
    return np.log(np.square(np.sqrt(slope).sum(axis=1)) / slope.sum(axis=1))


def _p_features(
    beats: Floats, near: Floats, far: Floats, weight: Floats, sinus: NDArray[np.bool_], late: NDArray[np.bool_]
) -> dict[str, Floats]:
    own = beats[..., _P_WAVE] @ _P_BASIS
    features = {}
    for suffix, normal in (("", near[..., _P_WAVE]), ("_far", far)):
        cross, energy, other = (dot(weight, part) for part in _compare(own, normal @ _P_BASIS))
        unlike = np.log(1.03 - np.minimum(cross / np.sqrt(energy * other), 1))
        distance = np.log((energy + other - 2 * cross).clip(0) / other + 0.02)
        features[f"p_unlike{suffix}"], features[f"p_distance{suffix}"] = unlike, distance
        features[f"p_usually_unlike{suffix}"] = running_among(unlike, sinus, 10)
        features[f"p_excess{suffix}"] = distance - running_among(distance, sinus, 10 if not suffix else 100)
    features["p_nearby_unlike"] = running(features["p_unlike_far"], 3)
    features["p_nearby_best"] = running(features["p_unlike_far"], 6, 0.15)
    features["p_after_pause"] = running_among(features["p_unlike_far"], late, 3)
    features["p_larger"] = 0.5 * np.log(energy / other + 1e-3)
    features["p_alike_last"] = dot(weight, dot(own, np.roll(own, 1, axis=0))) / np.sqrt(energy * np.roll(energy, 1))
    return features


def _family_features(features: dict[str, Floats], shapes: QrsShapes) -> dict[str, Floats]:
    member_of, sizes = shapes.families.member_of, shapes.families.sizes[shapes.families.member_of]
    means = {f"family_{name}": np.bincount(member_of, features[name])[member_of] / sizes for name in _BY_FAMILY}
    kin_sizes = np.bincount(shapes.kin)[shapes.kin]
    return means | {
        "kin_share": np.log(kin_sizes / len(member_of) + 0.002),
        "family_size": np.log(np.minimum(sizes, 30)),
        "kin_to_paired": np.bincount(shapes.kin, features["to_paired"])[shapes.kin] / kin_sizes,
        "kin_p_unlike": np.bincount(shapes.kin, features["p_unlike_far"])[shapes.kin] / kin_sizes,
        "kin_p_alike": np.bincount(shapes.kin, features["p_alike_last"])[shapes.kin] / kin_sizes,
        "kin_follows": np.bincount(shapes.kin, features["follows_kin"])[shapes.kin] / kin_sizes,
    }


def _stretch_features(features: dict[str, Floats], usual: NDArray[np.bool_]) -> dict[str, Floats]:
    """Of the stretch of odd shapes that a beat is in. A run upsets the rhythm at its ends; a block does not."""
    first, after = runs(~usual).T
    columns = {name: np.zeros(len(usual), np.float32) for name in ("stretch_beats", "stretch_onset", "stretch_end")}
    jumps = (np.log(after - first), features["to_before"][first], features["to_after"][after - 1])
    for column, values in zip(columns.values(), jumps, strict=True):
        column[~usual] = np.repeat(values, after - first)
    return columns


def _centred(pieces: Floats) -> Floats:
    return pieces - pieces.mean(axis=-1, keepdims=True)


def _p_basis() -> Floats:
    """Orthonormal slow waves with no offset or slope: a P wave's part of the signal, without baseline or hiss."""
    position = np.linspace(0, 1, _P_WAVE.stop - _P_WAVE.start)
    waves = [np.ones_like(position), position, *(np.sin(np.pi * order * position) for order in range(1, 8))]
    return np.linalg.qr(np.array(waves).T)[0][:, 2:].astype(np.float32)


_P_BASIS = _p_basis()
