import warnings

import numpy as np
import pytest
import wfdb

from tests.review.made import make_analysis
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.numeric.series import running
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.core.rhythm.rates import rate_trend
from wsfapp.core.rhythm.variability import NormalIntervals, Variability, measure_variability, normal_intervals_s

THEIR_NAMES = {"mean_nn_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "pnn50_percent": "pNN50"}


def of(analysis):
    analysis = with_findings(analysis)
    return measure_variability(analysis.cycles, analysis.spans, analysis.settings, analysis.episodes)


@pytest.mark.parametrize(("record", "minutes"), [("101", 3), ("115", 30), ("116", 8)])
def test_it_agrees_with_neurokit2_on_the_same_intervals(data, record, minutes):
    with warnings.catch_warnings(action="ignore"):
        neurokit2 = pytest.importorskip("neurokit2")
    notes = wfdb.rdann(str(data / "mitdb" / record), "atr", sampto=360 * 60 * minutes)
    is_beat = np.isin(notes.symbol, list("NAVQ"))
    # Off the grid of samples, on which rounding would decide whether a step of exactly 50 ms is over 50 ms.
    anchor_s = (notes.sample[is_beat] + np.random.default_rng(0).uniform(-0.5, 0.5, is_beat.sum())) / 360
    cycles = make_analysis("".join(np.array(notes.symbol)[is_beat]), anchor_s).cycles
    interval_s = normal_intervals_s(cycles, (), ())
    same = {"RRI": 1000 * interval_s[interval_s > 0], "RRI_Time": anchor_s[interval_s > 0]}
    ours = NormalIntervals(anchor_s, interval_s).variability
    with warnings.catch_warnings(action="ignore"):
        theirs = neurokit2.hrv_time(same).iloc[0]
        bands = neurokit2.hrv_frequency(same, normalize=False).iloc[0]
        first = neurokit2.hrv_nonlinear({name: each[:200] for name, each in same.items()}).iloc[0]  # more take minutes
        alpha1 = neurokit2.fractal_dfa(same["RRI"], scale=np.arange(4, 17), overlap=False)[0]
    for key, name in THEIR_NAMES.items():
        assert getattr(ours, key) == pytest.approx(theirs[f"HRV_{name}"], rel=0.02)
    if minutes == 30:  # it has no ectopic beat, across which NeuroKit2's DFA would join the intervals
        assert (ours.sdann_ms, ours.sdnn_index_ms) == pytest.approx(theirs[["HRV_SDANN5", "HRV_SDNNI5"]], rel=0.05)
        assert ours.dfa_alpha1 == pytest.approx(alpha1, abs=0.01)
    # NeuroKit2's taper gives the middle of a recording more weight than its ends.
    assert (ours.lf_ms2, ours.hf_ms2) == pytest.approx(bands[["HRV_LF", "HRV_HF"]], rel=0.25)
    early = anchor_s <= same["RRI_Time"][:200][-1]
    ours = NormalIntervals(anchor_s[early], interval_s[early]).variability
    assert (ours.sd1_ms, ours.sd2_ms) == pytest.approx(first[["HRV_SD1", "HRV_SD2"]], rel=0.02)


def test_a_known_swing_has_its_power_in_its_band():
    time_s, anchor_s = 0, []
    while time_s < 600:
        anchor_s.append(
            time_s := time_s + 0.8 + 0.04 * np.sin(0.2 * np.pi * time_s) + 0.02 * np.sin(0.5 * np.pi * time_s)
        )
    variability = of(make_analysis("N" * len(anchor_s), anchor_s))
    assert (variability.lf_ms2, variability.hf_ms2) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.05)
    assert variability.lf_hf_ratio == pytest.approx(4, rel=0.05)


def test_ectopic_beats_other_rhythms_pauses_and_poor_signal_do_not_count():
    interval_s = np.ones(200)
    interval_s[[10, 11, 30, 31, 150]] = 0.6, 1.4, 0.5, 1.5, 4
    interval_s[61:79] = interval_s[101:109] = 0.7
    labels = "N" * 10 + "V" + "N" * 19 + "S" + "N" * 169
    anchor_s = np.cumsum(interval_s)
    other = {
        "rhythms": [Rhythm("irregular_rhythm", *anchor_s[[60, 79]])],
        "spans": [Span(*anchor_s[[100, 109]], "noise")],
    }
    variability = of(make_analysis(labels, anchor_s, **other))
    assert variability[:4] == pytest.approx((1000, 0, 0, 0), abs=1e-6)


def test_too_little_sinus_rhythm_gives_none():
    assert of(make_analysis("N" * 12)) == of(make_analysis("NV" * 100)) == Variability()
    assert of(make_analysis("N" * 200, rhythms=[Rhythm("irregular_rhythm", 40, 200)])) == Variability()
    short = of(make_analysis("N" * 90))
    assert short.lf_ms2 is None and short.hf_ms2 == pytest.approx(0)
    assert "2 min" in short.why_empty()["lf_ms2"] and "hf_ms2" not in short.why_empty()
    assert short.why_empty()["dfa_alpha1"] == "the intervals do not vary"
    assert set(Variability().why_empty().values()) == {"too little normal rhythm"}
    assert of(make_analysis("N" * 90, kind="gait")) is None


def measured(interval_s, known=True, time_scale=1.0):
    return NormalIntervals(np.cumsum(interval_s), np.where(known, interval_s, np.nan), time_scale)


