"""What `bootstrap.py` does about missing system packages. Nothing is installed: the commands are only noted."""

import runpy
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt's wheels bring everything")

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.fixture
def provide(monkeypatch):
    """Run on a system that lacks libxcb-cursor. Gives the commands that would have run."""

    def load(library):
        if "cursor" in library:
            raise OSError(library)

    def on_system(user_id, manager):
        commands = []
        monkeypatch.setattr("ctypes.CDLL", load)
        monkeypatch.setattr("os.geteuid", lambda: user_id)
        monkeypatch.setattr("shutil.which", lambda program: program == manager)
        monkeypatch.setattr("subprocess.call", lambda command, **_: commands.append(" ".join(command)) or 0)
        runpy.run_path(str(PACKAGING / "system_libraries.py"))["provide"]()
        return commands

    return on_system


def test_root_installs_what_is_missing_and_says_so(provide, capsys):
    assert provide(0, "apt-get")[-1].endswith("apt-get install --yes --no-install-recommends libxcb-cursor0")
    assert "libxcb-cursor0" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("manager", "advice"),
    [
        ("apt-get", "sudo apt-get update && sudo apt-get install --yes --no-install-recommends libxcb-cursor0\n"),
        ("dnf", "sudo dnf install --assumeyes xcb-util-cursor\n"),
        ("another", "what Debian calls libxcb-cursor0"),
    ],
)
def test_anyone_else_is_given_the_command(provide, capsys, manager, advice):
    assert provide(1000, manager) == []
    assert advice in capsys.readouterr().err
