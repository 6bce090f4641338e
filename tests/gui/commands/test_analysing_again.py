"""Another kind, method, ridge or component. No pane keeps anything of the analysis before."""

import numpy as np
import pytest
from PySide6.QtGui import QImage

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.gui.method.sound import Player


@pytest.mark.parametrize(("record", "change"), [("213", {"method": "paper"}), ("a70", {"kind": "pressure"})])
def test_a_pane_painted_before_its_refresh_shows_the_new_analysis(app, data, record, change):
    app.open(data / "paper" / f"{record}.hea")
    gallery = app.pane("Shapes")
    painted: list[QImage] = []
    app.document.analysed.connect(lambda: painted.append(gallery.viewport().grab().toImage()))
    app.document.analysed.connect(lambda: [pane.grab() for pane in app.window.panes.by_title.values()])
    app.analyse(**change)
    gallery._forget_pictures()
    assert painted[-1] == gallery.viewport().grab().toImage() and gallery.clusters == app.review.clusters
    assert not app.window.status.tasks[0].isVisible()


def test_settings_show_the_analysis_in_use_after_undo_and_a_restart(ecg, launch, ecg_file):
    settings = ecg.pane("Settings")
    assert not settings.fields["harmonic"].isVisible() and settings.fields["bradycardia_per_min"].isVisible()
    ecg.press("Down", "Y")
    ecg.analyse(kind="generic", clusters="2")
    assert not ecg.cycles.reviewed.any()
    assert settings.fields["harmonic"].isVisible() and not settings.fields["bradycardia_per_min"].isVisible()
    ecg.analyse(clusters="3")
    ecg.press("Ctrl+Z")
    assert settings.fields["clusters"].text() == "2"
    ecg.analyse(kind="auto", clusters="")
    assert settings.kind.currentText() == "Auto: ECG" and ecg.cycles.reviewed.any()
    ecg.analyse(kind="generic", clusters="2")
    ecg.quit()
    again = launch()
    again.open(ecg_file)
    settings = again.pane("Settings")
    assert (settings.kind.currentText(), settings.fields["clusters"].text()) == ("Other", "2")


def test_the_thresholds_of_rate_make_episodes(ecg):
    ecg.analyse(bradycardia_per_min="95", tachycardia_per_min="150")
    assert "bradycardia" in {episode.kind for episode in ecg.review.episodes}


def test_a_click_in_the_spectrogram_steers_the_ridge_of_a_voice_and_sound_is_played(app, monkeypatch):
    app.example("voice")
    pane, rate_hz = app.pane("Spectrogram"), app.document.settings.fundamental_hz
    app.press("Shift+W")
    time_s = app.view.middle_s
    there_hz = np.interp(time_s, app.review.analysis.ridge.time_s, app.review.analysis.ridge.frequency_hz)
    app.click(pane, pane.time_pixel(time_s), pane.y_pixel(2 * there_hz / app.document.settings.harmonic))
    assert app.document.settings.fundamental_hz == pytest.approx(2 * rate_hz, rel=0.2)
    app.window.menus.actions["stop_steering"].trigger()
    app.settle()
    assert app.document.settings.fundamental_hz == pytest.approx(rate_hz)

    app.press("Down", "F2")
    app.type("/i/")
    app.press("Return")
    assert app.review.clusters[0].name == "/i/" and "/i/" in app.prompt
    played = []
    monkeypatch.setattr(Player, "play", lambda _, samples, rate_hz: played.append(len(samples) / rate_hz))
    app.view.select(app.document.time_range(0.5, 0.75))
    app.press("P", "Shift+P")
    assert played == pytest.approx([0.25, 1], abs=1e-3)

    def silence(*_):
        raise WaveShapeError("No sound device.")

    monkeypatch.setattr(Player, "play", silence)
    app.press("P")
    assert app.answer() == "No sound device."


def test_a_heart_has_no_ridge_to_steer_and_no_second_component(ecg):
    assert not ecg.window.menus.actions["steering"].isEnabled()
    ecg.press("2")
    assert "no second oscillation" in ecg.answer() and ecg.document.settings.component == 1


def test_the_second_heart_has_its_own_signal_cycles_and_labels(app):
    app.example("two-hearts")
    assert "second oscillation" in app.window.centre.banners.component.text()
    signal, mothers = app.pane("Signal"), len(app.cycles)
    height = np.ptp(signal.lanes[0].values)
    app.press("Right", "F", "2")
    assert len(app.cycles) > 1.3 * mothers and "F" not in app.cycles.label
    assert np.ptp(signal.lanes[0].values) < 0.7 * height
    app.press("2")
    assert len(app.cycles) == mothers and app.cycles.label[0] == "F"
    assert signal.lanes[0].lead.channel is app.document.recording.channels[0]
