import json
import os
from pathlib import Path

import pytest

from tests.cli.calls import contents, rows_of, write_ecg
from wsfapp.core.pipeline import analyze
from wsfapp.study.batch import TABLE_NAME


def test_writes_the_cycles_and_a_summary_here(wsfapp):
    result = wsfapp("analyze", write_ecg("in/a b.1.csv"))
    rows, summary = rows_of("a b.1.cycles.csv"), json.loads(Path("a b.1.summary.json").read_text())
    assert result.status == 0
    assert 30 <= len(rows) <= 40
    assert sum(cluster["size"] for cluster in summary["clusters"]) == len(rows)
    assert f"ecg, {len(rows)} cycles" in result.out
    assert "a b.1.cycles.csv" in result.out
    assert not Path(TABLE_NAME).exists()


def test_times_count_from_the_start_of_the_recording(wsfapp):
    wsfapp("analyze", write_ecg("a.csv"), "--start", 12, "--end", 28)
    anchors_s = [float(row["anchor_s"]) for row in rows_of("a.cycles.csv")]
    assert 12 <= min(anchors_s) < 14
    assert 26 < max(anchors_s) <= 28


def test_a_missing_rate_names_the_flag_that_gives_it(wsfapp):
    write_ecg("bare.csv", timed=False)
    refusal = wsfapp("analyze", "bare.csv")
    assert refusal.status == 1
    assert "bare.csv" in refusal.err
    assert "--fs" in refusal.err
    assert wsfapp("analyze", "bare.csv", "--fs", 250).status == 0


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["missing.edf"], "missing.edf"),
        (["x" * 300], "xxx"),
        (["empty"], "empty holds no recordings"),
        (["a.csv", "--channel", "V9"], "V9"),
        (["a.csv", "--start", "100"], "a.csv"),
        (["a.csv", "--out", "a.csv/results"], "not a folder"),
    ],
)
def test_a_failure_is_one_sentence_and_status_1(wsfapp, words, named):
    write_ecg("a.csv")
    Path("empty").mkdir()
    result = wsfapp("analyze", *words)
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert named in result.err
    assert "fault of its own" not in result.err
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "empty"]


def test_a_read_only_folder_is_refused_before_any_analysis(wsfapp, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # root may write anywhere
    result = wsfapp("analyze", "a.csv", "b.csv")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "--out" in result.err


def test_a_warning_names_its_file_once_and_is_no_failure(wsfapp):
    result = wsfapp("analyze", write_ecg("a.csv"), "--fs", 260)
    assert (result.status, result.err.count("a.csv")) == (0, 1)
    assert result.err.startswith("Warning: ")


def test_one_recording_gets_all_the_jobs(wsfapp, monkeypatch):
    given = []
    monkeypatch.setattr("wsfapp.core.pipeline.analyze", lambda *words, jobs: given.append(jobs) or analyze(*words))
    assert (wsfapp("analyze", write_ecg("a.csv"), "--jobs", 2).status, given) == (0, [2])


def test_an_unexpected_error_is_a_sentence_too(wsfapp, monkeypatch):
    monkeypatch.setattr("wsfapp.core.pipeline.analyze", lambda *_, **__: 1 / 0)
    result = wsfapp("analyze", write_ecg("a.csv"))
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "a.csv (ZeroDivisionError" in result.err


def test_a_folder_goes_on_past_a_bad_file_and_gives_the_same_bytes_for_any_jobs(wsfapp):
    for seed, name in enumerate(["study/monday/p1.csv", "study/tuesday/p1.csv", "study/=心电.csv"]):
        write_ecg(name, seed)
    Path("study/broken.edf").write_bytes(b"")
    results = [wsfapp("analyze", "study", "--out", f"by{jobs}", "--jobs", jobs) for jobs in (1, 2)]
    assert [result.status for result in results] == [1, 1]
    assert "broken.edf" in results[1].err
    assert contents("by1") == contents("by2")

    table = rows_of(Path("by2", TABLE_NAME))
    assert [row["stem"] for row in table] == ["'=心电", "", "p1-monday", "p1-tuesday"]
    assert "broken.edf" in table[1]["error"]
    cycles = rows_of("by2/p1-tuesday.cycles.csv")
    assert int(table[3]["cycles"]) == len(cycles)
    assert int(table[3]["ventricular"]) == sum(row["label"] == "V" for row in cycles)

    wsfapp("analyze", "study/tuesday/p1.csv")
    assert Path("p1.cycles.csv").read_bytes() == contents("by2")["p1-tuesday.cycles.csv"]
    assert Path("p1.summary.json").read_bytes() == contents("by2")["p1-tuesday.summary.json"]


def test_a_namesake_in_a_later_call_keeps_the_first_one_s_results(wsfapp):
    wsfapp("analyze", write_ecg("monday/p1.csv"), "--out", "out")
    first = Path("out/p1.cycles.csv").read_bytes()
    for _ in range(2):
        assert "p1-tuesday.cycles.csv" in wsfapp("analyze", write_ecg("tuesday/p1.csv", 1), "--out", "out").out
    assert Path("out/p1.cycles.csv").read_bytes() == first
    assert len(list(Path("out").glob("*.cycles.csv"))) == 2


def test_results_beside_the_recordings_are_not_taken_for_recordings(wsfapp):
    write_ecg("a.csv")
    for _ in range(2):
        assert wsfapp("analyze", ".").status == 0
        assert [row["file"] for row in rows_of(TABLE_NAME)] == ["a.csv"]


def test_resume_skips_what_is_complete_and_keeps_its_row(wsfapp):
    write_ecg("study/a.csv")
    wsfapp("analyze", "study", "--out", "out")
    row, written = rows_of(Path("out", TABLE_NAME))[0], Path("out/a.cycles.csv").stat().st_mtime_ns
    write_ecg("study/b.csv", 1)
    result = wsfapp("analyze", "study", "--out", "out", "--resume")
    assert result.status == 0
    assert "1 analysed, 1 already done" in result.out
    assert Path("out/a.cycles.csv").stat().st_mtime_ns == written
    assert rows_of(Path("out", TABLE_NAME))[0] == row


@pytest.mark.parametrize(
    ("change", "flags"),
    [
        (lambda: Path("a.summary.json").unlink(), []),
        (lambda: os.truncate("a.cycles.csv", 200), []),
        (lambda: write_ecg("a.csv", seed=1), []),
        (lambda: Path(".waveshape-ledger").write_bytes(b'\xff{"stem": 1}\n[]\n{"stem": "a", "sou'), []),
        (lambda: None, ["--end", "25"]),
        (lambda: None, ["--fs", "251"]),
    ],
    ids=["result lost", "result cut short", "input changed", "ledger damaged", "other setting", "other rate"],
)
def test_resume_does_again_what_is_incomplete_or_differs(wsfapp, change, flags):
    wsfapp("analyze", write_ecg("a.csv"))
    change()
    assert "cycles" in wsfapp("analyze", "a.csv", "--resume", *flags).out
    assert "already done" in wsfapp("analyze", "a.csv", "--resume", *flags).out
