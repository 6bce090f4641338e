"""`export --format study`."""

import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import wsfapp as package
from tests.cli.calls import rows_of, write_ecg
from tests.study.made import relabel, table
from wsfapp.core.numeric.pool import WorkerDied
from wsfapp.review.review import Review
from wsfapp.study.batch import TABLE_NAME
from wsfapp.study.job import run_job
from wsfapp.study.protocol import PROTOCOL_NAME, Protocol

pytestmark = pytest.mark.usefixtures("in_this_process")


@pytest.fixture
def study(wsfapp):
    return [write_ecg(f"study/p{seed}.csv", seed) for seed in range(2)]


def forbid_signals(monkeypatch):
    for module in ("wsfapp.study.steps", "wsfapp.review.stored.locations"):
        monkeypatch.setattr(f"{module}.read_recording", lambda *_, **__: pytest.fail("a signal was read"))


def test_a_row_has_what_analyze_and_the_summary_say(wsfapp, study):
    row = table(wsfapp)["p1.csv"]
    wsfapp("analyze", "study")
    summary, automatic = json.loads(Path("p1.summary.json").read_text()), rows_of(TABLE_NAME)[1]
    assert {name: row[name] for name in automatic} == automatic
    assert row["status"] == "analysed"
    figures = summary["hrv"] | summary["measures"]
    assert {name: float(row[name]) if row[name] else None for name in figures} == {
        name: value and pytest.approx(value, rel=1e-6) for name, value in figures.items()
    }


def test_each_edit_and_undo_is_in_the_next_table_and_no_signal_is_read(wsfapp, study, monkeypatch):
    before = int(table(wsfapp)["p0.csv"]["ventricular"])
    _, path = relabel(study[0], 2, "V")
    forbid_signals(monkeypatch)
    row = table(wsfapp)["p0.csv"]
    assert (int(row["ventricular"]), row["status"], row["reviewed"]) == (before + 2, "in review", "2")
    with Review.open(path) as review:  # as a window has it, which may be killed at any moment
        for command, count in [(review.undo, before), (review.redo, before + 2)] * 2:
            command()
            assert int(table(wsfapp)["p0.csv"]["ventricular"]) == count


@pytest.mark.parametrize("index", [None, b"no database" * 100])
def test_reviews_are_found_without_the_index(wsfapp, study, user_folder, monkeypatch, index):
    for path in study:
        relabel(path, 1, "A")
    first = table(wsfapp)
    file = user_folder / "study-index.sqlite"
    file.write_bytes(index) if index else file.unlink()
    forbid_signals(monkeypatch)
    assert table(wsfapp) == first


def test_reviews_follow_a_folder_that_is_moved(wsfapp, study):
    relabel(study[0], 2, "V")
    table(wsfapp)
    shutil.move("study", "moved")
    Path("moved/p0.csv").rename("moved/renamed.csv")
    rows = table(wsfapp, "moved")
    assert (rows["renamed.csv"]["reviewed"], len(rows)) == ("2", 2)


def test_a_recording_that_is_written_over_loses_its_figures_and_says_so(wsfapp, study):
    relabel(study[0], 2, "V")
    table(wsfapp)
    write_ecg(study[0], seed=5, duration_s=40)
    row = table(wsfapp)["p0.csv"]
    assert (row["reviewed"], float(row["duration_s"])) == ("0", 40)
    assert "changed since a person reviewed it" in row["warnings"]


@pytest.mark.parametrize("damage", ["replaced", "cut short", "one byte"])
def test_a_damaged_review_costs_its_own_row(wsfapp, study, damage):
    _, path = relabel(study[0], 2, "V")
    before, content = table(wsfapp), bytearray(path.read_bytes())
    content[len(content) * 3 // 4] ^= 255
    content = {"replaced": b"x" * 5000, "cut short": content[:9000], "one byte": content}[damage]
    path.write_bytes(content)
    rows = table(wsfapp, status=1)
    assert rows["p1.csv"] == before["p1.csv"]
    assert (rows["p0.csv"]["status"], rows["p0.csv"]["cycles"]) == ("failed", "")
    assert "damaged" in rows["p0.csv"]["error"]
    assert path.read_bytes() == content


def test_a_missing_recording_and_a_list_of_people_have_rows_that_say_why(wsfapp, study):
    table(wsfapp)
    study[0].unlink()
    Path("study/people.csv").write_text("id,age\n1,40\n2,51\n")
    rows = table(wsfapp)
    assert [rows[name]["status"] for name in ("p0.csv", "p1.csv", "people.csv")] == [
        "missing",
        "analysed",
        "passed over",
    ]
    assert "no longer" in rows["p0.csv"]["error"] and "people.csv" in rows["people.csv"]["error"]


def test_a_killed_job_costs_its_own_row_and_is_tried_again(wsfapp, study, monkeypatch):
    def run(work, jobs, *_):
        return ((job, WorkerDied() if job.source.name == "p0.csv" else run_job(job)) for job in jobs)

    with monkeypatch.context() as patch:
        patch.setattr("wsfapp.study.running.run_in_processes", run)
        rows = table(wsfapp, status=1)
    assert "died" in rows["p0.csv"]["error"] and rows["p1.csv"]["status"] == "analysed"
    assert table(wsfapp, "study", "--resume")["p0.csv"]["status"] == "analysed"


def test_the_gravest_finding_follows_the_review(wsfapp, study):
    with package.open_review(study[1]) as review:
        review.label(range(5, 12), "V")
    rows = table(wsfapp)
    assert "ventricular" in rows["p1.csv"]["gravest_finding"] and "7 beats" in rows["p1.csv"]["gravest_finding_text"]
    assert not rows["p0.csv"]["gravest_finding"].endswith("_rate")


def test_the_folder_s_rate_serves_only_files_that_state_none_and_can_be_corrected(wsfapp, study):
    write_ecg("study/bare.csv", 3, timed=False)
    write_ecg("study/edited.csv", 4, timed=False)
    assert "--fs" in table(wsfapp, status=1)["bare.csv"]["error"]
    replace(Protocol.load(Path("study")), answers={"sampling_rate_hz": 300}).save()
    assert [float(row["duration_s"]) for row in table(wsfapp).values()] == [25, 25, 30, 30]
    relabel("study/edited.csv", 1, "V")
    replace(Protocol.load(Path("study")), answers={"sampling_rate_hz": 250}).save()
    rows = table(wsfapp)
    assert [float(row["duration_s"]) for row in rows.values()] == [30, 25, 30, 30]
    assert "not with the folder's settings" in rows["edited.csv"]["warnings"]


def test_another_kind_is_a_track_of_its_own(wsfapp, study):
    relabel(study[0], 2, "V")
    before = table(wsfapp)["p0.csv"]
    other = table(wsfapp, study[0], "--kind", "generic")["p0.csv"]
    assert (other["kind"], other["reviewed"]) == ("generic", "0")
    assert table(wsfapp)["p0.csv"] == before


def test_joined_columns_stay_text(wsfapp, study):
    Path("study/groups.csv").write_text('\ufeffdose;Subject;note\n007;P0;"=1; x"\n-1.50;p1.csv;é\n3;p9;\n', "utf-8")
    result = wsfapp("export", "study", "--format", "study", "--columns", "study/groups.csv")
    assert result.status == 0 and "names p9" in result.err
    rows = rows_of("waveshape-study.csv")
    assert [(row["dose"], row["note"]) for row in rows] == [("007", "'=1; x"), ("-1.50", "é")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,group\nx,a\n", "names a recording"),
        ("id,group\np0,a\np0,b\n", "two different rows"),
        ("id,status\np0,a\n", "called status already"),
        ("id,a,a\np0,1,2\n", "two columns"),
        ("", "not a table"),
    ],
)
def test_columns_that_cannot_be_joined_get_a_sentence(wsfapp, study, text, cause):
    Path("groups.csv").write_text(text)
    result = wsfapp("export", "study", "--format", "study", "--columns", "groups.csv")
    assert (result.status, result.err.count("\n")) == (1, 1) and cause in result.err


