import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from wsfapp.cli.main import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # where the offscreen platform finds no fonts of itself
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("WSF_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"no real recordings at {folder}; set WSF_DATA")
    return folder


@pytest.fixture(autouse=True)
def user_folder(tmp_path_factory, monkeypatch):
    """Keep reviews, preferences and logs out of the real user's folders."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("WSF_HOME", str(folder))
    return folder


@pytest.fixture
def wsfapp(tmp_path, monkeypatch, capsys):
    """Call the command line in an empty folder. Gives its `status`, and what it printed as `out` and `err`."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        try:
            status = main(list(map(str, words)))
        except SystemExit as leaving:
            status = leaving.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call
