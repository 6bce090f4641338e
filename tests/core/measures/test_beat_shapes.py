import numpy as np
import pytest

from wsfapp import Channel
from wsfapp.core.measures.beat_shapes import groups_of, strips


@pytest.mark.parametrize("rate_hz", [128, 250, 257.3, 1000])
def test_strips_hold_each_anchor_once_and_keep_the_time(rate_hz):
    wave = np.sin(2 * np.pi * 3 * np.arange(round(1100 * rate_hz)) / rate_hz)
    anchor_s = np.array([0.5, 3, 4, 1099.9])
    seen = []
    for strip in strips([Channel("x", "", rate_hz, wave)], anchor_s, 1.0):
        time_s = strip.time_s(np.arange(len(strip.missing)))
        read, made = strip.signal[0, ~strip.missing], np.sin(2 * np.pi * 3 * time_s[~strip.missing])
        assert np.ptp(2 * read / np.ptp(read) - made) < 0.01  # a shift of 0.3 ms would show
        assert strip.missing[(time_s < 0) | (time_s > 1100)].all()
        seen += anchor_s[strip.rows].tolist()
    assert seen == anchor_s.tolist()


def test_groups_are_of_like_neighbours():
    like = np.random.default_rng(0).choice(3, 500, p=[0.9, 0.09, 0.01])
    groups = groups_of(like, 32)
    assert sorted(np.concatenate(groups.members)) == list(range(500))
    for number, rows in enumerate(groups.members):
        assert len(rows) <= 32 and (groups.member_of[rows] == number).all()
        assert (
            np.count_nonzero(like[rows[0] : rows[-1] + 1] == like[rows[0]])
            == len(rows)
            == np.sum(like[rows] == like[rows[0]])
        )
