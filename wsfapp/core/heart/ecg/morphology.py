"""Each QRS complex aligned with its like, and the person's normal morphology at every moment.

A template is a finely told shape. A morphology is a template together with the smaller ones of nearly its shape.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.waves import Waves, steps_at
from wsfapp.core.heart.templates import Templates, find_templates, match
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, shifted, snippets

_HALF_WIDTH, _SLACK = 26, 10  # at WAVE_HZ: 0.11 s holds a wide QRS; its detection may be 40 ms off
_CLOSEST = 38  # at WAVE_HZ: a little under the refractory time
_RADIUS = 0.02  # of a template without noise: tight enough to tell a fusion beat from a normal one
_MOST_TEMPLATES = 40
_CLEAN = 0.04  # noise, as a share of the beats' height: a lead gains no more weight for being cleaner than this
_SAME_ANCHOR = 0.7  # templates that correlate this well are anchored at the same point of the complex
_LOBE = 0.4  # if that point has this share of the energy of their own largest deflection
_SAME_MORPHOLOGY = 0.9
_NEAR_BEATS, _FAR_BEATS = 81, 801  # the normal morphology is common in the last minute, and in the last ten
_FAR_WORTH = 3.0
_NARROW_WORTH = 1.5  # a shape half as wide outweighs one nearly three times as common
_ON_TIME_WORTH = 2.0  # in bigeminy, the beat that ends the long interval is the normal one
_CONDUCTED_WORTH = 4.0  # a shape that looks ventricular in anyone is the normal one only if there is hardly another
_RACING_S, _SLOWER, _WIDER, _FEWEST_NORMAL = 0.55, 1.2, 0.3, 15  # an interval; a ratio of two; a log width; beats


@dataclass(frozen=True)
class Complexes:
    """P beats in C leads."""

    anchor: Indices
    """(P,): the main deflection of each, in samples at WAVE_HZ."""
    size: Floats
    """(C,): the usual height of a complex in each lead."""
    weight: Floats
    """(P, C): how far each lead can be trusted. Rows sum to 1."""
    noise: Floats
    """(P, C): as a share of the height of the beats."""
    ventricular: Floats
    """(P,): the log odds that it is ventricular, going by people in general."""
    templates: Templates
    morphology: Indices
    """(P,): the largest template of nearly the same shape."""

    def among(self, rows: slice | NDArray[np.bool_]) -> "Complexes":
        """Some of the beats, with their templates numbered as before."""
        whole = self.templates
        templates = Templates(whole.shapes, whole.member_of[rows], whole.shift[rows], whole.distance[rows])
        columns = self.weight[rows], self.noise[rows], self.ventricular[rows]
        return Complexes(self.anchor[rows], self.size, *columns, templates, self.morphology[rows])


def align_complexes(wave: Floats, waves: Waves, time_s: Floats) -> Complexes:
    """Sort the beats of a (C, N) wave by template, and anchor each at the same point as its like."""
    noise = waves.noise[:, steps_at(time_s)].T
    weight = np.where(noise < 1, 1 / (np.square(noise) + _CLEAN**2), np.float32(1e-6))
    weight /= weight.sum(axis=1, keepdims=True)
    centre = np.round(time_s * WAVE_HZ).astype(np.intp)
    pieces = snippets(wave, centre, _HALF_WIDTH + _SLACK, _HALF_WIDTH + _SLACK)
    heights = np.ptp(pieces, axis=2)
    size = np.array(
        [np.median(h[a]) if a.any() else 0 for h, a in zip(heights.T, noise.T < 1, strict=True)], np.float32
    )
    size = np.where(size > 1e-6, size, 1)
    pieces /= size[:, None]
    radius = _RADIUS + np.minimum(12 * dot(weight, np.square(noise)), 0.15)
    templates = find_templates(pieces, weight, 2 * _HALF_WIDTH + 1, radius, _MOST_TEMPLATES)
    offset, morphology = _relate(templates, weight.mean(axis=0))
    anchor = centre - _HALF_WIDTH - _SLACK + templates.shift + offset[templates.member_of]
    while (crowded := np.diff(anchor) < _CLOSEST).any():  # both were drawn to the same lobe
        either = np.append(crowded, False) | np.append(False, crowded)
        anchor[either] = centre[either]
    ventricular = waves.ventricular[steps_at(time_s)]
    return Complexes(anchor, size, weight, noise, ventricular, templates, morphology[templates.member_of])


def normal_morphology(complexes: Complexes, interval_s: Floats) -> Indices:
    """(P,): the one that counts as normal around each beat: common there, narrow, conducted and not early."""
    known, member_of, counts = np.unique(complexes.morphology, return_inverse=True, return_counts=True)
    own = np.log(interval_s)
    lateness = np.clip(own - (shifted(own, -1) + shifted(own, 1)) / 2, -0.6, 0.3)
    merit = np.bincount(member_of, _ON_TIME_WORTH * lateness - _CONDUCTED_WORTH * expit(complexes.ventricular)) / counts
    merit -= _NARROW_WORTH * log_width(complexes.templates.shapes[known], complexes.weight.mean(axis=0))
    counts[np.isin(known, complexes.morphology[wide_and_quick(complexes, interval_s)])] = 0
    common = np.flatnonzero(counts >= min(max(0.02 * len(own), 2), counts.max()))
    present = (member_of == common[:, None]).astype(np.float32)
    share = uniform_filter1d(present, _NEAR_BEATS) + _FAR_WORTH * uniform_filter1d(present, _FAR_BEATS) ** 2
    return known[common[np.argmax(np.log(share.clip(0) + 1e-4) + merit[common, None], axis=0)]]


def wide_and_quick(complexes: Complexes, interval_s: Floats) -> NDArray[np.bool_]:
    """(P,): of a morphology that races, in a person who also has slower and narrower beats.

    However long such a tachycardia lasts, it never becomes the normal beat.
    """
    known, member_of, counts = np.unique(complexes.morphology, return_inverse=True, return_counts=True)
    usual_s = np.array([np.median(interval_s[member_of == one]) for one in range(len(known))])
    width = log_width(complexes.templates.shapes[known], complexes.weight.mean(axis=0))
    conducted = (counts >= _FEWEST_NORMAL) & (np.bincount(member_of, complexes.ventricular) < 0)
    slower = (usual_s > _SLOWER * usual_s[:, None]) & (width < width[:, None] - _WIDER) & conducted
    return ((usual_s < _RACING_S) & slower.any(axis=1))[member_of]


def clear_leads(weight: Floats) -> NDArray[np.bool_]:
    """(P, C): the leads that are not much noisier than each beat's best."""
    return np.asarray(weight > 0.25 * weight.max(axis=1, keepdims=True))


