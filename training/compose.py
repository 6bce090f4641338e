"""A person's own P waves and complexes, laid out again in rhythms that their recording does not hold.

Few of the annotated people have a block, atrial runs or fibrillation. Giving every rhythm to every person keeps a
network from learning whose beats these are in place of what they are.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal.windows import tukey

from training.disturb import coloured
from training.records import TRACKS, Record, during, p_wave_lead_s, qrs_onset
from training.rhythms import Heart
from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.waves import STEP_HZ
from wsfapp.core.numeric.series import Floats, runs

_BEFORE, _QRS, _RIGID, _AFTER = 84, 30, 22, 120  # samples: where the P wave and the complex may start; ST-T; its end
_MOST_BEATS = 400


@dataclass(frozen=True)
class Parts:
    """Pieces (n, C, samples) of one person's beats, each brought to zero at both ends."""

    name: str
    fold: int
    p_waves: Floats
    p_lead_s: float
    normal: Floats
    ventricular: Floats


def take_apart(record: Record) -> Parts | None:
    """The parts of sinus beats that have room around them, or None if too few do."""
    gaps_s = np.diff(record.beat_s, prepend=0, append=record.duration_s)
    room_s = min(max(np.median(gaps_s) - 0.02, 0.62), 0.8)
    normal = (record.label == "N") & (np.minimum(gaps_s[:-1], gaps_s[1:]) > room_s) & (np.roll(record.label, 1) == "N")
    normal &= record.at("fibrillation", record.beat_s) == 0
    ventricular = (record.label == "V") & (gaps_s[:-1] > 0.42) & (gaps_s[1:] > 0.7)
    if np.count_nonzero(normal) < (4 if record.duration_s < 20 else 40):
        return None
    whole = _pieces(record, record.beat_s[normal][:_MOST_BEATS])
    mean = np.median(whole - whole.mean(axis=2, keepdims=True), axis=0)
    if not (lead_s := p_wave_lead_s(mean[:, : _BEFORE + 24], _BEFORE, room_s)):
        return None
    onset, p_start = qrs_onset(mean[:, : _BEFORE + 24], _BEFORE), max(_BEFORE - round((lead_s + 0.085) * WAVE_HZ), 0)
    end = _BEFORE + min(round((room_s - lead_s - 0.07) * WAVE_HZ), _AFTER)
    others = _tied(_pieces(record, record.beat_s[ventricular][:_MOST_BEATS]), _BEFORE - _QRS, _BEFORE + _AFTER)
    p_waves, complexes = _tied(whole, p_start, onset)[..., :_BEFORE], _tied(whole, onset, end)
    return Parts(
        record.name, record.fold, p_waves, lead_s, complexes[..., -_AFTER - _QRS :], others[..., -_AFTER - _QRS :]
    )


