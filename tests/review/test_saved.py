import shutil
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np
import pytest

from tests.review.made import LABELS, RATE_HZ, labels_of, make_analysis, make_recording
from wsfapp.core.examples import EXAMPLES
from wsfapp.formats.read import read_recording
from wsfapp.review.errors import EditRefused, RecordingNotFound
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import find_review, may_look_at, remembered_options

SAMPLES = make_recording().channels[0].samples


def write_wfdb(folder, name, samples=SAMPLES):
    folder.mkdir(exist_ok=True)
    (samples * 200).astype("<i2").tofile(folder / f"{name}.dat")
    header = folder / f"{name}.hea"
    header.write_text(f"{name} 1 {RATE_HZ} {len(samples)}\n{name}.dat 16 200/mV 16 0 0 0 0 signal\n")
    return header


def reviewed(path, **options):
    with Review.create(read_recording(path, **options), make_analysis(), read_options=options) as review:
        review.label([0], "V")
    return review.path


def test_a_moved_and_renamed_recording_finds_its_review_and_is_not_written_to(tmp_path, user_folder):
    review = reviewed(write_wfdb(tmp_path / "first", "119"))
    assert user_folder.resolve() in review.resolve().parents
    assert sorted(path.name for path in (tmp_path / "first").iterdir()) == ["119.dat", "119.hea"]
    assert find_review(read_recording(write_wfdb(tmp_path / "second", "patient_7"))) == review


def test_one_sample_in_the_middle_makes_another_recording(tmp_path):
    samples = np.tile(SAMPLES, 1000)
    reviewed(write_wfdb(tmp_path / "first", "119", samples))
    samples[1_234_567] += 0.01
    assert find_review(read_recording(write_wfdb(tmp_path / "second", "119", samples))) is None


@pytest.mark.parametrize(
    ("old", "new"),
    [("200/mV", "100/mV"), ("200/mV", "200(7)/mV"), ("/mV", "/uV"), (".dat 16", ".dat 61"), (".dat 16", ".dat 16:3")],
)
def test_a_corrected_header_starts_another_review_and_the_old_one_is_kept(tmp_path, old, new):
    first = reviewed(header := write_wfdb(tmp_path, "119"))
    header.write_text(header.read_text().replace(old, new))
    assert find_review(read_recording(header)) is None
    with Review.open(first) as review, pytest.raises(RecordingNotFound, match="has changed"):
        review.locate_recording()
    second = reviewed(header)
    assert find_review(read_recording(header)) == second != first
    write_wfdb(tmp_path, "119").write_text(write_wfdb(tmp_path, "119").read_text() + "# A comment changes nothing.\n")
    assert find_review(read_recording(header)) == first


def test_the_same_bytes_read_as_other_numbers_are_another_recording(tmp_path):
    table = tmp_path / "either.txt"
    table.write_text("signal\n" + "".join(f"{2 + value:.3f}\n".replace(".", ",") for value in SAMPLES))
    path = reviewed(table, sampling_rate_hz=RATE_HZ, decimal=",")
    assert find_review(read_recording(table, sampling_rate_hz=RATE_HZ, decimal=",")) == path
    recording = read_recording(table, sampling_rate_hz=RATE_HZ, decimal=",")
    [channel] = recording.channels
    assert find_review(replace(recording, channels=(replace(channel, samples=1000 * channel.samples[:]),))) is None


SHARE = r"\\server\share\119.hea"


@pytest.mark.parametrize(
    "written",
    [
        SHARE,
        "//server/share/1",
        r"\??\UNC\server\share\1",
        r"\\?\UNC\server\share\1",
        r"\\.\pipe\1",
        "/a/../net/server/1",
    ],
)
def test_a_path_on_a_server_is_not_followed_from_a_stranger_s_review(tmp_path, written):
    assert not may_look_at(written, tmp_path / "theirs.waveshape")


def test_the_user_s_own_shares_and_disks_are_looked_at(tmp_path):
    elsewhere = tmp_path / "copy.waveshape"
    assert may_look_at(r"D:\ecg\119.hea", elsewhere) and may_look_at("/mnt/network/119.hea", elsewhere)
    assert may_look_at(SHARE, PureWindowsPath(r"\\SERVER\share\reviews\119.waveshape"))
    assert not may_look_at(SHARE, PureWindowsPath(r"\\other\share\119.waveshape"))
    with Review.create(make_recording(), make_analysis()) as own:
        own._store.write_recording(own._described | {"path": SHARE})
    assert may_look_at(SHARE, elsewhere) and not may_look_at(SHARE.replace("server", "other"), elsewhere)


def test_a_recording_in_memory_is_known_by_its_samples(review):
    assert find_review(make_recording()) == review.path
    assert find_review(make_recording(LABELS.replace("S", "V"))) is None


def test_the_review_of_an_example_makes_the_example_again():
    example = EXAMPLES["simulation"].make()
    Review.create(example, make_analysis()).close()
    with Review.open(find_review(example)) as review:
        assert review.locate_recording().name == example.name


def test_a_rate_that_the_user_gave_is_not_asked_for_again(tmp_path):
    table = tmp_path / "bare.csv"
    np.savetxt(table, SAMPLES, "%.4f", header="signal", comments="")
    assert remembered_options(table) == {}
    path = reviewed(table, sampling_rate_hz=RATE_HZ)
    assert remembered_options(shutil.copy(table, tmp_path / "copy.csv")) == {"sampling_rate_hz": RATE_HZ}
    with Review.open(path) as review:
        assert review.locate_recording().duration_s == 20
    assert find_review(read_recording(table, sampling_rate_hz=250)) is None


def test_a_shared_review_finds_the_recording_beside_it(tmp_path):
    with Review.open(reviewed(write_wfdb(tmp_path / "mine", "119"))) as review:
        review.save_as(tmp_path / "mine" / "shared.wsf")
    (tmp_path / "mine").rename(tmp_path / "yours")
    with Review.open(tmp_path / "yours" / "shared.wsf") as review:
        assert review.locate_recording().files[0].samefile(tmp_path / "yours" / "119.hea")


def test_without_its_recording_a_review_says_so_works_and_can_be_pointed_at_it(tmp_path):
    path = reviewed(write_wfdb(tmp_path / "first", "119"))
    shutil.rmtree(tmp_path / "first")
    with Review.open(path) as review:
        with pytest.raises(RecordingNotFound, match=r"no longer at .*119\.hea"):
            review.locate_recording()
        assert review.recording_name == "119" and labels_of(review) == "V" + LABELS[1:]
        with pytest.raises(EditRefused, match="recording is open"):
            review.add(6.0)
        with pytest.raises(RecordingNotFound, match=r"other\.hea is not the recording"):
            review.locate_recording(write_wfdb(tmp_path / "second", "other", -SAMPLES))
        review.locate_recording(write_wfdb(tmp_path / "second", "renamed"))
        review.add(6.0)
    with Review.open(path) as review:
        assert review.locate_recording().name == "renamed"


def test_a_review_is_not_opened_on_another_recording(review):
    review.close()
    with pytest.raises(RecordingNotFound):
        Review.open(review.path, make_recording("N" * 20))
    Review.open(review.path).close()
