"""What was written against release 0.1.0, or saved by it, still works. Never change what is expected here.

`released/` holds a synthetic ECG, the review that release saved of it under the name that it gave, and its export.
"""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wsfapp as package
from tests.cli.calls import rows_of
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import find_review

RELEASED = Path(__file__).with_name("released")
[REVIEW] = RELEASED.glob("*.wsf")
HEADER = Path("synthetic.hea")


@pytest.fixture(autouse=True)
def _as_that_release_left_it(wsfapp, user_folder):
    """The recording is copied after its review, as on a new computer."""
    (user_folder / "reviews").mkdir()
    os.utime(shutil.copyfile(REVIEW, user_folder / "reviews" / REVIEW.name), (1e9, 1e9))
    for name in ("synthetic.hea", "synthetic.dat"):
        shutil.copyfile(RELEASED / name, name)


def test_a_program_that_reads_and_analyses_a_file():
    recording = package.read_recording("synthetic.hea", sampling_rate_hz=None, decimal=None)
    assert (recording.name, recording.duration_s, recording.gaps, recording.warnings) == ("synthetic", 40, (), ())
    channel = recording.channels[0]
    assert (channel.name, channel.unit, channel.sampling_rate_hz) == ("ECG II", "mV", 360)
    np.testing.assert_allclose(channel.samples[:9], np.fromfile("synthetic.dat", "<i2")[:18:2] / 200, rtol=1e-6)

    analysis = package.analyze(recording, package.Settings(kind="ecg", channels=("ECG II",), start_s=2, end_s=30))
    cycles, settings = analysis.cycles, analysis.settings
    assert isinstance(analysis, package.Analysis) and isinstance(cycles, package.Cycles)
    assert (settings.kind, settings.method, settings.channels, analysis.sampling_rate_hz) == (
        "ecg",
        "auto",
        ("ECG II",),
        360,
    )
    assert (
        min(settings.harmonic, settings.iterations, settings.clusters, settings.fundamental_hz, settings.window_s) > 0
    )
    assert cycles.anchor_s[cycles.label == "V"] == pytest.approx([6.4, 21.6, 22.2], abs=0.15)
    count = len(cycles.anchor_s)
    columns = (cycles.start_s, cycles.end_s, cycles.interval_s, cycles.cluster, cycles.reason, cycles.flagged)
    assert {len(column) for column in columns} == {count} and analysis.data_matrix.shape[:2] == (count, 1)
    assert sum(cluster.size for cluster in analysis.clusters) == count
    assert {(cluster.label, cluster.wave_shape.shape) for cluster in analysis.clusters} >= {
        ("V", analysis.data_matrix.shape[1:])
    }
    assert {cluster.id for cluster in analysis.clusters} == set(cycles.cluster)
    assert len(analysis.svd_entropy) == settings.iterations and len(analysis.change_points_s) and not analysis.warnings


def test_a_program_that_analyses_an_array_and_catches_errors():
    phase = 2 * np.pi * 1.5 * np.arange(6000) / 100
    samples = np.cos(phase) + 0.4 * np.cos(2 * phase) + 0.7 * np.sin(3 * phase) * (np.arange(6000) > 3000)
    recording = package.Recording(channels=(package.Channel("sensor", "V", 100, samples),), name="mine")
    settings = package.Settings(
        kind="generic", method="paper", harmonic=1, iterations=2, clusters=2, fundamental_hz=1.5, window_s=5
    )
    analysis = package.analyze(recording, settings=settings)
    assert len(analysis.clusters) == 2 and analysis.change_points_s == pytest.approx([30], abs=0.5)
    for mistake in (lambda: package.Settings(clusters=0), lambda: package.read_recording("missing.edf")):
        with pytest.raises(package.WaveShapeError):
            mistake()


def test_a_script_that_calls_the_command_line(wsfapp, qapp):
    flags = (
        "--fs 360 --decimal point --start 1 --end 39 --kind ecg --method auto --harmonic 1 --iterations 2 --clusters 2"
    )
    assert (
        wsfapp("analyze", ".", *flags.split(), "--channel", "ECG II", "--jobs", 1, "--resume", "--out", "out").status
        == 0
    )
    assert list(rows_of("out/synthetic.cycles.csv")[0]) == list(rows_of(RELEASED / "synthetic.cycles.csv")[0])
    columns = "file stem kind channels duration_s cycles flagged clusters supraventricular ventricular warnings error"
    assert set(rows_of("out/waveshape-recordings.csv")[0]) >= set(columns.split())
    summary = json.loads(Path("out/synthetic.summary.json").read_bytes())
    keys = "sampling_rate_hz channels kind settings svd_entropy clusters change_points_s episodes poor_signal"
    assert isinstance(summary["warnings"], list) and summary["version"] == package.__version__
    assert set(summary) >= set(keys.split()) and set(summary["clusters"][0]) >= {"id", "size", "label", "wave_shape"}
    assert set(summary["episodes"][0]) >= {"kind", "start_s", "end_s", "cycles"}
    described = json.loads(wsfapp("info", HEADER, "--json").out)
    assert set(described) >= {"duration_s", "gaps", "warnings", "channels"}
    assert set(described["channels"][0]) >= {"name", "unit", "sampling_rate_hz"}
    for format in ("csv", "wfdb", "edf", "mat", "pdf"):
        result = wsfapp("export", HEADER, "--format", format, "--flagged", "--out", format)
        assert result.status == 0 and all(Path(line).stat().st_size for line in result.out.splitlines())


@pytest.mark.parametrize("by", ["its file", "its recording"])
def test_its_review_exports_the_same_bytes(wsfapp, by):
    file = shutil.copyfile(REVIEW, "shared.wsf") if by == "its file" else HEADER
    assert wsfapp("export", file, "--format", "csv").status == 0
    assert Path("synthetic.cycles.csv").read_bytes() == (RELEASED / "synthetic.cycles.csv").read_bytes()


def test_its_review_goes_on_with_its_history_and_is_found_again():
    recording = package.read_recording(HEADER)
    with Review.open(find_review(recording), recording) as review:
        assert review.redo().title == "Label a cycle F" and review.cycles.note[3] == "early, I think"
        assert [episode.kind for episode in review.episodes] == ["ventricular_couplet"]
        review.mark_rhythm(8, 20, "irregular_rhythm")
        review.adopt(package.analyze(recording))
    assert find_review(recording) == review.path and review.path.name == REVIEW.name
    with Review.open(review.path, recording) as review:
        assert "".join(review.cycles.label[3:6]) == "ANF" and review.episodes[0].kind == "irregular_rhythm"
        assert len(list(iter(review.undo, None))) == 9 and not review.counts.reviewed


@pytest.mark.parametrize(("old", "new"), [("200/mV", "100/mV"), (".dat 16 ", ".dat 61 "), (".dat 16 ", ".dat 16:9 ")])
def test_its_review_does_not_come_back_once_the_header_is_corrected(old, new):
    HEADER.write_text(HEADER.read_text().replace(old, new, 2 if "61" in new else 1))
    assert find_review(package.read_recording(HEADER)) is None


def test_its_review_is_not_laid_over_a_gap_that_it_did_not_see():
    recording = package.read_recording(HEADER)
    assert find_review(replace(recording, gaps=((10, 10.1),)))
    assert find_review(replace(recording, gaps=((10, 20),))) is None
