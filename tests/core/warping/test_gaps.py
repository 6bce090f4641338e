from dataclasses import replace

import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.formats.disk.lazy import JoinedSamples

MONTH_S = 30 * 86400


def paused(resumes_s):
    """A minute of one shape, and after the pause half a minute of it and half a minute of another."""
    phase = 2 * np.pi * 1.5 * np.arange(6000) / 100
    before = np.cos(phase) + 0.4 * np.cos(2 * phase)
    after = before + 0.7 * np.sin(3 * phase) * (np.arange(6000) > 3000)
    samples = JoinedSamples(100 * resumes_s + 6000, [(0, before), (100 * resumes_s, after)])
    return Recording(channels=(Channel("sensor", "", 100, samples),))


def test_a_month_of_nothing_changes_only_the_times():
    near, far = (analyze(paused(resumes_s), Settings(kind="generic")) for resumes_s in (260, MONTH_S))
    assert len(far.cycles) == pytest.approx(180, abs=4)
    shift_s = (near.cycles.anchor_s > 100) * (MONTH_S - 260)
    np.testing.assert_allclose(far.cycles.anchor_s, near.cycles.anchor_s + shift_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(np.diff(far.time_map.to_phase(far.cycles.start_s[-9:])), 1, atol=0.01)
    assert far.change_points_s == pytest.approx([MONTH_S + 30], abs=0.5, rel=0)
    assert [(span.start_s, span.end_s) for span in far.spans if span.reason == "missing"] == [
        pytest.approx((60, MONTH_S), abs=0.1, rel=0)
    ]


def test_a_part_after_the_gap_is_asked_for_in_the_recordings_time():
    asked = Settings(kind="generic", start_s=MONTH_S - 5000, end_s=MONTH_S + 20)
    analysis = analyze(paused(MONTH_S), asked)
    assert replace(asked, start_s=analysis.settings.start_s, end_s=analysis.settings.end_s) == asked
    assert analysis.cycles.anchor_s[[0, -1]] == pytest.approx([MONTH_S, MONTH_S + 20], abs=1.5, rel=0)
