"""Each QRS complex aligned with its like, and the person's normal beat at every moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.candidates import lead_weights
from wsfapp.core.heart.ecg.envelope import ENVELOPE_HZ
from wsfapp.core.heart.ecg.qrs import Detection
from wsfapp.core.heart.templates import Families, find_families, match
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, shifted, snippets

_HALF_WIDTH, _SLACK = 26, 10  # at WAVE_HZ: 0.11 s holds a wide QRS; the envelope's peak may be 40 ms off
_CLOSEST = 38  # at WAVE_HZ: a little under the refractory time
_RADIUS = 0.02  # of a family without noise: tight enough to tell a fusion beat from a normal one
_MOST_FAMILIES = 40
_SAME_ANCHOR = 0.7  # families that correlate this well are anchored at the same point of the complex
_LOBE = 0.4  # if that point has this share of the energy of their own largest deflection
_SAME_KIN = 0.9  # families that correlate this well count as one shape when the normal one is sought
_NEAR_BEATS, _FAR_BEATS = 81, 801  # the normal shape is common in the last minute, and in the last ten
_FAR_WORTH = 3.0
_NARROW_WORTH = 2.5  # a shape half as wide outweighs one nearly six times as common
_ON_TIME_WORTH = 3.0  # in bigeminy, the beat that ends the long interval is the normal one


@dataclass(frozen=True)
class QrsShapes:
    anchor: Indices
    """(P,): the main deflection of each beat, in samples at WAVE_HZ."""
    size: Floats
    """(C,): the usual height of a complex in each lead."""
    weight: Floats
    """(P, C): how far each lead can be trusted."""
    noise: Floats
    """(P, C): the envelope between beats over its usual height on them."""
    families: Families
    kin: Indices
    """(P,): the largest family of nearly the same shape."""

    def among(self, rows: slice) -> "QrsShapes":
        """Some of the beats, with their families numbered as before."""
        whole = self.families
        families = Families(whole.templates, whole.member_of[rows], whole.shift[rows], whole.distance[rows])
        return QrsShapes(self.anchor[rows], self.size, self.weight[rows], self.noise[rows], families, self.kin[rows])


def align_complexes(wave: Floats, detection: Detection) -> QrsShapes:
    """Sort the detected beats of a (C, N) wave into families, and anchor each by its family's template."""
    envelope = detection.envelope
    frame = envelope.frame_of(np.round(detection.time_s * ENVELOPE_HZ).astype(np.intp))
    weight = lead_weights(envelope.weight[..., frame])
    noise = envelope.noise[:, frame].T
    centre = np.round(detection.time_s * WAVE_HZ).astype(np.intp)
    pieces = snippets(wave, centre, _HALF_WIDTH + _SLACK, _HALF_WIDTH + _SLACK)
    heights = np.ptp(pieces, axis=2)
    live = weight > 1e-3
    size = np.array([np.median(h[a]) if a.any() else 0 for h, a in zip(heights.T, live.T, strict=True)], np.float32)
    size = np.where(size > 1e-6, size, 1)
    pieces /= size[:, None]
    radius = _RADIUS + np.minimum(2.5 * dot(weight, np.square(noise)), 0.15)
    families = find_families(pieces, weight, 2 * _HALF_WIDTH + 1, radius, _MOST_FAMILIES)
    offset, kin = _relate(families, weight.mean(axis=0))
    anchor = centre - _HALF_WIDTH - _SLACK + families.shift + offset[families.member_of]
    while (crowded := np.diff(anchor) < _CLOSEST).any():  # both were drawn to the same lobe
        either = np.append(crowded, False) | np.append(False, crowded)
        anchor[either] = centre[either]
    return QrsShapes(anchor, size, weight, noise, families, kin[families.member_of])


def normal_kin(shapes: QrsShapes, interval_s: Floats) -> Indices:
    """(P,): the shape that counts as normal around each beat: common there, narrow, and not early."""
    kins, member_of, counts = np.unique(shapes.kin, return_inverse=True, return_counts=True)
    own = np.log(interval_s)
    lateness = np.clip(own - (shifted(own, -1) + shifted(own, 1)) / 2, -0.6, 0.3)
    width = log_width(shapes.families.templates[kins], shapes.weight.mean(axis=0))
    merit = _ON_TIME_WORTH * np.bincount(member_of, lateness) / counts - _NARROW_WORTH * width
    common = np.flatnonzero(counts >= min(0.02 * len(own), counts.max()))
    present = (member_of == common[:, None]).astype(np.float32)
    share = uniform_filter1d(present, _NEAR_BEATS) + _FAR_WORTH * uniform_filter1d(present, _FAR_BEATS) ** 2
    return kins[common[np.argmax(np.log(share.clip(0) + 1e-4) + merit[common, None], axis=0)]]


def log_width(complexes: Floats, weight: Floats) -> Floats:
    """The log of the ratio of size to slope of (..., C, W) complexes of zero mean: larger for a wider one."""
    slope = np.diff(complexes, axis=-1)
    return 0.5 * np.log((dot(weight, dot(complexes, complexes)) + TINY) / (dot(weight, dot(slope, slope)) + TINY))


def _relate(families: Families, weight: Floats) -> tuple[Indices, Indices]:
    """For each family: where in its template the anchor lies, and its kin."""
    templates = families.templates
    padded = np.pad(templates, [(0, 0), (0, 0), (_SLACK, _SLACK)], "edge")
    found = match(padded, np.tile(weight, (len(templates), 1)), templates)
    correlation = found.correlation
    baseline = np.median([templates[..., 0], np.median(templates, axis=2), templates[..., -1]], axis=0)[..., None]
    deflection = np.einsum("c,tcw->tw", weight, np.square(templates - baseline))
    offset = _SLACK + deflection[:, _SLACK:-_SLACK].argmax(axis=1)
    kin = np.arange(len(templates))
    order = np.argsort(-families.sizes, kind="stable")
    founder: NDArray[np.bool_] = np.ones(len(templates), bool)
    for rank, family in enumerate(order[1:], 1):
        elders = order[:rank][founder[order[:rank]]]
        elder = elders[correlation[family, elders].argmax()]
        inherited = np.clip(offset[elder] + found.shift[family, elder] - _SLACK, 0, deflection.shape[1] - 1)
        on_a_lobe = deflection[family, inherited] > _LOBE * deflection[family, offset[family]]
        if correlation[family, elder] > (_SAME_ANCHOR if on_a_lobe else _SAME_KIN):
            offset[family] = inherited
        if correlation[family, elder] > _SAME_KIN:
            kin[family], founder[family] = elder, False
    return offset, kin
