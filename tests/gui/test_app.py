"""The application around the window: the self-test, unexpected errors, macOS and help."""

import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtGui import QFileOpenEvent, QImage, QTextDocument
from PySide6.QtWidgets import QApplication, QLabel

from wsfapp import __version__
from wsfapp.gui import crash, self_test
from wsfapp.gui.app import Outside
from wsfapp.review.review import Review


def test_the_self_test_passes_and_leaves_the_user_folder_alone(launch, tmp_path, user_folder):
    assert self_test.run(tmp_path / "window.png") == 0
    assert QImage(str(tmp_path / "window.png")).width() > 600
    assert not list(user_folder.iterdir())


@pytest.mark.parametrize("fault", [lambda *_: None, lambda *_: 1 / 0])
def test_the_self_test_fails_if_labelling_does(launch, monkeypatch, capsys, fault):
    monkeypatch.setattr(Review, "label", fault)
    assert self_test.run(None) == 1
    assert "self-test failed" in capsys.readouterr().err


@pytest.mark.parametrize("where", ["wsfapp.review.review.Review.label", "wsfapp.core.pipeline.analyze"])
def test_an_unexpected_error_gets_a_dialog_and_a_log_without_details(ecg, monkeypatch, where):
    def fault(*_, **__):
        raise KeyError("Patient 7731") from OSError("ecg.csv: 0.125")

    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    Outside(QApplication.instance(), ecg.window)
    monkeypatch.setattr(where, fault)
    ecg.press("Right", "F" if where.endswith("label") else "Ctrl+R")
    message, log = ecg.answer(), crash.log_file().read_text(encoding="utf-8")
    assert "review is safe" in message and str(crash.log_file()) in message
    assert "KeyError" in log and "in fault" in log and "OSError" in log
    assert not any(detail in log for detail in ("7731", "ecg.csv", "0.125", str(Path(__file__).parent)))


def test_macos_can_ask_for_a_file(app, ecg_file, monkeypatch):
    with monkeypatch.context() as macos:
        macos.setattr(sys, "excepthook", sys.excepthook)
        macos.setattr(sys, "platform", "darwin")
        outside = Outside(QApplication.instance(), app.window)
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(str(ecg_file)))
    QApplication.instance().removeEventFilter(outside)
    app.settle()
    assert len(app.cycles)


def test_help_shows_the_manual_with_its_pictures_the_keys_and_the_version(app):
    app.press("F1")
    manual = app.dialog
    picture = manual.page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("images/window.png"))
    assert "five minutes" in manual.page.toPlainText() and picture.width() > 500
    manual.page.anchorClicked.emit(QUrl("keys.md"))
    assert "Shift+Space" in manual.page.toPlainText()
    manual.close()
    app.window.show_about()
    about = " ".join(label.text() for label in app.dialog.findChildren(QLabel))
    assert __version__ in about and "Colominas" in about and "not a medical device" in about


def test_the_window_starts_without_the_slow_libraries():
    slow = {"scipy", "sklearn", "wfdb", "pandas", "wsfapp.core.pipeline"}
    code = f"import sys, wsfapp.gui.app; print(*{slow} & set(sys.modules))"
    ran = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True, check=True)
    assert not ran.stdout.strip()
