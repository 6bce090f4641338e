from dataclasses import replace
from pathlib import Path

import pytest

from tests.cli.calls import rows_of, write_ecg
from wsfapp import analyze, read_recording
from wsfapp.export import FORMATS, targets
from wsfapp.review.review import Review


def review_of(path, **read_options):
    """Save a review in which the third cycle is a fusion beat, and return it open."""
    recording = read_recording(path, **read_options)
    review = Review.create(recording, analyze(recording), read_options=read_options)
    review.label(review.ids[2:3], "F")
    return review


@pytest.mark.parametrize("format", FORMATS)
def test_writes_the_files_that_were_announced(wsfapp, qapp, format):
    announced = targets(read_recording(write_ecg("a.csv")), format, Path("out"))
    result = wsfapp("export", "a.csv", "--format", format, "--out", "out")
    assert result.status == 0
    assert list(map(Path, result.out.splitlines())) == list(announced)
    assert set(Path("out").glob("[!.]*")) == set(announced)


def test_without_a_review_it_writes_what_analyze_does(wsfapp):
    wsfapp("analyze", write_ecg("a.csv", duration_s=90), "--out", "analysed")
    wsfapp("export", "a.csv", "--format", "csv", "--out", "all")
    wsfapp("export", "a.csv", "--format", "csv", "--out", "some", "--flagged")
    assert Path("all/a.cycles.csv").read_bytes() == Path("analysed/a.cycles.csv").read_bytes()
    flagged = [row for row in rows_of("all/a.cycles.csv") if row["label"] != "N"]
    assert flagged
    assert rows_of(next(Path("some").glob("a.*csv"))) == flagged


def test_a_recording_exports_its_saved_review_while_a_window_has_it_open(wsfapp):
    with review_of(write_ecg("a.csv", timed=False), sampling_rate_hz=250.0):
        assert wsfapp("export", "a.csv", "--format", "csv").status == 0
    row = rows_of("a.cycles.csv")[2]
    assert (row["label"], row["reviewed"]) == ("F", "1")


def test_a_review_whose_recording_is_gone_still_gives_its_table(wsfapp):
    with review_of(write_ecg("a.csv")) as review:
        review.save_as(Path("shared.wsf"))
    Path("a.csv").unlink()
    assert wsfapp("export", "shared.wsf", "--format", "csv").status == 0
    assert rows_of("a.cycles.csv")[2]["label"] == "F"
    refusal = wsfapp("export", "shared.wsf", "--format", "edf")
    assert refusal.status == 1
    assert "a.csv" in refusal.err and "--recording" in refusal.err
    assert wsfapp("export", "shared.wsf", "--format", "edf", "--recording", write_ecg("moved/b.csv")).status == 0
    other = wsfapp("export", "shared.wsf", "--format", "csv", "--recording", write_ecg("c.csv", seed=1))
    assert other.status == 1 and "c.csv is not the recording" in other.err


def test_either_component_of_a_review_is_exported(wsfapp):
    with review_of(write_ecg("a.csv")) as review:
        review.adopt(replace(review.analysis, settings=replace(review.analysis.settings, component=2)))
        review.save_as(Path("both.waveshape"))
    labels = []
    for words in (["a.csv", "--component", "1"], ["both.waveshape"]):
        assert wsfapp("export", *words, "--format", "csv").status == 0
        labels.append(rows_of("a.cycles.csv")[2]["label"])
    assert labels == ["F", "N"]


@pytest.mark.parametrize("content", [None, b"", b"not a review"])
def test_a_missing_or_damaged_review_gets_a_sentence(wsfapp, content):
    if content is not None:
        Path("bad.wsf").write_bytes(content)
    result = wsfapp("export", "bad.wsf", "--format", "csv")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "bad.wsf" in result.err
    assert "fault of its own" not in result.err


def test_namesakes_do_not_replace_each_other(wsfapp):
    for seed, day in enumerate(["monday", "tuesday"]):
        wsfapp("export", write_ecg(f"{day}/p1.csv", seed), "--format", "csv")
    assert rows_of("p1.cycles.csv") != rows_of("p1-tuesday.cycles.csv")
