"""The command line as a process: whatever its console is like, and however it is stopped."""

import os
import signal
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from tests.cli.calls import start, write_ecg

posix = pytest.mark.skipif(os.name != "posix", reason="needs process groups and pseudo-terminals")


def test_a_name_that_the_console_cannot_show_is_escaped(tmp_path):
    process = start("info", write_ecg(tmp_path / "心电.csv"), environment={"PYTHONIOENCODING": "cp437"})
    out, err = process.communicate()
    assert (process.returncode, err) == (0, b"")
    assert out.startswith(rb"\u5fc3\u7535.csv")


def test_works_with_no_console(wsfapp, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        statuses = [wsfapp(*words).status for words in (["--help"], ["analyze", write_ecg("a.csv")], ["info", "b.csv"])]
    assert statuses == [0, 0, 1]
    assert Path("a.cycles.csv").exists()


def test_the_work_goes_on_when_the_reader_of_a_pipe_has_left(tmp_path):
    with start("analyze", *(write_ecg(tmp_path / name) for name in ("a.csv", "b.csv")), cwd=tmp_path) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0
    assert len(list(tmp_path.glob("*.summary.json"))) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_is_lost_to_a_full_disk_is_a_failure(tmp_path):
    with Path("/dev/full").open("wb") as full:
        process = start("info", write_ecg(tmp_path / "a.csv"), stdout=full)
    assert process.communicate()[1] == b"The output cannot be written: the disk is full.\n"
    assert process.returncode == 1


@posix
def test_ctrl_c_stops_every_worker_and_resume_finishes_the_rest(wsfapp):
    for number in range(30):
        write_ecg(f"study/{number}.csv")
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # tests run in the background inherit SIG_IGN
    process = start("analyze", "study", "--jobs", "2", "--out", "out", start_new_session=True, preexec_fn=heed)
    process.stdout.readline()
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate()  # returns only once no worker holds the pipes
    assert process.returncode == 130
    assert err.endswith(b"Interrupted.\n")
    assert b"Traceback" not in err
    result = wsfapp("analyze", "study", "--out", "out", "--resume")
    assert "analysed" in result.out
    assert "already done" in result.out
    assert len(list(Path("out").glob("*.summary.json"))) == 30


@posix
def test_a_terminal_shows_a_progress_bar(tmp_path):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with start("analyze", *(write_ecg(tmp_path / name) for name in ("a.csv", "b.csv")), cwd=tmp_path, stderr=terminal):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux tells that the other end is closed
            while text := os.read(screen, 4096):
                shown += text
    os.close(screen)
    assert b" 50% |" in shown
    assert b"1 of 2 recordings" in shown


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(("display", "cause"), [("", "there is no display"), ("no such display", "does not answer")])
def test_without_a_display_it_says_so_and_what_works(display, cause):
    process = start(environment={"DISPLAY": display, "WAYLAND_DISPLAY": "", "QT_QPA_PLATFORM": ""}, text=True)
    _, err = process.communicate()
    assert (process.returncode, err.count("\n")) == (1, 1)
    assert cause in err
    assert "wsfapp analyze" in err
