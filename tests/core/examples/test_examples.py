import numpy as np
import pytest

from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.examples.simulation import simulate


def test_the_simulation_is_the_papers_formula_in_noise_of_the_stated_level():
    time_s = np.arange(6000) / 6000
    angle = 2 * np.pi * 40 * time_s + np.cos(8 * np.pi * time_s)
    first, second = (1 / (1 + np.exp(-250 * (time_s - change_s))) for change_s in (1 / 3, 2 / 3))
    clean = np.cos(angle) + (first - second) * np.cos(2 * angle) + first * np.cos(3 * angle)
    samples = simulate(snr_db=20, random_phase=False).recording.channels[0].samples[:]
    assert np.std(samples - clean) / np.std(clean) == pytest.approx(0.1, rel=0.03)


def test_the_random_phase_strays_by_one_hertz_at_most():
    drift = simulate(seed=3).phase - simulate(random_phase=False).phase
    assert abs(np.diff(drift)).max() * 6000 == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("rate_bpm", [25, 72, 250])
def test_the_ecg_has_its_rate_and_a_complex_at_each_beat(rate_bpm):
    truth = simulate_ecg(duration_s=120, rate_bpm=rate_bpm)
    assert 60 / np.median(np.diff(truth.beat_s)) == pytest.approx(rate_bpm, rel=0.05)
    assert (abs(truth.recording.channels[0].samples[np.rint(truth.beat_s * 360).astype(int)]) > 0.7).all()


def test_the_ecg_has_a_couplet_bigeminy_early_beats_and_a_pause():
    truth = simulate_ecg()
    assert all(pattern in "".join(truth.label) for pattern in ("NVVN", "VNVNVNVN", "NSN"))
    assert np.diff(truth.beat_s).max() > 2
