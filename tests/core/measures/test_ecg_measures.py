from dataclasses import replace

import numpy as np
import pytest

from wsfapp import Channel, Recording, Settings, analyze, read_recording
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.measures.ecg.waves import MARKS
from wsfapp.core.measures.measuring import sheet_of, with_measures
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.columns import Why
from wsfapp.core.model.episodes import Rhythm

BEATS = 40


def heart(pr_s=0.16, qt_s=0.4, p_mv=0.15, t_mv=0.35, st_mv=0.0, rate_hz=250, beats=BEATS, leads=2):
    """Leads whose waves start and end where they are told to, with a QRS complex of 90 ms. Values may be series."""
    random = np.random.default_rng(0)
    onset_s = np.cumsum(0.9 + 0.02 * np.sin(np.arange(beats))) - 0.3
    time_s = np.arange(round((onset_s[-1] + 0.8) * rate_hz)) / rate_hz
    qrs, rest = np.zeros((2, len(time_s)))
    for at_s, pr, qt, p, t, st in np.broadcast(onset_s, pr_s, qt_s, p_mv, t_mv, st_mv):
        since_s = time_s - at_s
        qrs += np.interp(since_s, [0, 0.015, 0.042, 0.068, 0.09], [0, -0.12, 1.2, -0.3, 0])
        rest += p * np.sin(np.pi * np.clip((since_s + pr) / 0.11, 0, 1)) ** 1.5
        rest += t * np.sin(np.pi * np.clip((since_s - qt) / 0.22 + 1, 0, 1) ** 1.4) ** 2
        rest += st * np.interp(since_s, [0.06, 0.09, qt - 0.2, qt - 0.04], [0, 1, 1, 0])
    gains = np.array([(1, 1), (-0.7, 0.5), *random.normal(0, 0.7, (10, 2))])[:leads]
    return gains @ [qrs, rest] + 0.7 + random.normal(0, 0.004, (leads, len(time_s))), onset_s


def analysed(leads, rate_hz=250, unit="mV", **settings):
    channels = tuple(Channel(f"L{number}", unit, rate_hz, lead) for number, lead in enumerate(leads))
    names = [channel.name for channel in channels]
    return analyze(Recording(channels=channels), Settings(kind="ecg", channels=names, **settings))


def measured(*arguments, **options):
    return Measures.of(analysed(*arguments, **options))


@pytest.mark.parametrize(
    ("rate_hz", "leads", "method"), [(128, 1, "auto"), (360, 2, "auto"), (1000, 12, "auto"), (250, 2, "paper")]
)
def test_intervals_and_heights_are_those_that_were_made(rate_hz, leads, method):
    signal, onset_s = heart(st_mv=-0.1, rate_hz=rate_hz, leads=leads, beats=16)
    measures = measured(signal, rate_hz, method=method)
    summary = measures.summary()
    assert [summary["pr_ms"], summary["qrs_ms"], summary["qt_ms"]] == pytest.approx([160, 90, 400], abs=25)
    assert summary["qtc_ms"] == pytest.approx(summary["qt_ms"] / 0.9 ** (1 / 3), abs=2)
    assert summary["st_level_L0"] == pytest.approx(-0.1, abs=0.015)
    assert summary["t_amplitude_L0"] == pytest.approx(0.32, abs=0.03)
    assert np.abs(measures["qrs_onset_s"][:, None] - onset_s).min(axis=1).max() < 0.015
    assert (np.diff([measures[name][1:-1] for name in MARKS], axis=0) > 0).all()


def test_a_quicker_heart_has_intervals_as_much_shorter():
    signal, _ = heart()
    human, rat = measured(signal).summary(), measured(signal, 1000, time_scale=4).summary()
    for name in ("pr_ms", "qrs_ms", "qt_ms"):
        assert 4 * rat[name] == pytest.approx(human[name], abs=2)
    assert rat["t_amplitude_L1"] == pytest.approx(human["t_amplitude_L1"], abs=0.005)


def test_pr_and_qt_are_followed_from_beat_to_beat():
    pr_s, qt_s = 0.17 + 0.015 * np.sin(np.arange(BEATS) * 0.7), np.linspace(0.37, 0.43, BEATS)
    measures = measured(heart(pr_s, qt_s)[0])
    assert np.std(measures["pr_ms"] - 1000 * pr_s) < 2
    assert np.std(measures["qt_ms"] - 1000 * qt_s) < 3


def test_a_beat_without_a_p_wave_gets_none():
    lacking = np.arange(BEATS) % 9 == 4
    measures = measured(heart(p_mv=0.15 * ~lacking)[0])
    assert (measures.why("pr_ms") == Why.NO_P_WAVE * lacking).all()
    assert np.isfinite(measures["qt_ms"]).all()
    assert (measured(heart(p_mv=0)[0]).why("p_onset_s") == Why.NO_P_WAVE).all()


