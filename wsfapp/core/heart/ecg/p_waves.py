"""The P waves before the normal complexes, sorted into wave-shapes, and which of those the sinus node makes.

This is the paper's idea applied to the atria. The commonest shape need not be the sinus one: an ectopic focus takes
over by firing sooner, so of the clear shapes the sinus one is the slowest.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, shifted

_SHAPES, _BEATS_A_SHAPE, _ROUNDS = 6, 6, 8
_ALIKE = 0.75  # shapes that correlate this well come from one focus, seen with more or less of the last T wave
_RAREST = 0.03  # of the beats: a rarer shape is not taken for the sinus one
_COMMON_WORTH = 0.06  # against the log of the interval: ten times as many beats are worth 14 % of slowness
_CLEAR_WORTH = 0.3  # of a P wave being there at all; a late beat without one is a junctional escape


@dataclass(frozen=True)
class AtrialShapes:
    """Of P beats, each compared with the sinus P wave. Beats of the same shape have the same value in all but two."""

    own_likeness: Floats
    own_distance: Floats
    """The beat's own wave: its correlation, and its squared distance over what noise would give."""
    likeness: Floats
    distance: Floats
    """Its shape's: the correlation, and the squared distance over the sinus wave's energy."""
    rr_ratio: Floats
    """The log of its shape's usual interval over the sinus one's."""
    coupling: Floats
    """The log of the step in interval with which its shape usually takes over from the sinus one."""
    share: Floats
    clarity: float
    """The energy of the sinus P wave over that of the noise."""


def p_wave_basis(samples: int) -> Floats:
    """Orthonormal slow waves with no offset or slope: a P wave's part of the signal, without baseline or hiss."""
    position = np.linspace(0, 1, samples)
    waves = [np.ones_like(position), position, *(np.sin(np.pi * order * position) for order in range(1, 8))]
    return np.linalg.qr(np.array(waves).T)[0][:, 2:].astype(np.float32)


def whitened(p_waves: Floats, noise: Floats, sorted_beats: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """(P, D) waves from (P, C, K), in units of the usual difference between beats; and (P, D) how far to trust them."""
    chosen = p_waves[sorted_beats]
    steps = np.minimum(*(np.square(chosen - np.roll(chosen, by, axis=0)).mean(axis=2) for by in (1, 2)))
    # Very clean leads would make much of what breathing does to a P wave.
    variance = np.median(steps, axis=0) / 2 + 0.02 * np.median(np.square(chosen).mean(axis=2), axis=0) + 1e-6
    trust = np.where(noise < 1, np.minimum(np.square(1.3 * np.median(noise, axis=0) / noise), 1), np.float32(1e-4))
    return (p_waves / np.sqrt(variance)[:, None]).reshape(len(noise), -1), np.repeat(trust, p_waves.shape[2], axis=1)


def sort_p_waves(
    waves: Floats, trust: Floats, sorted_beats: NDArray[np.bool_], log_interval: Floats, present: Floats
) -> AtrialShapes:
    """Learn the shapes from the `sorted_beats`. `present` is the chance that a beat has a P wave at all."""
    means, member = _mixture(waves, trust, sorted_beats, log_interval)
    counted = member * (trust.mean(axis=1) * sorted_beats)[:, None]
    sizes = counted.sum(axis=0) + 1e-3
    energy = dot(means, means) + TINY
    correlation = means @ means.T / np.sqrt(np.outer(energy, energy))
    # A shape is judged together with its like, or the few beats after pauses would be the slowest shape.
    like = counted @ (correlation > _ALIKE)
    like_sizes = like.sum(axis=0) + 1e-3
    slowness = log_interval @ like / like_sizes
    merit = slowness + _COMMON_WORTH * np.log(like_sizes) + _CLEAR_WORTH * (present @ like) / like_sizes
    best = int(np.argmax(np.where(like_sizes >= min(max(_RAREST * sizes.sum(), 3), like_sizes.max()), merit, -np.inf)))
    is_sinus = correlation[best] > _ALIKE
    is_sinus[best] = True
    sinus = (sizes * is_sinus) @ means / sizes[is_sinus].sum()
    sinus_energy = sinus @ sinus + TINY
    after_sinus = counted * shifted(counted[:, is_sinus].sum(axis=1), -1)[:, None]
    coupling = (log_interval - shifted(log_interval, -1)) @ after_sinus / (after_sinus.sum(axis=0) + 0.5)
    by_shape = [
        means @ sinus / np.sqrt(energy * sinus_energy),
        np.square(means - sinus).sum(axis=1) / sinus_energy,
        log_interval @ counted / sizes - slowness[best],
        coupling,
        like_sizes / sizes.sum(),
    ]
    own_likeness = (waves * trust) @ sinus / np.sqrt(dot(waves * trust, waves) * (trust @ sinus**2) + TINY)
    own_distance = dot(np.square(waves - sinus), trust) / trust.sum(axis=1)
    likeness, distance, rr_ratio, coupling, share = np.array(by_shape) @ member.T
    return AtrialShapes(
        own_likeness, own_distance, likeness, distance, rr_ratio, coupling, share, sinus_energy / len(sinus)
    )


def _mixture(waves: Floats, trust: Floats, fitted: NDArray[np.bool_], log_interval: Floats) -> tuple[Floats, Floats]:
    """The (K, D) means of a mixture of round Gaussians, and the (P, K) chance that each wave is of each.

    scikit-learn's mixture cannot weigh a wave by the noise that each lead has at that moment.
    """
    own, weight = waves[fitted], trust[fitted]
    member = np.eye(_SHAPES, dtype=np.float32)[_first_guess(own * weight, log_interval[fitted])]
    member = member[:, member.any(axis=0)]
    distance = np.ones_like(member) * weight.sum(axis=1, keepdims=True)
    for last in [False] * _ROUNDS + [True]:
        robust = member * np.minimum(4 * weight.sum(axis=1, keepdims=True) / (distance + 1e-3), 1)  # strays pull little
        means = robust.T @ (own * weight) / (robust.T @ weight + 1e-3)
        spread = ((robust * distance).sum(axis=0) + 8) / (weight.sum(axis=1) @ robust + 8)
        prior = np.log(member.sum(axis=0) + 0.1)
        own, weight = (waves, trust) if last else (own, weight)
        distance = (dot(own * weight, own)[:, None] - 2 * (own * weight) @ means.T + weight @ (means**2).T).clip(0)
        member = softmax(prior - 0.5 * (distance / spread + np.outer(weight.sum(axis=1), np.log(spread))), axis=1)
        member = np.where(member > 1e-9, member, 0).astype(np.float32)
    return means, member


def _first_guess(waves: Floats, log_interval: Floats) -> Indices:
    """Quick, middling and slow beats, each halved along the direction in which their P waves differ most."""
    if len(waves) < _SHAPES * _BEATS_A_SHAPE:
        return (log_interval > np.median(log_interval) - 0.1).astype(np.intp)
    quick, slow = np.quantile(log_interval, [0.01, 0.99])
    pace = np.searchsorted(quick + (slow - quick) * np.array([1, 2]) / 3, log_interval)
    guess = 2 * pace
    for group in np.unique(pace):
        centred = waves[pace == group] - waves[pace == group].mean(axis=0)
        guess[pace == group] += centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
    return guess