def compose(parts: Parts, heart: Heart, length_s: float, random: Generator) -> Record:
    """Two of the person's leads, in the heart's rhythm."""
    chosen = random.permutation(parts.normal.shape[1])[:2]
    p_waves, normal = parts.p_waves[:, chosen] * np.exp(random.normal(0, 0.3)), parts.normal[:, chosen]
    ventricular = parts.ventricular[:, chosen]
    size, length = np.ptp(normal[0], axis=1, keepdims=True), round((length_s + 2) * WAVE_HZ)
    leads = size * random.uniform(0.002, 0.012) * np.array([coloured(length, 0.5, 20, random) for _ in size])
    complexes = [
        _septal(normal.mean(axis=0), random) if random.random() < 0.2 else _ventricular(ventricular, size, random)
        for _ in range(6)
    ]
    complexes.append(_aberrant(normal.mean(axis=0), size, random))
    ectopic = [_ectopic_p_wave(p_waves.mean(axis=0), parts.p_lead_s, random) for _ in range(4)]
    beats = [beat for beat in heart.beats if beat.time_s < length_s]
    beat_s, label = np.array([beat.time_s for beat in beats]), np.array([beat.label for beat in beats])
    interval_s = np.diff(beat_s, prepend=-0.5)
    recovery_s = (interval_s.clip(max=1.3) + gaussian_filter1d(interval_s.clip(max=1.3), 5)) / 2
    for count, beat in enumerate(beats):
        own = (1 - beat.share) * normal[count % len(normal)] + beat.share * random.normal(1, 0.06) * complexes[
            beat.focus
        ]
        _add(leads, _with_t_wave_for(own, recovery_s[count]), beat.time_s * WAVE_HZ - _QRS)
    p_wave_s, sway = [], random.uniform(0, 0.5)
    moving = random.choice([0, 0, 1]) or heart.moving_pacemaker
    shift = moving * random.uniform(0.5, 2.5) * (ectopic[3][0] - p_waves.mean(axis=0))
    atria = [wave for wave in heart.atria if 0.4 < wave.time_s < length_s]
    log_period = np.log(np.diff([0, *(wave.time_s for wave in atria)]).clip(0.3, 1.5))
    for count, wave in enumerate(atria):
        piece, lead_s = p_waves[count % len(p_waves)], parts.p_lead_s
        if wave.focus:
            piece, lead_s = ectopic[wave.focus - 1][0] + piece - p_waves.mean(axis=0), ectopic[wave.focus - 1][1]
        else:  # a quicker sinus node fires from higher up, and its P wave grows and turns
            slower = log_period[count] - log_period.mean()
            piece = piece * (1 - sway * slower) + shift * np.clip(slower, -0.3, 0.3)
        _add(leads, piece, (wave.time_s + parts.p_lead_s - lead_s) * WAVE_HZ - _BEFORE)
        p_wave_s.append(wave.time_s - lead_s)
    tracks = {name: np.full(int(length_s * STEP_HZ) + 1, name in TRACKS[:3], np.float32) for name in TRACKS}
    tracks["flutter"][:] = np.nan
    for first, after in runs(label == "V"):
        if after - first >= 3 and interval_s[first + 1] < 0.65:
            tracks["tachyarrhythmia"][during(beat_s[first] - 0.5, beat_s[after - 1] + 0.5)] = np.nan
            tracks["p_waves"][during(beat_s[first] - 0.2, beat_s[after - 1] + 0.4)] = np.nan
    for kind, start_s, end_s in heart.spans:
        name, _, wave_s = kind.partition(" ")
        if name != "tachyarrhythmia":
            span = leads[:, round(start_s * WAVE_HZ) : round(end_s * WAVE_HZ)]
            span += size * _atrial_waves(span.shape, float(wave_s or 0), random) if span.size else 0
            tracks["flutter"][during(start_s, end_s)] = name == "flutter"
        if name != "tachyarrhythmia" or end_s - start_s > 4:
            tracks["tachyarrhythmia" if name == "tachyarrhythmia" else "fibrillation"][during(start_s, end_s)] = 1
    leads = leads[:, : round(length_s * WAVE_HZ)].astype(np.float32)
    return Record("composed", parts.name, parts.fold, leads, beat_s, label, np.array(p_wave_s), tracks)


def _lobe(at_s: float, width_s: float) -> Floats:
    return np.exp(-0.5 * (((np.arange(-_QRS, _AFTER) / WAVE_HZ) - at_s) / width_s) ** 2)


def _with_opposed_t_wave(beat: Floats, random: Generator) -> Floats:
    area = beat.sum(axis=1, keepdims=True) / WAVE_HZ
    beat = beat - area * random.uniform(3, 13) * _lobe(random.uniform(0.2, 0.34), random.uniform(0.035, 0.075))
    return beat * tukey(beat.shape[1], 0.08)


def _ventricular(own: Floats, size: Floats, random: Generator) -> Floats:
    """One of the person's own, or slow lobes with a T wave that points the other way."""
    if len(own) >= 3 and random.random() < 0.6:
        return gaussian_filter1d(random.choice(own), 0.7)
    main = random.normal(0, 0.8, size.shape)
    beat = main * max(0.7 / np.abs(main).max(), 1) * _lobe(0, random.uniform(0.014, 0.04))
    notched = random.choice([0.08, 0.3, 0.3])  # a smooth one looks like a T wave, but for where it comes
    for side in (-1, 1):
        lobe = _lobe(side * random.uniform(0.025, 0.055), random.uniform(0.01, 0.025))
        beat += random.normal(0, notched, size.shape) * lobe
    return size * np.exp(random.normal(-0.1, 0.4)) * _with_opposed_t_wave(beat, random)