def test_a_read_only_folder_has_its_protocol_among_the_user_s_files(tmp_path, monkeypatch):
    monkeypatch.setattr("wsfapp.study.protocol.can_write", lambda path: False)
    Protocol.load(tmp_path).with_cells("group", {tmp_path / "a.csv": "01"}).save()
    assert Protocol.load(tmp_path).cells(tmp_path / "a.csv") == {"group": "01"}
    assert not any(tmp_path.iterdir())


def test_a_damaged_protocol_stops_the_call(wsfapp, study):
    Path("study", PROTOCOL_NAME).write_text('{"kind": "heart"}')
    result = wsfapp("export", "study", "--format", "study")
    assert result.status == 1 and f"{PROTOCOL_NAME} is damaged" in result.err


def test_other_formats_take_a_folder_and_resume_sees_a_new_edit(wsfapp, study):
    words = "export", "study", "--format", "csv", "--resume"
    table(wsfapp)
    assert wsfapp(*words).out.split() == ["p0.cycles.csv", "p1.cycles.csv"]
    assert wsfapp(*words).out == ""
    relabel(study[1], 1, "F")
    assert wsfapp(*words).out.split() == ["p1.cycles.csv"]
    assert "F" in {row["label"] for row in rows_of("p1.cycles.csv") if row["reviewed"] == "1"}


@pytest.mark.parametrize(("format", "ending"), [("csv", "cycles.csv"), ("measures", "measures.csv")])
def test_analyze_keeps_a_reviewed_export_beside_its_own(wsfapp, study, format, ending):
    relabel(study[0], 2, "V")
    for kept in (f"p0.reviewed.{ending}", f"p0.reviewed-2.{ending}"):
        wsfapp("export", study[0], "--format", format)
        reviewed = Path(f"p0.{ending}").read_bytes()
        if format == "csv":
            Path(".waveshape-ledger").unlink()  # the window's exports are in no ledger
        result = wsfapp("analyze", study[0])
        assert result.status == 0 and kept in result.err
        assert Path(kept).read_bytes() == reviewed != Path(f"p0.{ending}").read_bytes()
    assert wsfapp("analyze", study[0]).err == ""


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs privileges")
def test_a_review_made_through_a_link_or_with_its_own_rate_given_is_found(wsfapp, study, monkeypatch):
    Path("link").symlink_to("study")
    for path in study:
        relabel(Path("link", path.name), 1, "V")
    with monkeypatch.context() as patch:
        forbid_signals(patch)
        assert table(wsfapp)["p0.csv"]["reviewed"] == "1"
    assert table(wsfapp, "study", "--fs", 250)["p0.csv"]["reviewed"] == "1"


def test_a_review_by_an_earlier_release_gives_its_labels_and_gets_measures(wsfapp, user_folder):
    released, name = Path(__file__).parents[1] / "released", "cfd81c7c57ef481e7939ddb738cbb076-360Hz.wsf"
    for folder, files in ((Path("study"), ("synthetic.hea", "synthetic.dat")), (user_folder / "reviews", (name,))):
        folder.mkdir()
        for file in files:
            shutil.copyfile(released / file, folder / file)
    row, cycles = table(wsfapp)["synthetic.hea"], rows_of(released / "synthetic.cycles.csv")
    assert int(row["reviewed"]) == sum(cycle["reviewed"] == "1" for cycle in cycles) > 0
    assert 300 < float(row["qt_ms"]) < 500
