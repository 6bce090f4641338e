import re

import numpy as np
import pytest

from tests.core.heart.support import analysis_of, cycles_of, f1, leads_of, pairs, read_leads, reference_beats
from wsfapp import Channel, Recording, Settings, analyze, read_recording
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.review.edits.recut import cut_cycle


@pytest.fixture(scope="module")
def simulated():
    return simulate_ecg()


@pytest.fixture(scope="module")
def analysis(simulated):
    return analyze(simulated.recording)


def test_every_simulated_beat_has_its_label_and_reason(simulated, analysis):
    cycles = analysis.cycles
    np.testing.assert_allclose(cycles.anchor_s, simulated.beat_s, atol=0.035)
    paused = cycles.interval_s > 2
    assert cycles.label.tolist() == np.where(paused, "Q", simulated.label).tolist()
    assert set(zip(cycles.label, cycles.reason, strict=True)) == {
        ("N", ""),
        ("S", "premature"),
        ("V", "shape"),
        ("Q", "pause"),
    }


def test_two_ventricular_foci_are_two_clusters(analysis):
    assert sorted(cluster.label for cluster in analysis.clusters) == ["N", "Q", "S", "V", "V"]


def test_cycles_tile_the_time_and_span_one_unit_of_phase_each(analysis):
    cycles = analysis.cycles
    np.testing.assert_allclose(cycles.start_s[1:], cycles.end_s[:-1])
    assert np.all((cycles.start_s < cycles.anchor_s) & (cycles.anchor_s < cycles.end_s))
    np.testing.assert_allclose(analysis.time_map.to_phase(cycles.start_s), np.arange(len(cycles)), atol=1e-6)


def test_alignment_lowers_the_entropy(analysis):
    first, second = analysis.svd_entropy
    assert second < first


def test_a_cycle_cut_again_is_its_row_of_the_data_matrix(simulated, analysis):
    cycles = analysis.cycles
    for row in (0, 6, len(cycles) - 1):
        again = cut_cycle(simulated.recording, analysis, cycles.start_s[row], cycles.anchor_s[row], cycles.end_s[row])
        np.testing.assert_allclose(again, analysis.data_matrix[row], atol=0.03)


@pytest.mark.parametrize("rate_bpm", [25, 40, 120, 180, 250])
def test_rates_from_25_to_250(rate_bpm):
    simulated = simulate_ecg(rate_bpm=rate_bpm, duration_s=180)
    cycles = analyze(simulated.recording).cycles
    truth, found = pairs(simulated.beat_s, cycles.anchor_s)
    missed = np.setdiff1d(np.arange(len(simulated.beat_s)), truth)
    assert len(found) == len(cycles)
    assert np.all(np.diff(simulated.beat_s, prepend=-1)[missed] < 60 / 280)  # the ectopic beats at 250 are this quick
    assert np.mean(cycles.label[found][simulated.label[truth] == "N"] == "N") > 0.95


@pytest.mark.parametrize(
    ("delay_s", "width_s", "height_mv"), [(0.25, 0.03, 1.5), (0.34, 0.035, 1.4), (-0.17, 0.02, 0.7)]
)
def test_tall_t_and_p_waves_are_not_beats(simulated, delay_s, width_s, height_mv):
    lead = leads_of(simulated.recording)[:1]
    time_s = np.arange(lead.shape[1]) / 360
    for beat_s in simulated.beat_s[simulated.label != "V"]:
        lead += height_mv * np.exp(-0.5 * ((time_s - beat_s - delay_s) / width_s) ** 2)
    assert f1(simulated.beat_s, cycles_of(lead, 360).anchor_s) > 0.995


@pytest.mark.parametrize("clusters", [1, 2, 9, 30])
def test_a_given_number_of_clusters_is_kept_and_changes_no_label(simulated, analysis, clusters):
    forced = analyze(simulated.recording, Settings(clusters=clusters))
    assert len(forced.clusters) == clusters
    assert forced.cycles.label.tolist() == analysis.cycles.label.tolist()


def test_times_count_from_the_start_of_the_recording(simulated):
    cycles = analyze(simulated.recording, Settings(start_s=50.3, end_s=80)).cycles
    np.testing.assert_allclose(cycles.anchor_s, simulated.beat_s[abs(simulated.beat_s - 65.15) < 14.85], atol=0.035)
    assert cycles.start_s[0] >= 50.3 and cycles.end_s[-1] <= 80


def test_leads_may_have_different_rates(simulated):
    slow = simulate_ecg(sampling_rate_hz=128).recording.channels[1]
    cycles = analyze(Recording(channels=(simulated.recording.channels[0], slow))).cycles
    assert f1(simulated.beat_s, cycles.anchor_s) == 1


