import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from tests.core.heart.support import analysis_of, covered, leads_of, pulse_train
from wsfapp import WaveShapeError
from wsfapp.core.examples.ecg import simulate_ecg

RATE_HZ = 360
DAMAGED = slice(60 * RATE_HZ, 90 * RATE_HZ)


@pytest.fixture
def leads():
    return leads_of(simulate_ecg(duration_s=180).recording)


def motion(shape, size):
    noise = sosfilt(butter(2, (1, 12), "band", fs=RATE_HZ, output="sos"), np.random.default_rng(1).normal(size=shape))
    return size * noise / noise.std()


@pytest.mark.parametrize(("filler", "reason"), [(np.nan, "missing"), (np.inf, "missing"), (3.0, "flat")])
def test_a_span_without_signal_is_marked_and_has_no_cycles(leads, filler, reason):
    leads[:, DAMAGED] = filler
    analysis = analysis_of(leads, RATE_HZ)
    (span,), cycles = analysis.spans, analysis.cycles
    assert (span.start_s, span.end_s, span.reason) == (pytest.approx(60, abs=0.2), pytest.approx(90, abs=0.2), reason)
    assert np.all((cycles.end_s <= span.start_s) | (cycles.start_s >= span.end_s))
    resumed = np.searchsorted(cycles.anchor_s, 90)
    assert np.isnan(cycles.interval_s[resumed]) and cycles.reason[resumed] != "pause"


def test_damage_to_one_lead_of_two_marks_nothing(leads):
    leads[0, DAMAGED] = np.nan
    assert analysis_of(leads, RATE_HZ).spans == ()


def test_clipping_is_marked():
    leads, rate_hz = pulse_train(np.arange(1, 90) * 0.9)
    leads[:, 30 * rate_hz : 40 * rate_hz] += 45
    spans = analysis_of(leads.clip(max=125), rate_hz, "pressure").spans
    assert len(spans) >= 10
    assert all(span.reason == "clipped" and 29.9 < span.start_s < span.end_s < 40.1 for span in spans)


def test_beats_inside_noise_are_q_and_not_v(leads):
    leads[:, DAMAGED] += motion((2, 30 * RATE_HZ), 0.5)
    analysis = analysis_of(leads, RATE_HZ)
    cycles = analysis.cycles
    inside = abs(cycles.anchor_s - 75) < 12
    assert set(zip(cycles.label[inside], cycles.reason[inside], strict=True)) <= {("Q", "noise")}
    assert covered(analysis.spans, 63, 87) == 1
    assert "noise" not in cycles.reason[abs(cycles.anchor_s - 75) > 18]
    assert [span.reason for span in analysis.spans] == ["noise"]


def test_a_loose_electrode_is_noise_and_no_pause(leads):
    leads[:, DAMAGED] = np.random.default_rng(0).normal(0, 0.25, (2, 30 * RATE_HZ))
    analysis = analysis_of(leads, RATE_HZ)
    cycles = analysis.cycles
    assert set(cycles.reason[abs(cycles.anchor_s - 75) < 14]) <= {"noise"}
    assert not np.any(cycles.interval_s > 5)
    assert sum(span.end_s - span.start_s for span in analysis.spans if span.reason == "noise") > 24


def test_asystole_is_a_pause_and_no_beats_are_invented_in_it(leads):
    leads[:, 60 * RATE_HZ : 72 * RATE_HZ] = np.random.default_rng(0).normal(0, 0.012, (2, 12 * RATE_HZ))
    cycles = analysis_of(leads, RATE_HZ).cycles
    resumed = np.searchsorted(cycles.anchor_s, 60.2)
    assert cycles.anchor_s[resumed] > 71.9
    assert cycles.reason[resumed] == "pause"


NOTHING = {
    "flat": (lambda noise: noise * 0 + 2, "flat"),
    "missing": (lambda noise: noise * np.nan, "missing"),
    "short": (lambda noise: noise[:300], "too short"),
    "white noise": (lambda noise: noise, "heartbeats"),
    "brown noise": (np.cumsum, "heartbeats"),
    "ramp": (lambda noise: np.arange(len(noise), dtype=float), "heartbeats"),
    "step": (lambda noise: (np.arange(len(noise)) > 5000) + 1e-3 * noise, "heartbeats"),
    "hum": (lambda noise: np.sin(2 * np.pi * 50 * np.arange(len(noise)) / RATE_HZ), "heartbeats"),
}


@pytest.mark.parametrize("seconds", [20, 120])
@pytest.mark.parametrize("kind", ["ecg", "ppg"])
@pytest.mark.parametrize("name", NOTHING)
def test_no_cycles_are_invented(name, kind, seconds):
    make, cause = NOTHING[name]
    with pytest.raises(WaveShapeError, match=cause):
        analysis_of([make(np.random.default_rng(seconds).normal(size=seconds * RATE_HZ))], RATE_HZ, kind)


@given(
    seconds=st.floats(0.5, 25),
    kind=st.sampled_from(["ecg", "pressure"]),
    holes=st.lists(st.tuples(st.floats(0, 25), st.floats(0, 8), st.sampled_from([np.nan, 0, 50, 1e30])), max_size=4),
)
def test_any_damage_gives_an_orderly_table_or_a_sentence(seconds, kind, holes):
    whole = (
        leads_of(simulate_ecg(duration_s=25).recording)
        if kind == "ecg"
        else pulse_train(np.arange(1, 33) * 0.8, rate_hz=RATE_HZ)[0]
    )
    for start_s, length_s, filler in holes:
        whole[:, round(start_s * RATE_HZ) : round((start_s + length_s) * RATE_HZ)] = filler
    try:
        analysis = analysis_of(whole[:, : round(seconds * RATE_HZ)], RATE_HZ, kind)
    except WaveShapeError:
        assert holes or seconds < 4
        return
    cycles = analysis.cycles
    times_s = np.stack([cycles.start_s, cycles.anchor_s, cycles.end_s], axis=1).ravel()
    assert np.all(np.diff(times_s) > -1e-9) and times_s[0] >= 0 and times_s[-1] <= seconds + 0.01
    assert np.all(np.diff(analysis.time_map.time_s) > 0)
    assert np.all((cycles.reason != "") == cycles.flagged)
    assert np.isfinite(analysis.features).all() and np.isfinite(analysis.data_matrix).all()
