from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cli.calls import rows_of
from wsfapp.core.numeric.pool import WorkerDied
from wsfapp.study.batch import TABLE_NAME, Batch
from wsfapp.study.inputs import Inputs
from wsfapp.study.job import Request
from wsfapp.study.running import Runner
from wsfapp.study.stems import choose_stems


def stems_of(*paths, owners=()):
    names = {Path("/", path): Path(path).stem for path in paths}
    stems = choose_stems(names, dict(owners), Path("/out"))
    return [stems[source] for source in names]


@pytest.mark.parametrize(
    ("paths", "stems"),
    [
        (["a/x.csv", "a/y.csv"], ["x", "y"]),
        (["a/x.csv", "a/x.edf"], ["x-csv", "x-edf"]),
        (["a/x.csv", "b/X.csv"], ["x-a", "X-b"]),
        (["p/day/x.csv", "q/day/x.csv"], ["x-day", "x-q-day"]),
        (["a/x.csv", "b/x.csv", "c/x-a.csv"], ["x-2", "x-b", "x-a"]),
        (["out/x.csv", "out/x.cycles.csv"], ["x-out", "x.cycles"]),
    ],
)
def test_stems(paths, stems):
    assert stems_of(*paths) == stems


def test_a_recording_keeps_its_stem_when_a_namesake_joins_it():
    assert stems_of("a/x.csv", "b/x.csv", owners={"x": Path("/b/x.csv")}) == ["x-a", "x"]
    assert stems_of("b/x.edf", owners={"x": Path("/b/x.csv")}) == ["x-edf"]


@given(st.lists(st.from_regex(r"([ab]/){0,2}[xX](-a|-2|-csv)?\.(csv|edf)", fullmatch=True), unique_by=Path))
def test_stems_differ_even_where_case_does_not_count(paths):
    assert len({stem.lower() for stem in stems_of(*paths)}) == len(paths)


def test_a_record_named_by_several_of_its_files_is_one_job(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 360 10\nr.dat 16\n")
    for name in ("r.dat", "r.atr"):
        (tmp_path / name).write_bytes(bytes(20))
    batch = Batch(Inputs([tmp_path / "r.*", tmp_path / "r", tmp_path]), tmp_path / "out", Request())
    assert [(job.source.name, job.stem) for job in batch.jobs] == [("r.hea", "r")]


def test_a_dead_worker_s_recording_gets_a_row_that_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "wsfapp.study.running.run_in_processes", lambda _, jobs, *__: ((job, WorkerDied()) for job in jobs)
    )
    batch = Batch(Inputs([tmp_path / "a.csv"]), tmp_path, Request())
    batch.run(Runner(), lambda job, outcome: None)
    batch.write_table()
    assert rows_of(tmp_path / TABLE_NAME)[0]["error"].startswith("a.csv was not analysed")
