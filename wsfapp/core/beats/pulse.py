"""The pulses of one block of pressure or PPG: detect, align, measure, label."""

import numpy as np
from scipy.special import expit

from wsfapp.core.beats.block import WAVE_HZ, Block
from wsfapp.core.beats.families import find_families
from wsfapp.core.beats.found import Found, Verdicts, unbroken_intervals_s
from wsfapp.core.beats.series import TINY, running, shifted, snippets
from wsfapp.core.beats.timing import filled_intervals
from wsfapp.core.beats.upstrokes import find_upstrokes

BAND_HZ = (0.3, 14.0)
P = dict(early=0.16, late=0.35, weak=0.5, k=0.0)


def find_pulses(block: Block) -> Found | None:
    upstrokes = find_upstrokes(block)
    at = upstrokes.at
    if len(at) < 3:
        return None
    pieces = snippets(upstrokes.rising[None], at, 40, 72, 2)
    top = pieces[:, 0, 20:]
    room = np.minimum(np.diff(at, append=at[-1] + 999) * 0.5, 72) / 2
    peak = np.where(np.arange(top.shape[1]) <= room[:, None], top, -np.inf).argmax(axis=1)
    height = top[np.arange(len(at)), peak] - pieces[:, 0, 4:21].min(axis=1)
    usual = running(height, 8) + TINY
    pieces = pieces / usual[:, None, None].astype(np.float32)
    weight = np.ones((len(at), 1), np.float32)
    families = find_families(pieces, weight, 49, np.full(len(at), 0.02, np.float32), 24)
    anchor_s = (at + 2 * peak) / WAVE_HZ
    interval_s = unbroken_intervals_s(block, anchor_s)
    own = np.log(filled_intervals(unbroken_intervals_s(block, at / WAVE_HZ)))
    near = running(own, 8)
    early, late = (near - own) / P["early"], (own - near) / P["late"]
    weak = np.log(height.clip(TINY) / usual) / np.log(P["weak"])
    late = np.where(shifted(np.maximum(early, weak), -1) > 1, late * 0.6, late)
    scores = np.stack([early, weak, late], axis=1)
    flagged = scores.max(axis=1) > 1
    reason = np.where(flagged, np.array(["premature", "shape", "pause"])[(scores > 1).argmax(axis=1)], "")
    chances = expit(6 * (scores - 1)).astype(np.float32)
    verdicts = Verdicts(np.where(flagged, "Q", "N"), reason, expit(6 * np.abs(scores.max(axis=1) - 1)), chances)
    return Found(
        at / WAVE_HZ, anchor_s, interval_s, block.wave(*BAND_HZ), weight, families.member_of, verdicts, np.zeros((0, 2))
    )
