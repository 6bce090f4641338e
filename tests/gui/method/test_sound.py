import numpy as np
import pytest

from wsfapp import WaveShapeError
from wsfapp.gui.method.sound import Player, held_note

TONE = np.sin(np.arange(800) / 3)


@pytest.mark.parametrize(("fundamental_hz", "pitch_hz"), [(200, 200), (1.1, 130)])
def test_a_wave_shape_is_held_at_its_pitch_with_its_harmonics(fundamental_hz, pitch_hz):
    phase = 2 * np.pi * np.arange(64) / 64
    samples, rate_hz = held_note((np.sin(phase) + 0.5 * np.cos(3 * phase))[None], fundamental_hz)
    spectrum = abs(np.fft.rfft(samples[:rate_hz]))
    assert list(np.flatnonzero(spectrum > spectrum.max() / 100)) == [pitch_hz, 3 * pitch_hz]
    assert spectrum[3 * pitch_hz] / spectrum[pitch_hz] == pytest.approx(0.5, rel=0.01)


def test_a_sound_plays_to_its_end(qtbot):
    player = Player(backends=("NULL",))
    player.play(np.where(TONE > 0.9, np.nan, TONE), 4000)
    assert player.playing
    qtbot.waitUntil(lambda: not player.playing)


def test_with_no_device_it_says_so(qtbot):
    player = Player(backends=("WEBAUDIO",))
    with pytest.raises(WaveShapeError, match="no sound device"):
        player.play(TONE, 8000)
    assert not player.playing


@pytest.mark.parametrize("samples", [np.zeros(0), np.full(99, np.nan), np.ones(99)])
def test_silence_is_not_played(samples, qtbot):
    with pytest.raises(WaveShapeError, match="nothing to hear"):
        Player(backends=("NULL",)).play(samples, 8000)
