from dataclasses import replace

import numpy as np
import pytest

from wsfapp import analyze, read_recording
from wsfapp.core.dynamics.st_episodes import find_st_episodes
from wsfapp.core.examples import EXAMPLES


@pytest.fixture(scope="module")
def example():
    return analyze(EXAMPLES["st-change"].make())


def with_levels(analysis, times_s, levels_mv, noise_mv=0.01):
    """With that course of the first lead's ST level, and none in the second."""
    levels = noise_mv * np.random.default_rng(0).standard_normal((len(analysis.cycles), 2))
    levels[:, 0] += np.interp(analysis.cycles.anchor_s, times_s, levels_mv)
    return replace(analysis, stored={**analysis.stored, "st_level": levels})


def with_smaller_qrs(analysis, from_s):
    gain = np.where(analysis.cycles.anchor_s > from_s, 0.7, 1)[:, None, None]
    return replace(analysis, data_matrix=analysis.data_matrix * gain)


def test_an_elevation_is_listed_with_its_lead_and_peak_and_the_drift_follows_it(example):
    (episode,) = (each for each in example.episodes if each.kind == "st_change")
    assert (episode.name, episode.channel) == ("ST elevation", "ECG II")
    assert (episode.start_s, episode.peak_s, episode.end_s) == pytest.approx((146, 190, 234), abs=8)
    assert float(episode.evidence.split()[0]) == pytest.approx(300, abs=30)
    assert {"st_change"} == {each.kind for each in example.findings} & {"st_change", "drift"}
    normal = example.cycles.label == "N"
    assert abs(np.corrcoef(example.stored["drift_1"][normal], example.stored["st_level"][normal, 0])[0, 1]) > 0.9


@pytest.mark.parametrize(
    ("times_s", "levels_mv", "names"),
    [
        ((100, 120, 170, 190), (0.05, -0.1, -0.1, 0.05), ["ST depression"]),
        ((100, 120, 170, 190), (0, 0.08, 0.08, 0), []),
        ((100, 101, 120, 121), (0, 0.3, 0.3, 0), []),
        ((0, 1), (0.3, 0.3), []),
        ((90, 130), (0, 0.4), ["ST elevation"]),
        ((250, 360), (-0.15, 0.5), ["ST elevation"]),
    ],
    ids=["from the own level", "too small", "too brief", "always high", "for most of the time", "through zero"],
)
def test_what_makes_an_episode(example, times_s, levels_mv, names):
    assert [each.name for each in find_st_episodes(with_levels(example, times_s, levels_mv))] == names


def test_a_step_is_posture_only_if_the_qrs_complex_steps_too(example):
    stepped = with_levels(example, (280, 281), (0, 0.2))
    assert len(find_st_episodes(stepped)) == 1
    assert not find_st_episodes(with_smaller_qrs(stepped, 280))


def test_a_shift_of_posture_hides_no_episode_that_follows_it(example):
    both = with_levels(example, (260, 261, 290, 305, 340, 355), (0, 0.12, 0.12, 0.4, 0.4, 0.12))
    (episode,) = find_st_episodes(with_smaller_qrs(both, 260))
    assert episode.start_s == pytest.approx(293, abs=5)


def test_noise_makes_no_episode(example):
    assert not find_st_episodes(with_levels(example, (0, 1), (0, 0), noise_mv=0.4))


def test_the_limits_are_in_volts_whatever_the_unit_and_without_one_there_is_no_episode(example):
    scaled = replace(example, stored={"st_level": 1000 * example.stored["st_level"]}, units=("uV", "uV"))
    assert find_st_episodes(scaled) == find_st_episodes(example) != ()
    assert not find_st_episodes(replace(example, units=("", "adu")))


def test_a_millivolt_of_elevation_is_a_finding_and_no_jump(data):
    analysis = analyze(read_recording(data / "waves" / "sele0112.hea"))
    (finding,) = (each for each in analysis.findings if each.kind == "st_change")
    assert finding.start_s == pytest.approx(640, abs=20) and "ST elevation" in finding.text
    assert not len(analysis.change_points_s)
