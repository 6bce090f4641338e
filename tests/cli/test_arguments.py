import shlex
import subprocess
import sys

import pytest

from tests.cli.calls import MAIN
from wsfapp import Settings, __version__
from wsfapp.cli.arguments import parse
from wsfapp.export import FORMATS


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("analyze", "INPUT"),
        ("analyze ''", "empty"),
        ("analyse a.csv", "try `wsfapp analyze`"),
        ("a.csv b.csv", "one file"),
        ("--nonsense", "COMMAND"),
        ("analyze a.csv --nonsense", "--nonsense"),
        ("analyze a.csv --kind eeg", "--kind"),
        ("analyze a.csv --fs 0", "--fs"),
        ("analyze a.csv --fs nan", "--fs"),
        ("analyze a.csv --fs fast", "--fs"),
        ("analyze a.csv --jobs 0", "--jobs"),
        ("analyze a.csv --clusters 1.5", "--clusters"),
        ("analyze a.csv --start 9 --end 3", "before the end"),
        ("analyze a.csv --start -1", "at least 0"),
        ("analyze a.csv --jobs 2 --scheduler 127.0.0.1:1", "not allowed"),
        ("export a.csv", "--format"),
        ("export a.csv --format docx", "--format"),
    ],
)
def test_a_wrong_call_gets_one_line_and_status_2(wsfapp, call, cause):
    result = wsfapp(*shlex.split(call))
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
    assert result.err.count("\n") == 1


def test_every_flag_reaches_its_setting():
    flags = "--channel II --channel V --start 1 --end 9 --kind ecg --method paper --harmonic 2 --iterations 3"
    call = parse(f"analyze a.csv {flags} --clusters 4 --fs 250 --decimal comma".split())
    assert call.read_options == {"sampling_rate_hz": 250, "decimal": ","}
    assert call.settings == Settings(
        channels=("II", "V"), start_s=1, end_s=9, kind="ecg", method="paper", harmonic=2, iterations=3, clusters=4
    )


def test_every_export_format_is_offered():
    assert all(parse(["export", "a.edf", "--format", name]).format == name for name in FORMATS)


def test_version(wsfapp):
    result = wsfapp("--version")
    assert (result.status, result.out) == (0, f"WaveShape {__version__}\n")


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "wsfapp", "--help"]
    result = subprocess.run(command, cwd=MAIN.parent, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "not a medical device" in result.stdout
    assert "argparse" in loaded
    assert loaded.isdisjoint({"numpy", "scipy", "PySide6", "tqdm"})