def test_no_p_wave_in_fibrillation_or_before_a_ventricular_beat():
    analysis = analyze(simulate_ecg(duration_s=60).recording)
    cycles = analysis.cycles
    assert np.isnan(Measures.of(analysis)["p_onset_s"]).tolist() == (cycles.label == "V").tolist()
    fibrillating = with_measures(replace(analysis, rhythms=(Rhythm("irregular_rhythm", 30, 60),)))
    assert np.isnan(Measures.of(fibrillating)["pr_ms"][cycles.anchor_s > 30]).all()


def test_a_flat_t_wave_has_no_qt():
    measures = measured(heart(t_mv=0)[0])
    assert (measures.why("qt_ms") == Why.FLAT_T_WAVE).all() and np.isfinite(measures["st_level_L0"]).all()


def test_waves_beyond_the_recording_or_in_a_gap_are_cut():
    signal, onset_s = heart()
    signal[:, round(250 * (onset_s[9] + 0.3)) : round(250 * (onset_s[9] + 0.36))] = np.nan
    measures = measured(signal[:, round(250 * (onset_s[0] - 0.12)) : round(250 * (onset_s[-1] + 0.3))])
    assert measures.why("pr_ms")[0] == measures.why("qt_ms")[-1] == Why.CUT_CYCLE
    assert np.flatnonzero(np.isnan(measures["qt_ms"])).tolist() == [9, BEATS - 1]


def test_too_few_samples_a_second_give_no_intervals():
    assert set(measured(heart(rate_hz=50, beats=12)[0], 50).why("qrs_ms")) - {Why.NOISE} == {Why.UNCLEAR}


def test_heights_need_a_unit_and_intervals_do_not():
    signal, _ = heart(beats=12)
    known, unknown = measured(signal), measured(1e5 + 200 * signal, unit="")
    assert (unknown.why("st_level_L0") == Why.NO_UNIT).all()
    np.testing.assert_allclose(unknown["qt_ms"], known["qt_ms"], atol=0.5)


def test_a_clipped_t_wave_and_a_dead_lead_have_no_height():
    signal, _ = heart(t_mv=0.7, beats=12, leads=3)
    signal[1], signal[2] = np.minimum(signal[1], 0.9), 0
    measures = measured(signal)
    assert (measures.why("t_amplitude_L1") == Why.CLIPPED).all() and np.isnan(measures["st_level_L2"]).all()
    assert measures.summary()["t_amplitude_L0"] == pytest.approx(0.7, abs=0.03)


def test_intervals_follow_a_moved_mark():
    sheet = sheet_of(analysed(heart(beats=12)[0]))
    moved = replace(sheet, values={**sheet.values, "t_end_s": sheet["t_end_s"] + 0.02})
    np.testing.assert_allclose(Measures(moved)["qt_ms"], Measures(sheet)["qt_ms"] + 20, atol=0.01)


def test_a_real_ecg_has_the_intervals_that_its_readers_marked(data):
    summary = Measures.of(analyze(read_recording(data / "twelve-lead/1.hea"))).summary()
    marked = np.genfromtxt(data / "twelve-lead/1.waves.csv", delimiter=",", names=True)
    for name, first, last in (
        ("pr", "p_onset", "qrs_onset"),
        ("qrs", "qrs_onset", "qrs_end"),
        ("qt", "qrs_onset", "t_end"),
    ):
        assert summary[f"{name}_ms"] == pytest.approx(
            1000 * np.nanmedian(marked[f"{last}_s"] - marked[f"{first}_s"]), abs=12
        )


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_a_paced_complex_starts_at_its_spike_and_its_baseline_lies_before_that(rate_hz):
    signal, onset_s = heart(p_mv=0, st_mv=-0.1, rate_hz=rate_hz)
    spike_s = onset_s - 0.02
    for at in np.rint(spike_s * rate_hz).astype(int):
        signal[:, at : at + rate_hz // 25] += 1.5 * np.exp(-np.arange(rate_hz // 25) / (0.005 * rate_hz))
    analysis = analysed(signal, rate_hz)
    paced = replace(analysis, cycles=replace(analysis.cycles, label=np.full(len(analysis.cycles), "/")))
    measures = Measures.of(with_measures(paced))
    assert np.abs(measures["qrs_onset_s"][:, None] - spike_s).min(axis=1).max() < 0.012
    assert measures.summary()["st_level_L0"] == pytest.approx(-0.1, abs=0.02)