def log_width(shapes: Floats, weight: Floats) -> Floats:
    """The log of the ratio of size to slope of (..., C, W) complexes of zero mean: larger for a wider one."""
    slope = np.diff(shapes, axis=-1)
    return 0.5 * np.log((dot(weight, dot(shapes, shapes)) + TINY) / (dot(weight, dot(slope, slope)) + TINY))


def _relate(sorted_into: Templates, weight: Floats) -> tuple[Indices, Indices]:
    """For each template: where in it the anchor lies, and its morphology."""
    templates = sorted_into.shapes
    padded = np.pad(templates, [(0, 0), (0, 0), (_SLACK, _SLACK)], "edge")
    found = match(padded, np.tile(weight, (len(templates), 1)), templates)
    correlation = found.correlation
    baseline = np.median([templates[..., 0], np.median(templates, axis=2), templates[..., -1]], axis=0)[..., None]
    deflection = np.einsum("c,tcw->tw", weight, np.square(templates - baseline))
    offset = _SLACK + deflection[:, _SLACK:-_SLACK].argmax(axis=1)
    morphology = np.arange(len(templates))
    order = np.argsort(-sorted_into.sizes, kind="stable")
    founder: NDArray[np.bool_] = np.ones(len(templates), bool)
    for rank, own in enumerate(order[1:], 1):
        elders = order[:rank][founder[order[:rank]]]
        elder = elders[correlation[own, elders].argmax()]
        inherited = np.clip(offset[elder] + found.shift[own, elder] - _SLACK, 0, deflection.shape[1] - 1)
        on_a_lobe = deflection[own, inherited] > _LOBE * deflection[own, offset[own]]
        if correlation[own, elder] > (_SAME_ANCHOR if on_a_lobe else _SAME_MORPHOLOGY):
            offset[own] = inherited
        if correlation[own, elder] > _SAME_MORPHOLOGY:
            morphology[own], founder[own] = elder, False
    return offset, morphology
