"""Each beat judged within its rhythm: a label, a reason, a confidence, and the evidence in a few words."""

import numpy as np
from scipy.special import expit, softmax

from wsfapp.core.heart.block_beats import Verdicts
from wsfapp.core.heart.ecg.evidence import EARLY, Context, evidence
from wsfapp.core.heart.ecg.measures import Mask, Measures
from wsfapp.core.heart.ecg.sustained import in_broken_run, in_gradual_quickening, in_paroxysm, in_ventricular_rhythm
from wsfapp.core.numeric.convolution import Network, sequence_logits
from wsfapp.core.numeric.series import Floats, runs, shifted

CLASSES = ("N", "S", "V", "F", "artefact")
DILATIONS = (1, 2)
_N, _S, _V, _F, _ARTEFACT = range(5)
_REASONS = np.array(["", "premature", "shape", "shape", "noise"])
_NO_BEAT = 0.6  # the chance of artefact from which a deflection is not listed at all
_SMALL = -0.9  # the log of a size over the normal complex's
_DOUBTFUL, _HARDLY_SEEN = 0.5, -1.1  # log odds of a complex
_WORTH = 0.8, 1.25  # of the chances of S and V against that of N: a missed V is the worse error, and then a false S
_SURE_ALONE = 0.6  # the chance that a V needs if no other beat has its shape
_CLEAR_FUSION = 1.5  # fusion shades into ventricular; F needs to be this many times as likely
_REBOUND = 0.25  # the log of the next interval over a beat's own
_SUSTAINED = 0.7  # how much of the milder labels' chance a sustained rhythm takes for its own label
_PAUSE_S, _PAUSE_PERIODS = 2.0, 1.5  # an interval must pass both: 2 s is no pause at 30 beats a minute


def label_inputs(measures: Measures, fibrillation_odds: Floats) -> Measures:
    return measures | {"fibrillation": fibrillation_odds.clip(-5, 5)}


def class_chances(measures: Measures, fibrillation_odds: Floats, network: Network) -> Floats:
    """(P, CLASSES), calibrated on people whom the network had not seen."""
    return softmax(sequence_logits(network, label_inputs(measures, fibrillation_odds), DILATIONS), axis=1)


def are_beats(chances: Floats, measures: Measures) -> Mask:
    """Small, odd deflections in a row are judged together: late in a standstill, P waves are all there is to see."""
    small = (measures["larger"] < _SMALL) & (measures["usual"] == 0)
    doubted = np.zeros(len(small), bool)
    late = measures["interval"] > np.log(_PAUSE_S)
    for first, after in runs(small).tolist():
        together = after - first > 2 or late[first]
        doubted[first:after] = together and chances[first:after, _ARTEFACT].mean() > _NO_BEAT / 2
    doubted |= small & late & (measures["sure"] < _DOUBTFUL)  # ends no pause
    doubted |= (measures["sure"] < _HARDLY_SEEN) & (chances.argmax(axis=1) == _ARTEFACT)
    return (chances[:, _ARTEFACT] < _NO_BEAT) & ~doubted


def judge_beats(chances: Floats, measures: Measures, interval_s: Floats, context: Context) -> Verdicts:
    chances = chances.copy()
    # With no sinus rhythm to be early to, or no beat before it, a beat is not premature.
    untimed = context.fibrillating | context.blocked | np.isnan(interval_s) & (measures["timed"] == 0)
    untimed |= in_gradual_quickening(measures, _WORTH[0] * chances[:, _S] > chances[:, _N])
    # In a block, a complex of the usual shape came down the usual way, whatever P wave happens to lie beside it.
    conducted = context.blocked & (measures["usual"] > 0)
    broken = in_broken_run(measures, _WORTH[1] * chances[:, _V] > chances[:, [_N, _S, _F, _ARTEFACT]].max(axis=1))
    for own, others, share, member in (  # in this order, each label takes a share of the others' chance
        (_S, [_N], _SUSTAINED, in_paroxysm(measures)),
        (_V, [_N, _S], _SUSTAINED, in_ventricular_rhythm(measures) | broken),
        (_N, [_S], 1.0, untimed),
        (_N, [_V, _F], 1.0, conducted),
    ):
        taken = np.ix_(np.flatnonzero(member), np.array(others))
        chances[member, own] += share * chances[taken].sum(axis=1)
        chances[taken] *= 1 - share
    chances[context.paced] = np.eye(len(CLASSES))[_N]
    normal, atrial, ventricular, fusion, artefact = chances.T
    likeliest = np.argmax([normal, _WORTH[0] * atrial, _WORTH[1] * (ventricular + fusion), -fusion, artefact], axis=0)
    likeliest[(likeliest == _V) & (fusion > _CLEAR_FUSION * ventricular)] = _F
    # An ectopic focus repeats its shape, and an artefact does not. In a run, every beat may differ.
    in_run = shifted(likeliest == _V, -1) & shifted(likeliest == _V, 1)
    likeliest[in_run & (likeliest == _ARTEFACT) & (ventricular > artefact / 2)] = _V
    lone = (likeliest >= _V) & ~in_run & (measures["template_size"] == 0) & (ventricular + fusion < _SURE_ALONE)
    likeliest[context.unreadable | lone | context.cut & (likeliest != _N)] = _ARTEFACT
    likeliest[context.tachyarrhythmia] = _V
    label, reason = np.array([*CLASSES[:-1], "Q"])[likeliest], _REASONS[likeliest]
    confidence = np.where(likeliest == _V, ventricular + fusion, chances[np.arange(len(label)), likeliest])
    confidence = np.where((likeliest == _ARTEFACT) | context.tachyarrhythmia, np.maximum(confidence, 0.5), confidence)
    label[context.paced & (likeliest == _N)] = "/"
    usual_s = np.exp(measures["interval"] - measures["to_near"])
    paused = (likeliest == _N) & (interval_s > np.maximum(_PAUSE_S, _PAUSE_PERIODS * usual_s))
    label[paused], reason[paused] = "Q", "pause"
    # Beats of normal shape that come early and before a long interval are the ones that a reviewer may call S.
    early = -np.minimum(measures["to_near"], measures["to_forward"]) / EARLY
    rebound = expit(5 * (np.minimum(early, -measures["to_after"] / _REBOUND) - 1)) * (likeliest < _V) * ~untimed
    traits = np.column_stack([chances[:, _S:_ARTEFACT], rebound]).astype(np.float32)
    traits[context.tachyarrhythmia] = 0, 1, 0, 0
    return Verdicts(label, reason, confidence, traits, evidence(label, reason, measures, context))