def test_slow_drift_does_not_split_the_normal_cluster():
    leads = leads_of(simulate_ecg(duration_s=1200).recording)
    angle = np.linspace(0, 0.5, leads.shape[1])
    turned = np.array([np.cos(angle) * leads[0] + np.sin(angle) * leads[1], leads[1]]) * (1 + angle)
    assert [cluster.label for cluster in analysis_of(turned, 360).clusters].count("N") == 1


def test_a_dead_lead_is_named(simulated):
    dead = Channel("ECG V5", "mV", 360, np.zeros(240 * 360))
    channels = (*simulated.recording.channels, dead)
    warnings = analyze(
        Recording(channels=channels), Settings(kind="ecg", channels=tuple(c.name for c in channels))
    ).warnings
    assert warnings == ("Channel ECG V5 is flat or missing for most of the time.",)


def test_a_setting_without_effect_is_named(simulated):
    assert analyze(simulated.recording, Settings(harmonic=2, iterations=5, clusters=3)).warnings == (
        "The setting harmonic is 1, not 2 as asked: only the paper's method can follow it.",
        "The setting iterations is 2, not 5 as asked: only the paper's method can follow it.",
    )


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_more_clusters_than_cycles_are_named(simulated, method):
    analysis = analyze(simulated.recording, Settings(method=method, end_s=20, clusters=1000))
    assert analysis.warnings == (
        f"The setting clusters is {len(analysis.clusters)}, not 1000 as asked: the cycles allow no more.",
    )


# The most beats that may be missed and invented, then the same for V and for S.
PINNED = {
    "mitdb/119": (0, 1, 0, 1, 0, 0),
    "mitdb/208": (2, 8, 20, 7, 2, 2),  # the missed V are called F
    "mitdb/209": (1, 1, 0, 1, 20, 12),
    "ecg-other/sel820": (0, 0, 0, 1, 2, 2),
    "paced/217": (2, 2, 6, 3, 0, 1),
}


@pytest.mark.parametrize("name", PINNED)
def test_errors_on_real_records(data, name):
    beat_s, truth = reference_beats(data / f"{name}.hea")
    cycles = analyze(read_recording(data / f"{name}.hea")).cycles
    known, found = pairs(beat_s, cycles.anchor_s)
    errors = [len(beat_s) - len(known), len(cycles) - len(found)]
    for label, forgiven in (("V", "VFQ"), ("S", "SQ")):
        called = cycles.label[found] == label
        errors += [np.sum(truth == label) - np.sum(called & (truth[known] == label))]
        errors += [np.sum(cycles.label == label) - np.sum(called & np.isin(truth[known], list(forgiven)))]
    assert np.all(np.array(errors) <= PINNED[name]), errors


@pytest.mark.parametrize("name", ["102", "217"])
def test_paced_beats_are_known_and_not_flagged(data, name):
    beat_s, truth = reference_beats(data / f"paced/{name}.hea")
    cycles = analyze(read_recording(data / f"paced/{name}.hea")).cycles
    known, found = pairs(beat_s, cycles.anchor_s)
    paced = found[truth[known] == "Q"]
    assert cycles.flagged[paced].mean() < 0.02
    assert np.mean(cycles.label[paced] == "/") > 0.85


def test_bundle_branch_block_is_not_taken_for_pacing(data):
    assert "/" not in cycles_of(*read_leads(data / "mitdb/109.hea")).label


def test_each_label_carries_its_evidence(analysis):
    cycles = analysis.cycles
    early = [
        re.fullmatch(r"(\d+) % early, usual QRS, other P wave", words) for words in cycles.evidence[cycles.label == "S"]
    ]
    assert all(match and 25 < int(match[1]) < 42 for match in early)
    assert all("wide QRS" in words for words in cycles.evidence[cycles.label == "V"])
    assert cycles.evidence[2] == "on time, usual QRS, after a P wave"


@pytest.mark.parametrize("shape", ["narrow", "wide", "filtered pulse"])
def test_a_simulators_bare_spikes_are_beats(shape):
    since_s = np.arange(30 * 360) / 360 % 1 - 0.5
    pulse = np.exp(-np.abs(since_s) / 0.012) - 0.4 * (since_s > 0) * np.sin(np.pi * (since_s / 0.12).clip(0, 1) ** 0.5)
    bell = np.exp(-0.5 * (since_s / (0.03 if shape == "wide" else 0.01)) ** 2)
    assert cycles_of(np.array([pulse if shape == "filtered pulse" else bell]), 360).label.tolist() == ["N"] * 30


def test_a_signal_generators_ecg_is_analysed(data):
    assert analyze(read_recording(data / "files/generator.bdf")).cycles.label.tolist() == ["N"] * 19  # and one cut off
