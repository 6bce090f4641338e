"""A list of intervals is labelled by timing, and keeps its intervals exact."""

from pathlib import Path

import numpy as np
import pytest

from wsfapp import Settings, WaveShapeError, analyze, open_review
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.rhythm.variability import measure_variability
from wsfapp.formats.tachogram import from_beats


def sinus_s(count=300, sway=0.04):
    return 0.85 * (1 + sway * np.sin(1.3 * np.arange(count)) + np.random.default_rng(0).normal(0, 0.008, count))


def listed(interval_s, gaps=()):
    beats_s = np.append(0, np.cumsum(interval_s))
    return from_beats(Path("rr.txt"), "text", "RR", beats_s, np.isin(np.arange(len(interval_s)), gaps))


def flagged(analysis):
    return {int(row): str(analysis.cycles.reason[row]) for row in np.flatnonzero(analysis.cycles.flagged)}


def variability(analysis):
    return measure_variability(analysis.cycles, analysis.spans, analysis.settings, analysis.episodes)


@pytest.mark.parametrize("sway", [0, 0.04, 0.15])
def test_sinus_rhythm_is_all_regular_and_its_variability_exact(sway):
    interval_s = sinus_s(sway=sway)
    analysis = analyze(listed(interval_s))
    assert (analysis.settings.kind, len(analysis.cycles), flagged(analysis), analysis.episodes) == (
        "intervals",
        301,
        {},
        (),
    )
    assert variability(analysis).rmssd_ms == pytest.approx(1000 * np.sqrt(np.mean(np.diff(interval_s) ** 2)), rel=1e-9)
    assert not analysis.data_matrix.any()
    assert analysis.to_dataframe().shape[0] == 301


@pytest.mark.parametrize(
    ("shares", "reasons", "words"),
    [
        ([0.7, 1.3], ["premature"], "% of the usual"),
        ([0.7, 1.05], ["premature"], "% of the usual"),
        ([0.6, 0.6, 0.6, 0.6, 1.4], ["premature"] * 4, "% of the usual"),
        ([0.65, 1.35] * 8, ["premature", ""] * 8, "% of the usual"),
        ([2], ["pause"], "device missed it"),
        ([4.6], ["pause"], "% of the usual"),
        ([0.4, 0.6], ["premature"], "splits one usual interval"),
    ],
    ids=["compensated", "not compensated", "run", "bigeminy", "missed", "pause", "extra"],
)
def test_odd_beats_are_flagged_and_left_out_of_variability(shares, reasons, words):
    clean_s = sinus_s()
    analysis = analyze(listed(np.insert(clean_s, 100, 0.85 * np.array(shares))))
    assert flagged(analysis) == {101 + at: reason for at, reason in enumerate(reasons) if reason}
    assert words in analysis.cycles.evidence[101]
    assert variability(analysis).rmssd_ms == pytest.approx(variability(analyze(listed(clean_s))).rmssd_ms, rel=0.02)
    assert [each.kind for each in analysis.episodes].count("pause") == (shares == [4.6])


def test_fibrillation_is_an_episode_and_frequent_ectopic_beats_are_none():
    random = np.random.default_rng(1)
    ectopic_s = np.concatenate([[0.55, 1.15] if random.random() < 0.3 else [each] for each in sinus_s()])
    analysis = analyze(listed(np.concatenate([ectopic_s, random.uniform(0.4, 0.95, 200), sinus_s()])))
    (episode,) = (each for each in analysis.episodes if each.kind == "irregular_rhythm")
    assert episode.start_s == pytest.approx(ectopic_s.sum(), abs=20)
    assert episode.end_s - episode.start_s == pytest.approx(135, abs=25)


def test_no_interval_or_pause_spans_a_gap():
    analysis = analyze(listed(np.insert(sinus_s(), 100, 20), gaps=[100]))
    assert (flagged(analysis), analysis.episodes) == ({}, ())
    assert np.flatnonzero(np.isnan(analysis.cycles.interval_s)).tolist() == [0, 101]
    assert [span.reason for span in analysis.spans] == ["missing"]


def test_a_mouse_has_no_tachycardia():
    assert analyze(listed(sinus_s(3000) / 8)).episodes == ()


def test_settings_are_followed_or_named():
    analysis = analyze(listed(sinus_s()), Settings(kind="ecg", start_s=50, end_s=100, clusters=3))
    assert 50 <= analysis.cycles.anchor_s[0] < 51 < 99 < analysis.cycles.anchor_s[-1] <= 100
    assert analysis.warnings[-1].endswith("no effect: kind, clusters.")
    assert flagged(analyze(listed(sinus_s()), analysis.settings)) == {}
    with pytest.raises(WaveShapeError, match="no second oscillation"):
        analyze(listed(sinus_s()), Settings(component=2))
    with pytest.raises(WaveShapeError, match="holds a signal"):
        analyze(Recording(channels=(Channel("ECG", "mV", 250, np.zeros(2500)),)), Settings(kind="intervals"))


def test_a_list_is_reviewed_like_any_recording(tmp_path):
    path = tmp_path / "rr.txt"
    np.savetxt(path, 1000 * np.insert(sinus_s(), 100, [0.6, 1.1]), "%.0f")
    with open_review(path) as review:
        assert [(each.name, each.size) for each in review.analysis.clusters] == [
            ("Usual timing", 302),
            ("Premature", 1),
        ]
        before_ms = variability(review.analysis).rmssd_ms
        review.label([101], "N")
        assert variability(review.analysis).rmssd_ms > 1.2 * before_ms
    with open_review(path) as review:
        assert flagged(review.analysis) == {}
        review.undo()
        assert variability(review.analysis).rmssd_ms == before_ms