def swing(count, frequency_hz, size_s=0.04):
    return 1 + size_s * np.sin(2 * np.pi * frequency_hz * np.arange(count))


@pytest.mark.parametrize("hour", [0, 3, 7])
def test_every_hour_counts_alike(hour):
    in_hour = np.arange(8 * 3600) // 3600 == hour
    normal = measured(swing(len(in_hour), 0.1, 0.04 * in_hour))
    assert normal.variability.lf_ms2 == pytest.approx(40**2 / 2 / 8, rel=0.03)
    swinging = [start_s for start_s, each in normal.windows.items() if each.lf_ms2 > 700]
    assert len(normal.windows) == 96 and swinging == pytest.approx(3600 * hour + 300 * np.arange(12), abs=2)


def test_sdann_is_the_spread_between_windows_and_the_index_that_within_them():
    interval_s = np.concatenate([mean_s - 1 + swing(round(300 / mean_s), 0.2, 0.06) for mean_s in (0.8, 1, 0.9, 1.1)])
    variability = measured(interval_s).variability
    assert variability.sdann_ms == pytest.approx(np.std([800, 1000, 900, 1100], ddof=1), rel=0.01)
    assert variability.sdnn_index_ms == pytest.approx(60 / np.sqrt(2), rel=0.03)
    assert measured(interval_s[:700]).variability.sdann_ms is None


def test_the_bands_never_hold_more_than_the_variance():
    random, given = np.random.default_rng(1), 0
    for _ in range(60):
        count = random.integers(150, 1500)
        interval_s = swing(count, random.uniform(0.05, 0.35), random.uniform(0, 0.1) * (random.random(count) < 0.9))
        interval_s += random.uniform(0, 0.05) * random.standard_normal(count) - random.uniform(0, 0.4)
        ectopic = random.random(count) < random.uniform(0, 0.15)
        normal = measured(interval_s, ~(ectopic | np.roll(ectopic, 1)))
        for each in (normal.variability, *normal.windows.values()):
            given += each.lf_ms2 is not None
            assert each.hf_ms2 is None or (each.lf_ms2 or 0) + each.hf_ms2 <= each.sdnn_ms**2
    assert given > 60


def test_a_long_gap_is_neither_bridged_nor_closed_up():
    interval_s = np.concatenate([np.full(200, 0.7), np.ones(10), np.full(200, 1.1)])
    variability = measured(interval_s, interval_s != 1).variability
    assert variability.sdnn_ms > 190 and variability.lf_ms2 + variability.hf_ms2 < 1


@pytest.mark.parametrize("known", [np.arange(3000) % 6 > 1, np.arange(3000) % 50 > 9])
def test_many_ectopic_beats_or_many_gaps_leave_no_spectrum(known):
    variability = measured(swing(3000, 0.1), known).variability
    assert variability.rmssd_ms and variability.why_empty().keys() >= {"lf_ms2", "hf_ms2", "lf_hf_ratio", "dfa_alpha2"}


def test_dfa_tells_white_noise_from_a_random_walk():
    noise = np.random.default_rng(0).standard_normal(20_000)
    white, walk = (measured(1 + each).variability for each in (0.02 * noise, 0.001 * noise.cumsum()))
    assert (white.dfa_alpha1, white.dfa_alpha2) == pytest.approx((0.58, 0.5), abs=0.04)  # small boxes read high
    assert (walk.dfa_alpha1, walk.dfa_alpha2) == pytest.approx((1.5, 1.5), abs=0.06)


def test_the_bands_scale_with_a_quicker_heart():
    human, mouse = measured(swing(600, 0.1)), measured(swing(600, 0.1) / 8, time_scale=8)
    assert mouse.variability.lf_ms2 == pytest.approx(human.variability.lf_ms2 / 64)


def test_the_trend_of_the_rate_leaves_out_poor_signal_and_breaks_there():
    anchor_s = np.cumsum(np.concatenate([np.ones(50), np.full(60, 1 / 3), np.ones(50)]))
    cycles, edges_s = make_analysis("N" * 160, anchor_s).cycles, np.linspace(0, 120, 25)
    assert rate_trend(cycles, (), edges_s).mean_hz.max() == pytest.approx(3)
    trend = rate_trend(cycles, [Span(50.1, 69.9, "noise")], edges_s)
    assert trend.mean_hz == pytest.approx(1) and edges_s[trend.step[trend.breaks]].tolist() == [70]
    assert not len(rate_trend(cycles, [Span(0, 121, "noise")], edges_s).step)


def test_filling_the_gaps_of_ectopic_beats_loses_as_much_power_as_the_manual_says(data):
    kept_shares = []
    for path in sorted((data / "intervals").glob("1*.atr")):
        interval_s = np.diff(wfdb.rdann(str(path.with_suffix("")), "atr", sampto=3_000_000).sample[5000:25_000]) / 128
        normal = abs(interval_s / running(interval_s, 5) - 1) < 0.3
        ectopic = np.random.default_rng(0).random(len(interval_s)) < 0.06
        whole = measured(interval_s, normal).variability
        holed = measured(interval_s, normal & ~(ectopic | np.roll(ectopic, 1))).variability
        kept_shares.append((holed.lf_ms2 / whole.lf_ms2, holed.hf_ms2 / whole.hf_ms2))
    lf, hf = np.transpose(kept_shares)
    assert len(lf) == 9 and lf == pytest.approx(1, abs=0.06) and hf == pytest.approx(0.9, abs=0.08)
