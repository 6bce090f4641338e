import configparser
import os
import pwd
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.cli.calls import write_ecg
from tests.shipped.desktop import DIST, running, wait_for_window

pytestmark = pytest.mark.shipped

MENU_ENTRY = Path("/usr/share/applications/waveshape.desktop")
SUFFIXES = Path("/usr/share/mime/globs2")


def test_installs_starts_from_its_menu_entry_for_an_ordinary_user_and_uninstalls(display):
    if os.geteuid() != 0 or MENU_ENTRY.exists():
        pytest.skip("needs root, and a system on which WaveShape is not installed")
    (package,) = DIST.glob("*.deb")
    user = pwd.getpwnam("nobody")
    subprocess.run(["apt-get", "install", "--yes", "--no-install-recommends", package], check=True)
    try:
        entry = configparser.ConfigParser(interpolation=None)
        entry.read(MENU_ENTRY, encoding="utf-8")
        program, placeholder = entry["Desktop Entry"]["Exec"].split()
        assert placeholder == "%f"
        assert all(kind in SUFFIXES.read_text() for kind in entry["Desktop Entry"]["MimeType"].split(";"))
        assert Path("/usr/bin/wsfapp").samefile(program)
        with tempfile.TemporaryDirectory() as home:
            recording = write_ecg(Path(home, "patient one.csv"))
            for path in (home, recording):
                shutil.chown(path, user.pw_uid)
            session = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": [], "cwd": home}
            for files, title in (([], "WaveShape"), ([recording], "patient one")):
                with running([program, *files], env={"DISPLAY": display, "HOME": home}, **session) as process:
                    wait_for_window(process, display, title)
    finally:
        subprocess.run(["dpkg", "--purge", "waveshape"], check=True)
    assert not any(map(os.path.lexists, (MENU_ENTRY, "/opt/WaveShape", "/usr/bin/wsfapp")))
    assert "waveshape" not in SUFFIXES.read_text()
