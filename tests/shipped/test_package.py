"""The Python package, installed into a new environment and used from another folder."""

import shutil
import subprocess
import sys

import pytest

from tests.cli.calls import rows_of
from tests.shipped.desktop import ROOT

pytestmark = pytest.mark.shipped

HAS_ITS_FILES = """
import importlib.resources, sys
from wsfapp.places import manual_folder, resource
for path in resource("icon.png"), manual_folder() / "tutorial.md", importlib.resources.files("wsfapp") / "py.typed":
    assert path.is_file() and path.is_relative_to(sys.prefix), path
"""


def test_installs_from_a_wheel_and_from_git_and_analyses_a_real_record(data, tmp_path):
    scripts = tmp_path / "environment" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python"]

    def run(*command):
        subprocess.run(command, cwd=tmp_path, env={"WSF_HOME": tmp_path / "user"}, check=True)

    def install(source):
        subprocess.run([*pip, "install", "--no-compile", source], cwd=tmp_path, check=True)
        run(scripts / "python", "-c", HAS_ITS_FILES)
        run(scripts / "wsfapp", "analyze", data / "mitdb" / "119")
        labels = [row["label"] for row in rows_of(tmp_path / "119.cycles.csv")]
        assert (len(labels), labels.count("V")) == pytest.approx((1987, 444), rel=0.02)  # the cardiologists' counts
        (tmp_path / "119.cycles.csv").unlink()

    run(sys.executable, "-m", "venv", "--without-pip", scripts.parent)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    install(next(tmp_path.glob("wsfapp-*.whl")))
    run(scripts / "wsfapp", "self-test")
    subprocess.run([*pip, "uninstall", "--yes", "wsfapp"], check=True)  # its requirements stay, which saves a minute
    install(f"git+{ROOT.as_uri()}")
    shutil.rmtree(scripts.parent)
