"""`export` of a review whose work is not where the command looks first."""

import shutil
from pathlib import Path

import pytest

from wsfapp import Settings, open_review

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def header(tmp_path):
    shutil.copy(RELEASED / "synthetic.dat", tmp_path)
    return Path(shutil.copy(RELEASED / "synthetic.hea", tmp_path))


def test_a_named_reader_s_review_is_exported_after_a_lead_is_renamed(wsfapp, header):
    with open_review(header, reader="Ann") as review:
        review.label([0], "F")
    header.write_text(header.read_text().replace("ECG II", "Lead II"))
    assert "ECG II is now Lead II" in str(wsfapp("export", str(header), "--format", "csv", "--out", "out"))
    assert ",F," in Path("out/synthetic.cycles.csv").read_text()


def test_work_on_another_track_is_mentioned(wsfapp, header):
    with open_review(header) as review:
        review.label([0], "F")
        review.analyze(Settings(channels=("ECG V1",)))
    assert "also has work on ECG" in str(wsfapp("export", str(header), "--format", "csv", "--out", "out"))