def _septal(normal: Floats, random: Generator) -> Floats:
    """A focus near the conduction system gives a complex that is hardly wide, with another axis and a slow start."""
    turned = (np.eye(len(normal)) + random.normal(0, 0.6, (len(normal), len(normal)))) @ normal
    turned *= max(0.6 * np.ptp(normal) / np.ptp(turned), 1)
    slur = random.normal(0, 0.25, (len(normal), 1)) * np.ptp(normal) * _lobe(random.uniform(-0.035, 0.01), 0.02)
    return gaussian_filter1d(turned, random.uniform(0.5, 2.5)) + _with_opposed_t_wave(slur, random)


def _aberrant(normal: Floats, size: Floats, random: Generator) -> Floats:
    """With one bundle branch still refractory, the complex starts as usual and ends late."""
    late = random.normal(0, 0.45, size.shape) * _lobe(random.uniform(0.035, 0.07), random.uniform(0.012, 0.024))
    fading = 1 - random.uniform(0, 0.6, size.shape) * _lobe(0.02, 0.02)
    return normal * fading + size * _with_opposed_t_wave(late, random)


def _ectopic_p_wave(sinus: Floats, lead_s: float, random: Generator) -> tuple[Floats, float]:
    """Another shape, and how long before its complex it comes. Some foci lie near the sinus node, some show nothing."""
    mixing = random.uniform(-1.2, 1.2, (len(sinus), 1)) * sinus
    slope = np.gradient(gaussian_filter1d(sinus, 2), axis=1)
    shape = mixing + random.normal(0, 0.5, (len(sinus), 1)) * slope * sinus.std() / slope.std()
    near, hidden = random.random() < 0.25, random.random() < 0.1
    shape = 0.6 * sinus + 0.4 * shape if near else shape * (0.1 if hidden else 1)
    return shape, max(lead_s + random.uniform(-0.05, 0.04) * (0.4 if near else 1), 0.08)


def _atrial_waves(shape: tuple[int, ...], flutter_s: float, random: Generator) -> Floats:
    """The saw teeth of flutter with that period; with none, the wavering waves of fibrillation."""
    leads, length = shape
    rate_hz = 1 / flutter_s if flutter_s else random.uniform(4.5, 8.5) * (1 + 0.18 * coloured(length, 0.2, 3, random))
    angle = 2 * np.pi * np.cumsum(np.broadcast_to(rate_hz, length)) / WAVE_HZ
    waves = sum(np.sin(k * angle + random.uniform(0, 6.3, (leads, 1))) / k**1.5 for k in (1, 2, 3))
    if flutter_s:
        if random.random() < 0.4:  # separate waves on a level line, as in V1 and in atypical flutter
            waves = 2 * np.exp(random.uniform(1, 4) * (np.cos(angle + random.uniform(0, 6.3, (leads, 1))) - 1)) - 0.6
        return waves * random.choice([-1, 1], (leads, 1)) * np.exp(random.uniform(-3.8, -1.6, (leads, 1)))
    waves = waves * np.abs(coloured(length, 0.1, 1.5, random)) + 0.6 * coloured(length, 4, 9, random)
    return waves * np.exp(random.normal(-4.1, 0.6, (leads, 1)))


def _pieces(record: Record, beat_s: Floats) -> Floats:
    at = np.round(beat_s * WAVE_HZ).astype(int)[:, None] + np.arange(-_BEFORE, _AFTER)
    return record.leads.take(at, axis=1, mode="clip").swapaxes(0, 1)


def _tied(whole: Floats, first: int, after: int) -> Floats:
    """The part between two samples, less the line between its ends; zero outside."""
    part, tied = whole[..., first:after], np.zeros_like(whole)
    ends = part[..., :4].mean(axis=-1), part[..., -4:].mean(axis=-1)
    tied[..., first:after] = (part - np.linspace(*ends, after - first, axis=-1)) * tukey(
        after - first, 6 / (after - first)
    )
    return tied


def _with_t_wave_for(complex_: Floats, interval_s: float) -> Floats:
    """The complex with its ST-T shortened as a quick rate shortens it."""
    step = 1 / np.clip((interval_s / 0.8) ** 0.55, 0.45, 1.15)
    at = np.concatenate([np.arange(_QRS + _RIGID), np.arange(_QRS + _RIGID, complex_.shape[1] - 1, step)])
    return complex_[:, np.round(at).astype(int)]


def _add(leads: Floats, piece: Floats, at: float) -> None:
    leads[:, round(at) : round(at) + piece.shape[1]] += piece
