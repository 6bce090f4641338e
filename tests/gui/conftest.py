import sys

import numpy as np
import pytest
import soundfile

from tests.gui.driver import Driver
from wsfapp.core.examples import EXAMPLES
from wsfapp.gui.app import application


@pytest.fixture
def launch(qtbot, tmp_path, monkeypatch):
    """Starts the real window, as often as it is called. The user's home is the test's folder."""
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    interval_s, drivers = sys.getswitchinterval(), []
    application()
    yield lambda: drivers.append(Driver()) or drivers[-1]
    for driver in drivers:
        driver.quit()
    sys.setswitchinterval(interval_s)


@pytest.fixture
def app(launch):
    return launch()


@pytest.fixture(scope="session")
def short_ecg():
    channel = EXAMPLES["ecg"].make().channels[0]
    return channel.read(0, 90), channel.sampling_rate_hz


@pytest.fixture(scope="session")
def ecg_table(short_ecg):
    values, rate_hz = short_ecg
    return "time (s),ECG (mV)\n" + "".join(f"{row / rate_hz:.6f},{value:.6f}\n" for row, value in enumerate(values))


@pytest.fixture
def ecg_file(tmp_path, ecg_table):
    path = tmp_path / "ecg.csv"
    path.write_text(ecg_table)
    return path


@pytest.fixture
def flat_file(tmp_path):
    soundfile.write(tmp_path / "flat.wav", np.zeros(8000), 8000)
    return tmp_path / "flat.wav"


@pytest.fixture
def ecg(app, ecg_file):
    """The window, with a short ECG open and analysed."""
    app.open(ecg_file)
    assert app.cycles.flagged.sum() >= 4
    return app
