import warnings

import numpy as np
import pytest
import wfdb

from tests.review.made import make_analysis
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.core.rhythm.variability import Variability, measure_variability, normal_intervals_s, variability_of

THEIR_NAMES = ("MeanNN", "SDNN", "RMSSD", "pNN50", "LF", "HF", "SD1", "SD2")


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
    with warnings.catch_warnings(action="ignore"):
        theirs = neurokit2.hrv_time(same).join(neurokit2.hrv_frequency(same, normalize=False))
        theirs = theirs.join(neurokit2.hrv_nonlinear({name: each[:200] for name, each in same.items()}))
    ours = variability_of(anchor_s, interval_s)
    first = anchor_s <= same["RRI_Time"][:200][-1]  # NeuroKit2's nonlinear measures take minutes on more
    ours = (*ours[:6], *variability_of(anchor_s[first], interval_s[first])[6:])
    assert ours == pytest.approx([theirs[f"HRV_{name}"][0] for name in THEIR_NAMES], rel=0.02)


def test_a_known_swing_has_its_power_in_its_band():
    time_s, anchor_s = 0, []
    while time_s < 600:
        anchor_s.append(
            time_s := time_s + 0.8 + 0.04 * np.sin(0.2 * np.pi * time_s) + 0.02 * np.sin(0.5 * np.pi * time_s)
        )
    variability = of(make_analysis("N" * len(anchor_s), anchor_s))
    assert (variability.lf_ms2, variability.hf_ms2) == pytest.approx((40**2 / 2, 20**2 / 2), rel=0.05)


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
    assert of(make_analysis("N" * 90, kind="gait")) is None


def test_a_swing_that_lasts_hours_has_the_same_power():
    even_s = 0.8 * np.arange(1, 10_007)
    anchor_s = even_s + 0.05 * np.sin(0.2 * np.pi * even_s) + 0.01 * np.sin(0.5 * np.pi * even_s)
    interval_s = np.diff(anchor_s, prepend=np.nan)
    hours, minutes = variability_of(anchor_s, interval_s), variability_of(anchor_s[:2000], interval_s[:2000])
    assert hours.lf_ms2 > 100 and hours[4:6] == pytest.approx(minutes[4:6], rel=0.01)
