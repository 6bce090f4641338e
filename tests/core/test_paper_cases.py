"""Quick versions of benchmarks/paper.py, and the other real recordings of gait and ECG."""

import numpy as np
import pytest

from benchmarks import paper
from benchmarks.references import read_annotated
from wsfapp import Settings, analyze, read_recording


@pytest.mark.parametrize("snr_db", [30, 20, 10, 0])
@pytest.mark.parametrize("case", [paper.simulation, paper.one_shape])
def test_the_simulation(case, snr_db):
    outcome = case(snr_db, runs=8)
    assert outcome.met, outcome


@pytest.mark.parametrize(
    "case", [paper.low_high_low, paper.vowels, paper.ecg_by_paper, paper.pressure, paper.pressure_by_paper]
)
def test_the_real_cases(case, data):
    outcome = case()
    assert outcome.met, outcome


@pytest.mark.parametrize("magnitude", [False, True])
def test_activities_of_gait_fall_into_clusters_of_their_own(magnitude, data):
    outcome = paper.gait(magnitude=magnitude)
    assert outcome.met, outcome


def test_a_steady_walk_is_one_shape_of_whole_strides_though_its_steps_are_alike(data):
    analysis = analyze(read_recording(data / "files" / "phyphox.csv"))
    assert np.nanmedian(analysis.cycles.interval_s) == pytest.approx(1.03, abs=0.03)
    assert len(analysis.clusters) == 1
    assert analysis.cycles.flagged.mean() < 0.05


def test_a_walk_goes_on_either_side_of_a_gap(data):
    analysis = analyze(read_recording(data / "files" / "phone_with_gap.csv"))
    (gap,) = (span for span in analysis.spans if span.reason == "missing")
    assert (gap.start_s, gap.end_s) == pytest.approx((96, 259), abs=0.2)
    assert (analysis.cycles.end_s <= gap.start_s).sum() == pytest.approx(82, abs=2)
    assert (analysis.cycles.start_s >= gap.end_s).sum() == pytest.approx(37, abs=2)
    assert not ((analysis.cycles.end_s > gap.start_s) & (analysis.cycles.start_s < gap.end_s)).any()
    assert len(analysis.clusters) == 1


@pytest.mark.parametrize("name", ["119", "208"])
def test_a_repeating_group_of_beats_is_not_taken_for_the_cycle(name, data):
    truth = read_annotated(data / "mitdb" / f"{name}.hea")
    cycles = analyze(truth.recording, Settings(method="paper", start_s=600, end_s=900)).cycles
    within = (truth.beat_s > 600) & (truth.beat_s < 900)
    assert len(cycles) == pytest.approx(within.sum(), rel=0.15)
    assert (cycles.label == "V").sum() == pytest.approx(np.isin(truth.symbol[within], ["V", "F"]).sum(), rel=0.25)
