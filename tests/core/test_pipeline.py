"""What `analyze` promises on the smooth-phase path."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.core.signals import RATE_HZ, TIME_S, analysed, noise, recording_of, tone, two_shapes
from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.examples.simulation import simulate
from wsfapp.core.model.errors import AnalysisError, Cancelled

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def plain():
    return analysed(two_shapes())


def assert_consistent(analysis):
    cycles, time_map = analysis.cycles, analysis.time_map
    assert (cycles.start_s <= cycles.anchor_s).all() and (cycles.anchor_s <= cycles.end_s).all()
    assert (cycles.end_s[:-1] <= cycles.start_s[1:]).all() and (np.diff(cycles.anchor_s) > 0).all()
    assert (np.diff(time_map.phase) > 0).all() and (np.diff(time_map.time_s) > 0).all()
    np.testing.assert_allclose(time_map.to_phase(cycles.end_s) - time_map.to_phase(cycles.start_s), 1, atol=1e-4)
    assert len(analysis.data_matrix) == len(analysis.features) == len(cycles)
    assert np.isfinite(analysis.data_matrix).all() and np.isfinite(analysis.features).all()
    sizes = [cluster.size for cluster in analysis.clusters]
    assert sizes == sorted(sizes, reverse=True) == list(np.bincount(cycles.cluster)[1:])
    assert ((cycles.reason != "") == cycles.flagged).all()
    assert ((cycles.confidence >= 0) & (cycles.confidence <= 1)).all()


def test_a_second_lasting_shape_is_a_change_and_not_an_arrhythmia(plain):
    assert_consistent(plain)
    assert len(plain.cycles) in (59, 60)
    assert plain.change_points_s == pytest.approx([30.3], abs=0.15)
    assert not plain.cycles.flagged.any()


def test_passing_shapes_are_flagged():
    odd = TIME_S // 1 % 9 == 4
    phase = 2 * np.pi * (TIME_S - 0.3)
    cycles = analysed(np.cos(phase) + 0.3 * np.cos(2 * phase) + odd * np.cos(3 * phase) + noise(0.1)).cycles
    assert list(cycles.anchor_s[cycles.flagged] // 1) == list(range(4, 60, 9))
    assert set(cycles.label[cycles.flagged]) == {"Q"} and set(cycles.reason[cycles.flagged]) == {"shape"}


def test_a_stray_cycle_is_flagged_and_does_not_become_a_shape():
    analysis = analysed(
        np.cos(2 * np.pi * (TIME_S - 0.3))
        + 0.3 * np.cos(4 * np.pi * (TIME_S - 0.3))
        + 1.2 * (TIME_S // 1 == 24) * tone(4)
        + noise(0.05)
    )
    assert len(analysis.clusters) == 1 and analysis.second_rate_hz is None
    assert list(analysis.cycles.anchor_s[analysis.cycles.flagged] // 1) == [24]


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1e-9, 0), (1e6, 0), (1, 1e7)])
def test_units_offset_and_sign_do_not_matter(plain, scale, offset):
    other = analysed(scale * two_shapes() + offset)
    np.testing.assert_allclose(other.cycles.anchor_s, plain.cycles.anchor_s, atol=1e-3)
    np.testing.assert_array_equal(other.cycles.cluster, plain.cycles.cluster)


def test_the_resolved_settings_give_the_same_result_again(plain):
    again = analyze(recording_of(two_shapes()), plain.settings)
    assert again.settings == plain.settings and again.svd_entropy == plain.svd_entropy
    np.testing.assert_array_equal(again.data_matrix, plain.data_matrix)
    np.testing.assert_array_equal(again.cycles.cluster, plain.cycles.cluster)


def test_each_automatic_choice_can_be_overridden():
    analysis = analysed(two_shapes(), harmonic=3, iterations=4, clusters=5, window_s=12)
    assert (analysis.settings.harmonic, analysis.settings.window_s) == (3, 12)
    assert (len(analysis.svd_entropy), len(analysis.clusters)) == (4, 5)
    assert np.median(analysis.ridge.frequency_hz) == pytest.approx(3, rel=0.01)
    assert len(analysed(tone(2) + 0.05 * tone(1), fundamental_hz=1).cycles) in (59, 60)


def test_iterating_lowers_the_entropy_and_follows_the_true_phase():
    truth = simulate(snr_db=30)
    analysis = analyze(truth.recording)
    assert len(analysis.svd_entropy) > 1 and (np.diff(analysis.svd_entropy) < 0).all()
    inner = slice(300, -300)
    assert np.std(analysis.time_map.to_phase(np.arange(6000)[inner] / 6000) - truth.phase[inner]) < 0.015


@pytest.mark.parametrize(
    ("samples", "count"),
    [
        (np.sign(tone(1.03)), 61),
        (tone(2) + tone(3) + tone(4), 60),
        (0.3 * tone() + tone(2), 60),
        (tone(2) + 0.05 * tone() + 0.05 * tone(3), 120),
        (np.sin(2 * np.pi * (TIME_S + TIME_S**2 / 60)), 120),
        (tone() + 2 * TIME_S, 60),
        (tone() + 0.3 * tone(17), 60),
        (tone(0.13), 7),
        (tone(23), 1380),
    ],
    ids=["square", "no fundamental", "weak fundamental", "alternating", "chirp", "trend", "hum", "slow", "fast"],
)
def test_the_fundamental_is_found(samples, count):
    analysis = analysed(samples + noise(0.02))
    assert len(analysis.cycles) == pytest.approx(count, abs=1)
    assert len(analysis.clusters) == 1


def test_times_count_from_the_start_of_the_recording():
    analysis = analysed(two_shapes(), start_s=20, end_s=45)
    assert 20 <= analysis.cycles.start_s[0] < 21 and 44 < analysis.cycles.end_s[-1] <= 45
    assert analysis.change_points_s == pytest.approx([30.3], abs=0.15)


@pytest.mark.parametrize(("filling", "reason"), [(np.nan, "missing"), (0, "flat"), (noise(0.01), "flat")])
def test_a_span_without_signal_has_no_cycles_and_the_clusters_go_on_after_it(filling, reason):
    analysis = analysed(np.where((TIME_S > 10) & (TIME_S < 22), filling, two_shapes()))
    (span,) = analysis.spans
    assert span.reason == reason and (span.start_s, span.end_s) == pytest.approx((10, 22), abs=1)
    assert not ((analysis.cycles.start_s > 10) & (analysis.cycles.end_s < 22)).any()
    assert np.isnan(np.interp(16, analysis.ridge.time_s, analysis.ridge.frequency_hz))
    assert len(set(analysis.cycles.cluster[analysis.cycles.end_s < 30])) == 1


def test_one_missing_sample_costs_no_cycle(plain):
    analysis = analysed(np.where(TIME_S == 12, np.nan, two_shapes()))
    np.testing.assert_array_equal(analysis.cycles.cluster, plain.cycles.cluster)
    assert analysis.spans == ()


def test_syllables_are_cut_and_the_pauses_and_hisses_between_them_are_not():
    time_s = np.arange(3 * 44100) / 44100
    phase = np.cumsum(np.where(time_s < 1.5, 110, 190)) / 44100
    voice = sum(np.cos(2 * np.pi * number * phase) / number for number in range(1, 12))
    part = time_s % 0.5
    samples = np.select([part < 0.25, part > 0.4], [voice, noise(0.5, 1, len(time_s))]) + noise(0.003, 2, len(time_s))
    anchor_s = analysed(samples, 44100, "voice").cycles.anchor_s
    assert len(anchor_s) == pytest.approx(0.75 * (110 + 190), rel=0.06)
    assert ((anchor_s + 0.015) % 0.5 < 0.28).all()


def test_channels_may_differ_in_rate_and_one_may_be_dead(plain):
    channels = (
        Channel("slow", "a", RATE_HZ / 4, two_shapes()[::4]),
        Channel("dead", "b", 7, np.zeros(420)),
        Channel("fast", "c", RATE_HZ, two_shapes()),
    )
    analysis = analyze(Recording(channels=channels), Settings(kind="generic", channels=("slow", "dead", "fast")))
    assert analysis.data_matrix.shape[1] == 3
    assert analysis.change_points_s == pytest.approx(plain.change_points_s, abs=0.1)


def test_turning_a_sensor_changes_no_stride():
    axes = np.array([0.3 * tone() + tone(2), 0.5 * tone(3) + 0.4 * tone(2, TIME_S + 0.1), noise(0.2)])
    rotation = np.linalg.qr(noise(1, count=9).reshape(3, 3))[0]
    upright, turned = (analysed(samples, kind="gait").cycles for samples in (axes, rotation @ axes))
    assert np.nanmedian(upright.interval_s) == pytest.approx(1, abs=0.02)
    np.testing.assert_allclose(turned.anchor_s, upright.anchor_s, atol=0.01)


def test_the_papers_method_labels_the_beats_of_an_ecg():
    truth = simulate_ecg(duration_s=60)
    cycles = analyze(truth.recording, Settings(method="paper")).cycles
    nearest = abs(cycles.anchor_s[:, None] - truth.beat_s).argmin(axis=1)
    assert len(cycles) >= len(truth.beat_s) - 2
    assert abs(cycles.anchor_s - truth.beat_s[nearest]).max() < 0.05
    assert list(cycles.label) == list(truth.label[nearest])


@pytest.mark.parametrize("kind", ["generic", "gait", "ecg", "voice"])
@pytest.mark.parametrize(
    "samples",
    [
        np.full(6000, 3.0),
        np.full(6000, np.nan),
        np.zeros(1),
        tone()[:250],
        noise(1),
        noise(1).cumsum(),
        TIME_S,
        np.floor(TIME_S * 1.3),
        1.0 * (TIME_S > 20),
        1.0 * (TIME_S == 20),
        np.exp(-TIME_S / 10),
    ],
    ids=["flat", "missing", "one sample", "short", "white", "brown", "ramp", "stairs", "step", "click", "decay"],
)
def test_what_does_not_oscillate_gets_a_sentence_and_no_cycles(samples, kind):
    with pytest.raises(AnalysisError, match=r"^made cannot be analysed: [a-z][^.]+\.$"):
        analysed(samples, 16000 if kind == "voice" else RATE_HZ, kind)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"harmonic": 60}, "sampled too slowly"),
        ({"fundamental_hz": 40}, "sampled too slowly"),
        ({"fundamental_hz": 0.02}, "too short"),
        ({"window_s": 0.5}, "the window must last"),
        ({"start_s": 70}, "70"),
    ],
)
def test_a_setting_that_the_signal_cannot_follow_is_explained(settings, cause):
    with pytest.raises(AnalysisError, match=cause):
        analysed(two_shapes(), **settings)


@given(
    kind=st.sampled_from(["generic", "gait", "ecg", "ppg"]),
    count=st.integers(300, 3000),
    step=st.sampled_from([1, 5, 20]),
    hole=st.tuples(st.integers(0, 3000), st.integers(0, 800), st.sampled_from([np.nan, np.inf, 0])),
    clusters=st.sampled_from([None, 1, 3, 500]),
    harmonic=st.sampled_from([None, 2]),
)
def test_any_input_gives_a_consistent_result_or_a_sentence(kind, count, step, hole, clusters, harmonic):
    samples = two_shapes()[2000 : 2000 + count]
    samples[hole[0] : hole[0] + hole[1]] = hole[2]
    with suppress(AnalysisError):
        assert_consistent(analysed(samples[::step], RATE_HZ / step, kind, clusters=clusters, harmonic=harmonic))


def test_a_long_recording_whose_shortcuts_are_taken_keeps_every_cycle_and_its_change():
    time_s = np.arange(110_000) / RATE_HZ
    phase = 4 * time_s + 0.5 * np.sin(time_s / 3)
    samples = np.cos(2 * np.pi * phase) + 0.8 * (time_s > 700.1) * np.sin(4 * np.pi * phase) + noise(0.1, 0, 110_000)
    analysis = analysed(samples)
    assert len(analysis.cycles) == pytest.approx(4400, abs=2) and not analysis.cycles.flagged.any()
    assert analysis.change_points_s == pytest.approx([700.1], abs=0.05)


def test_progress_rises_to_one_and_can_cancel():
    recording, shares = recording_of([two_shapes(), tone()]), []
    analyze(recording, progress=lambda share, stage: shares.append(share))
    assert (np.diff(shares) > -1e-9).all() and np.diff(shares).max() < 0.25 and shares[-1] == 1

    def cancel(share, stage):
        if share > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyze(recording, progress=cancel)


def test_the_recordings_warnings_are_passed_on():
    assert analyze(replace(recording_of(tone()), warnings=("It was cut short.",))).warnings == ("It was cut short.",)


@pytest.mark.parametrize(("key", "kind"), [("ecg", "ecg"), ("simulation", "generic")])
def test_the_examples_need_no_settings(key, kind):
    analysis = analyze(EXAMPLES[key].make())
    assert analysis.settings.kind == kind and len(analysis.clusters) >= 3
