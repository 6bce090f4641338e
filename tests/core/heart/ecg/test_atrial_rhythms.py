"""Fibrillation, atrial runs and tachycardias, and the sinus rhythms that look like them."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.laid_out import with_atrial_beats, with_sinus_intervals
from benchmarks.references import read_annotated
from tests.core.heart.support import covered, of_kind, pairs
from wsfapp import Settings, analyze, read_recording
from wsfapp.core.heart.ecg import reading
from wsfapp.core.heart.ecg.p_waves import sort_p_waves

IRREGULAR, SVT = "irregular_rhythm", "supraventricular_tachycardia"


def s_figures(made, analysis):
    truth, found = pairs(made.beat_s, analysis.cycles.anchor_s)
    hits = np.sum((np.isin(made.symbol[truth], ["S", "A"])) & (analysis.cycles.label[found] == "S"))
    return hits / np.isin(made.symbol, ["S", "A"]).sum(), hits / np.sum(analysis.cycles.label == "S")


def test_a_bout_of_fibrillation_has_its_ends_and_no_premature_beats(data):
    analysis = analyze(read_recording(data / "ecg-other/data_101_9.hea"))
    (bout,), cycles = of_kind(analysis, IRREGULAR), analysis.cycles
    # The reference has it from 15.7 to 41.6 s, and short atrial runs lead into it from 10.7 s.
    assert 9.5 < bout.start_s < 17 and bout.end_s == pytest.approx(41.6, abs=2)
    assert "S" not in cycles.label[(cycles.anchor_s > bout.start_s) & (cycles.anchor_s < bout.end_s)]


@pytest.mark.parametrize("seconds", [10, 30, 500])
def test_fibrillation_is_found_in_a_strip_of_any_length(data, seconds):
    analysis = analyze(read_recording(data / "ecg-other/data_84_1.hea"), Settings(end_s=seconds))
    assert covered(of_kind(analysis, IRREGULAR), 0, seconds) > 0.9
    assert "S" not in analysis.cycles.label


@pytest.mark.parametrize("name", ["mitdb/119", "mitdb/106", "mitdb/209", "svdb/822", "paroxysmal/data_66_16"])
def test_ectopy_and_bigeminy_are_not_fibrillation(data, name):
    recording = read_recording(data / f"{name}.hea")
    assert covered(of_kind(analyze(recording), IRREGULAR), 0, recording.duration_s) < 0.03


def test_handheld_strips_by_their_rhythm(data):
    labelled = list(csv.reader((data / "strips/labels.csv").read_text().splitlines()))
    analyses = {
        rhythm: [
            analyze(read_recording(data / f"strips/{name}.hea"))
            for name in [n for n, r in labelled if r == rhythm][:30]
        ]
        for rhythm in ("fibrillation", "normal")
    }
    assert sum(bool(of_kind(analysis, IRREGULAR)) for analysis in analyses["fibrillation"]) >= 27
    assert sum(bool(of_kind(analysis, IRREGULAR)) for analysis in analyses["normal"]) == 0
    assert sum(np.isin(analysis.cycles.label, list("SVF")).any() for analysis in analyses["normal"]) <= 3


@pytest.mark.parametrize("name", ["mitdb/115", "svdb/850"])
def test_strong_sinus_arrhythmia_flags_hardly_a_beat(data, name):
    breath = np.cumsum(np.random.default_rng(0).normal(1, 0.2, 400)) / 5
    made = with_sinus_intervals(read_annotated(data / f"{name}.hea"), 0.98 + 0.2 * np.sin(2 * np.pi * breath))
    analysis = analyze(made.recording)
    assert analysis.cycles.flagged.sum() <= 2 and not analysis.rhythms


@pytest.mark.parametrize("name", ["mitdb/209", "svdb/820"])
def test_atrial_beats_may_outnumber_the_sinus_ones(data, name):
    made = with_atrial_beats(read_annotated(data / f"{name}.hea"), ("NN" + "S" * 7 + "NNN" + "S" * 4) * 40)
    assert min(s_figures(made, analyze(made.recording))) >= 0.9


def test_a_tachycardia_of_ten_minutes_is_one_episode(data):
    made = with_atrial_beats(read_annotated(data / "mitdb/220.hea"), "N" * 200 + "S" * 1300 + "N" * 200)
    analysis = analyze(made.recording)
    assert min(s_figures(made, analysis)) >= 0.9
    (episode,) = of_kind(analysis, SVT)
    assert (episode.start_s, episode.end_s) == pytest.approx(made.beat_s[[200, 1499]], abs=2)
    assert episode.rate_per_min == pytest.approx(60 / np.diff(made.beat_s[200:1500]).mean(), rel=0.02)
    assert of_kind(analysis, "tachycardia") == []


def test_the_sinus_p_wave_is_the_slow_shape_and_not_the_common_one():
    random = np.random.default_rng(0)
    ectopic = np.tile([False] * 2 + [True] * 8, 40)
    waves = np.where(ectopic[:, None], [-2, 3, 0, 1], [4, 0, 2, 0]) + random.normal(size=(400, 4))
    log_interval = np.log(np.where(ectopic, 0.6, 1.1)) + random.normal(0, 0.03, 400)
    shapes = sort_p_waves(waves, np.ones_like(waves), np.ones(400, bool), log_interval, np.ones(400))
    assert np.mean((shapes.likeness > 0.75) == ~ectopic) > 0.98
    assert np.median(shapes.rr_ratio[ectopic]) == pytest.approx(np.log(0.6 / 1.1), abs=0.05)


def test_a_bigeminy_that_is_hardly_early_is_flagged(data):
    record = read_annotated(data / "svdb/822.hea")
    assert min(s_figures(record, analyze(record.recording))) > 0.75


def test_real_paroxysms_are_listed_whole(data):
    record = read_annotated(data / "mitdb/209.hea")
    episodes = of_kind(analyze(record.recording), SVT)
    assert covered(episodes, 606, 620) == 1  # amid a run of 100 beats, where none is early to the last


def test_a_slow_fibrillation_is_found(data):
    analysis = analyze(read_recording(data / "malignant/615.hea"))
    assert np.nanmedian(analysis.cycles.interval_s) > 1.2
    assert covered(of_kind(analysis, IRREGULAR), 0, 2100) > 0.9


@pytest.mark.parametrize(
    ("name", "fibrillating"), [("mitdb/203", True), ("mitdb/101", False), ("mitdb/122", False), ("svdb/850", False)]
)
def test_slow_random_intervals_are_fibrillation_only_without_p_waves(data, name, fibrillating):
    record = read_annotated(data / f"{name}.hea")
    if fibrillating:  # only the cycles that are long enough to keep the last T wave from where a P wave would be
        long = np.diff(record.beat_s, prepend=0) > 0.85
        record = replace(record, symbol=np.where(long | np.roll(long, -1), record.symbol, "Q"))
    made = with_sinus_intervals(record, np.random.default_rng(0).uniform(0.9, 1.9, 200))
    share = covered(of_kind(analyze(made.recording), IRREGULAR), 0, made.beat_s[-1])
    assert share > 0.9 if fibrillating else share == 0


def test_an_even_paroxysm_is_no_fibrillation_though_its_p_waves_are_hidden(data, monkeypatch):
    monkeypatch.setattr(reading, "fibrillation_odds", lambda measures, _: np.where(measures["interval"] < -0.8, 1, -5))
    analysis = analyze(read_recording(data / "mitdb/209.hea"))
    assert covered(of_kind(analysis, SVT), 562, 578) == 1
    assert covered(of_kind(analysis, IRREGULAR), 562, 578) == 0
