"""A mark on a shape is followed into cycles whose waves lie at known times."""

from dataclasses import replace

import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings
from wsfapp.core.measures.marks import follow, moved, offset_s, shape_of
from wsfapp.core.model.cycles import proposed_cycles

RATE_HZ, COUNT = 250, 80
ROWS = np.arange(COUNT)


def made(kind, lengths_s, wave_s, noise=0.01):
    """Cycles with a spike at the anchor and a bump `wave_s` after it, on a level of 80 that wanders."""
    edges_s = 1 + np.concatenate([[0], np.cumsum(lengths_s)])
    anchor_s = edges_s[:-1] + 0.3 * lengths_s
    time_s = np.arange(int((edges_s[-1] + 1) * RATE_HZ)) / RATE_HZ
    bumps = np.exp(-(((time_s[:, None] - anchor_s) / 0.02) ** 2)) + 0.4 * np.exp(
        -(((time_s[:, None] - anchor_s - wave_s) / 0.04) ** 2)
    )
    samples = (
        80 + bumps.sum(axis=1) + 0.3 * np.sin(0.2 * time_s) + np.random.default_rng(0).normal(0, noise, len(time_s))
    )
    cycles = proposed_cycles(
        (edges_s[:-1], anchor_s, edges_s[1:]), np.ones(COUNT, np.int32), np.full(COUNT, "N"), np.full(COUNT, ""), ROWS
    )
    return Recording(channels=(Channel("x", "mV", RATE_HZ, samples),)), Settings(kind=kind, channels=("x",)), cycles


def test_the_shape_has_the_signals_own_time_and_height():
    shape = shape_of(*made("ecg", np.ones(COUNT), np.full(COUNT, 0.3)), ROWS)
    height = shape.height[0] - np.median(shape.height[0])
    assert np.median(shape.height) == pytest.approx(80, abs=0.1)
    assert np.interp([0, 0.3], shape.time_s, height) == pytest.approx([1, 0.4], abs=0.03)


def test_a_mark_follows_its_wave_in_each_cycle():
    wave_s = 0.3 + np.random.default_rng(1).uniform(-0.03, 0.03, COUNT)
    recording, settings, cycles = made("ecg", np.ones(COUNT), wave_s)
    error_s = follow(recording, settings, cycles, ROWS, float(np.median(wave_s))) - cycles.anchor_s - wave_s
    assert np.abs(error_s).max() < 0.006


def test_a_mark_on_a_flat_part_stays_near_its_place():
    recording, settings, cycles = made("ecg", np.ones(COUNT), np.full(COUNT, 0.2), noise=0.05)
    assert np.std(follow(recording, settings, cycles, ROWS, 0.5) - cycles.anchor_s) < 0.025


def test_a_stride_stretches_as_a_whole():
    lengths_s = np.linspace(0.8, 1.4, COUNT)
    recording, settings, cycles = made("gait", lengths_s, 0.4 * lengths_s)
    times_s = follow(recording, settings, cycles, ROWS, 0.4 * 1.1)
    assert times_s == pytest.approx(cycles.anchor_s + 0.4 * lengths_s, abs=0.008)
    dragged_s = moved(settings, cycles, ROWS, times_s, 0.5 * 1.1)
    assert dragged_s == pytest.approx(cycles.anchor_s + 0.5 * lengths_s, abs=0.015)
    assert offset_s(settings, cycles, ROWS, dragged_s) == pytest.approx(0.55)


def test_a_gap_leaves_the_mark_empty_and_few_marks_are_none():
    recording, settings, cycles = made("ecg", np.ones(COUNT), np.full(COUNT, 0.3))
    samples = recording.channels[0].samples.copy()
    samples[int(cycles.anchor_s[5] * RATE_HZ) : int(cycles.end_s[5] * RATE_HZ)] = np.nan
    recording = Recording(channels=(replace(recording.channels[0], samples=samples),))
    times_s = follow(recording, settings, cycles, ROWS, 0.3)
    assert np.flatnonzero(np.isnan(times_s)).tolist() == [5]
    assert np.isnan(offset_s(settings, cycles, ROWS, np.where(ROWS < 10, times_s, np.nan)))
