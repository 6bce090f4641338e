"""The name of a block, from times alone."""

import numpy as np
import pytest

from wsfapp.core.heart.ecg.block_degree import block_name
from wsfapp.core.model import episodes as names


def atria(period_s, seed):
    return np.cumsum(np.random.default_rng(seed).normal(period_s, 0.015, 90))


@pytest.mark.parametrize("period_s", [0.62, 0.8, 0.9])
def test_a_complete_block_is_named_though_a_p_wave_seems_to_lead_every_beat(period_s):
    p_wave_s, beat_s = atria(period_s, 0), np.arange(0.2, 50, 1.97)
    blocked_s = p_wave_s[(np.abs(p_wave_s[:, None] - beat_s).min(axis=1) > 0.45) & (p_wave_s < beat_s[-1])]
    assert block_name(np.sort([*blocked_s, *beat_s - 0.15]), blocked_s, beat_s) == names.COMPLETE_BLOCK


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("ratio", "seen", "name"),
    [(2, 1, names.TWO_TO_ONE_BLOCK), (2, 4, names.TWO_TO_ONE_BLOCK), (3, 1, names.HIGH_GRADE_BLOCK)],
)
def test_a_fixed_ratio_is_no_complete_block_though_blocked_waves_go_unseen(ratio, seen, name, seed):
    p_wave_s = atria(0.7, seed)[:61]
    blocked_s = np.delete(p_wave_s, slice(None, None, ratio))[::seen]
    assert block_name(p_wave_s, blocked_s, p_wave_s[::ratio] + 0.16) == name


def test_a_dropped_beat_now_and_then_is_mobitz_two():
    p_wave_s, dropped = atria(0.8, 0), [10, 17, 25, 31, 40, 46]
    assert block_name(p_wave_s, p_wave_s[dropped], np.delete(p_wave_s, dropped) + 0.16) == names.MOBITZ_II
