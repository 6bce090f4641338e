"""Walking in bouts, uneven breathing and words between silences; and the kind, checked against the signal."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.core.test_everyday_made import BREATH_HZ, MOTION_HZ, VOICE_HZ, breaths, named, vowel, walk
from tests.core.test_pipeline import assert_consistent
from wsfapp import Channel, Recording, Settings, analyze, read_recording
from wsfapp.core.choosing.channels import choose_channels
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.model.errors import AnalysisError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def pauses_s(analysis):
    return np.array([(each.start_s, each.end_s) for each in analysis.episodes if each.kind == "pause"])


def counts(times_s, spans_s):
    return [int(((times_s > start_s) & (times_s < end_s)).sum()) for start_s, end_s in spans_s]


@pytest.mark.parametrize(("stride_s", "rest_s"), [(1.1, 8), (1.7, 15), (0.8, 300)])
def test_short_bouts_have_their_strides_and_rest_is_no_poor_signal(stride_s, rest_s):
    axes, bouts_s = walk([-rest_s, *[stride_s] * 3, -rest_s, *[stride_s] * 5, -rest_s, *[stride_s] * 4, -rest_s])
    analysis = analyze(named(axes, MOTION_HZ, "acc", "g"))
    assert analysis.settings.kind == "gait"
    assert counts(analysis.cycles.anchor_s, bouts_s) == pytest.approx([3, 5, 4], abs=1)
    assert sum(counts(analysis.cycles.anchor_s, bouts_s + np.array([-0.3, 0.3]))) == len(analysis.cycles)
    assert np.nanmedian(analysis.cycles.interval_s) == pytest.approx(stride_s, abs=0.02)
    assert not analysis.spans and not analysis.episodes


@pytest.mark.parametrize("kind", ["gait", "breathing"])
@pytest.mark.parametrize("colour", ["white", "brown"])
def test_noise_has_no_strides_and_no_breaths(kind, colour):
    samples = np.random.default_rng(1).normal(size=4000)
    with pytest.raises(AnalysisError, match=rf"no regular oscillation.* \(tried as {kind}\)"):
        analyze(named(samples if colour == "white" else samples.cumsum(), 25), Settings(kind=kind))


def test_fidgeting_between_rests_is_no_walk():
    moving = np.arange(9000) // 300 % 3 == 0
    axes = np.random.default_rng(0).normal(size=(3, 9000)) * (0.005 + 0.4 * moving) + [[0], [0], [1]]
    with pytest.raises(AnalysisError, match="tried as gait and generic"):
        analyze(named(axes, MOTION_HZ, "acc", "g"))


def test_breaths_of_any_length_and_depth_are_each_counted_once():
    random = np.random.default_rng(0)
    lengths_s = random.uniform(2, 8, 40)
    analysis = analyze(named(breaths(lengths_s, depths=random.uniform(0.5, 1.5, 40)), BREATH_HZ, "RESP"))
    edges_s = np.append(0, lengths_s.cumsum())
    assert analysis.settings.kind == "breathing" and not analysis.spans
    assert counts(analysis.cycles.anchor_s, pairwise(edges_s))[1:-1] == [1] * 38


@pytest.mark.parametrize(
    ("name", "sensed"),
    [
        ("RESP", lambda volume: volume),
        ("belt", lambda volume: -volume),
        ("thorax", lambda volume: volume + 1.5 * np.sin(np.arange(len(volume)) / BREATH_HZ / 9)),
        ("airflow", lambda volume: np.gradient(volume) + 0.01),
        ("co2", lambda volume: 5 * np.tanh(3 * volume)),
    ],
)
def test_an_apnoea_is_a_pause_even_if_breathing_never_starts_again(name, sensed):
    volume = breaths([*[4] * 12, -12, *[4] * 12, -40, *[4] * 6, -30], noise=0.002, heartbeat=0.01)
    analysis = analyze(named(sensed(volume), BREATH_HZ, name))
    assert pauses_s(analysis) == pytest.approx(np.array([(48, 60), (108, 148), (172, 202)]), abs=3)
    assert counts(analysis.cycles.anchor_s, [(50, 59), (110, 147), (174, 202)]) == [0, 0, 0]
    assert len(analysis.cycles) == pytest.approx(30, abs=1) and not analysis.spans
    assert analysis.findings[0].kind == "pause"


def test_the_heartbeat_in_a_long_apnoea_is_not_taken_for_breathing():
    analysis = analyze(named(breaths([*[4] * 10, -200, *[4] * 5], heartbeat=0.04), BREATH_HZ, "RESP"))
    assert len(analysis.cycles) == 15
    assert pauses_s(analysis) == pytest.approx(np.array([(40, 240)]), abs=1)


def test_a_gap_in_breathing_is_missing_signal_and_no_pause():
    volume = breaths([4] * 40)
    volume[60 * BREATH_HZ : 100 * BREATH_HZ] = np.nan
    analysis = analyze(named(volume, BREATH_HZ, "RESP"))
    assert [span.reason for span in analysis.spans] == ["missing"] and not len(pauses_s(analysis))


@pytest.mark.parametrize("hum", [0.005, 0.05])
def test_the_hum_of_the_room_after_a_word_has_no_cycles(hum):
    word = vowel(np.full(40, 1 / 140))
    time_s = np.arange(2 * VOICE_HZ) / VOICE_HZ
    room = hum * word.std() * (np.sin(2 * np.pi * 100 * time_s) + 0.5 * np.sin(2 * np.pi * 200 * time_s))
    room[3200 : 3200 + len(word)] += word
    analysis = analyze(named(room, VOICE_HZ, "voice"))
    assert len(analysis.cycles) == pytest.approx(40, abs=3) and analysis.cycles.anchor_s[-1] < 0.52
    assert not analysis.spans


@given(
    kind=st.sampled_from(["gait", "breathing"]),
    count=st.integers(100, 3000),
    hole=st.tuples(st.integers(0, 3000), st.integers(0, 1500), st.sampled_from([np.nan, np.inf, 0])),
    step=st.sampled_from([1, 4]),
    start_s=st.sampled_from([None, 3.0]),
)
def test_any_walk_or_breathing_gives_a_consistent_result_or_a_sentence(kind, count, hole, step, start_s):
    whole = walk([1.1] * 12 + [-3] + [1.2] * 12)[0][2] if kind == "gait" else breaths([3, 5] * 7 + [-15] + [4] * 12)
    samples, rate_hz = whole[:count], MOTION_HZ if kind == "gait" else BREATH_HZ
    samples[hole[0] : hole[0] + hole[1]] = hole[2]
    with suppress(AnalysisError):
        assert_consistent(analyze(named(samples[::step], rate_hz / step), Settings(kind=kind, start_s=start_s)))


@pytest.mark.parametrize(("frequency_hz", "rate_hz"), [(4.5, 50), (9, 100), (40, 500)])
def test_a_tremor_or_a_vibration_in_g_is_no_gait(frequency_hz, rate_hz):
    time_s = np.arange(10 * rate_hz) / rate_hz
    axes = np.outer([0.2, 0.1, 0.05], np.sin(2 * np.pi * frequency_hz * time_s))
    axes[2] += 1
    analysis = analyze(named(axes + np.random.default_rng(0).normal(0, 0.01, axes.shape), rate_hz, "acc", "g"))
    assert analysis.settings.kind == "generic"
    assert len(analysis.cycles) == pytest.approx(10 * frequency_hz, abs=2)


def test_where_the_guess_finds_nothing_another_kind_is_tried_and_named():
    sway = 1 + 0.005 * np.sin(2 * np.pi * 0.2 * np.arange(6000) / 50)
    analysis = analyze(named(sway + np.random.default_rng(0).normal(0, 2e-4, 6000), 50, "acc", "g"))
    assert analysis.settings.kind == "generic" and len(analysis.cycles) == pytest.approx(24, abs=1)
    assert "kind gait, which found no cycles" in analysis.warnings[0]
    with pytest.raises(AnalysisError, match=r"\(tried as gait\)"):
        analyze(named(sway, 50, "acc", "g"), Settings(kind="gait"))


def test_where_the_guessed_channel_holds_nothing_another_is_tried():
    volume = breaths([4] * 20)
    hiss = Channel("acc", "g", BREATH_HZ, np.random.default_rng(0).normal(size=len(volume)))
    settings = analyze(Recording(channels=(hiss, Channel("RESP", "", BREATH_HZ, volume)))).settings
    assert (settings.kind, settings.channels) == ("breathing", ("RESP",))


@pytest.mark.parametrize("pitch_hz", [1047, 1397])
def test_a_high_soprano_is_a_voice(pitch_hz):
    phase = 2 * np.pi * pitch_hz * np.arange(22_050) / 44_100
    analysis = analyze(named(np.sin(phase) + 0.2 * np.sin(2 * phase), 44_100))
    assert analysis.settings.kind == "voice" and len(analysis.cycles) == pytest.approx(pitch_hz / 2, abs=2)


def test_an_accelerometer_without_a_header_is_found_behind_a_gyroscope():
    axes = walk([1.1] * 20)[0]
    rows = [*(60 * np.gradient(axes, axis=1)), *(9.81 * axes)]
    recording = Recording(channels=tuple(Channel(f"channel {n}", "", MOTION_HZ, row) for n, row in enumerate(rows, 1)))
    kind, channels = choose_channels(recording, Settings())
    assert (kind, [channel.name for channel in channels]) == ("gait", ["channel 4", "channel 5", "channel 6"])


@pytest.mark.parametrize(("name", "unit"), [("ECG", "mV"), ("signal", ""), ("signal", "mV")])
def test_two_seconds_of_sinus_rhythm_are_an_ecg_and_warn_of_nothing(name, unit):
    truth = simulate_ecg(duration_s=20)
    lead, start_s = truth.recording.channels[0], truth.beat_s[1] - 0.15
    analysis = analyze(named(lead.read(start_s, start_s + 2), lead.sampling_rate_hz, name, unit))
    assert analysis.settings.kind == "ecg" and not analysis.episodes
    assert not any("fibrillation" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(
    ("file", "kind", "cycles", "within"),
    [
        ("imu_no_header.csv", "gait", 36, 8),
        ("geneactiv.csv", "gait", 66, 10),
        ("co2_irregular.csv", "breathing", 54, 4),
        ("tremor.csv", "generic", 301, 6),
        ("oximeter_8_bits.csv", "ppg", 380, 7),
        ("clipped_ppg_named_hr.csv", "ppg", 150, 3),
        ("word_then_silence_1_b.wav", "voice", 28, 3),
    ],
)
def test_the_files_that_users_reported(data, file, kind, cycles, within):
    """The counts of the two walks and the clipped pulse are read from a plot; the others are the references'."""
    analysis = analyze(read_recording(data / "reported" / file))
    assert analysis.settings.kind == kind
    assert len(analysis.cycles) == pytest.approx(cycles, abs=within)
    assert all(span.reason == "missing" for span in analysis.spans)


def test_a_watchs_coarse_pulse_is_a_ppg(data):
    analysis = analyze(read_recording(data / "reported/bangle_ppg.csv", sampling_rate_hz=50))
    assert analysis.settings.kind == "ppg"
    assert 60 / np.nanmedian(analysis.cycles.interval_s) == pytest.approx(83, abs=6)


def test_every_bout_of_a_day_at_home_has_its_strides(data):
    bouts_s = np.array([(6.3, 9.9), (28.6, 33.2), (38.5, 50.9), (76.4, 86.2), (94.5, 99.3), (119.9, 125.2)])
    analysis = analyze(read_recording(data / "reported/daily_walking_HA1.csv"))
    found = counts(analysis.cycles.anchor_s, bouts_s)
    assert min(found) >= 2 and sum(found) == pytest.approx(63 / 2, abs=4)
    assert len(analysis.cycles) < 1.5 * sum(found) and not analysis.spans
