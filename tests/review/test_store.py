import os
import random
import sqlite3
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

from tests.review.made import LABELS, labels_of, make_analysis, make_recording, state_of
from wsfapp.review.errors import ReviewDamaged, ReviewError, ReviewInUse, ReviewNotSaved, ReviewTooNew
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import default_path, set_aside

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, SIGKILL and limits on file size")


def run_sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


def rewrite(path, table, old, new):
    """Change a description and make its checksum right again, as another program could."""
    data = {"recording": "x''", "edits": "data", "analyses": "(SELECT data FROM chunks)"}[table]
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.create_function("crc", 2, lambda text, data: zlib.crc32(text.encode() + data))
        connection.execute(f"UPDATE {table} SET checksum = crc(description, {data})")
        Review.open(path, read_only=True).close()  # so the checksum alone is not what gives it away
        connection.execute(f"UPDATE {table} SET description = replace(description, ?, ?)", (old, new))
        connection.execute(f"UPDATE {table} SET checksum = crc(description, {data})")


@contextmanager
def full_disk(free_bytes):
    """The system refuses to write a file past this size."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (free_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@posix
def test_killed_at_100_random_moments_it_loses_no_edit_that_was_done(tmp_path):
    command = [sys.executable, "-m", "tests.review.killing", str(tmp_path / "killed.wsf"), "100"]
    result = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    kills, inside_a_write, edits = map(int, result.stdout.split())
    assert kills == 100 and inside_a_write >= 5 and edits >= 100


@posix
@pytest.mark.parametrize("command", ["note", "undo", "adopt"])
def test_a_full_disk_leaves_memory_and_file_as_they_were(review, command):
    review.label([0], "V")
    before, content = state_of(review), review.path.read_bytes()
    arguments = {"note": ([1], "long " * 9000), "undo": (), "adopt": (make_analysis(length=4096),)}[command]
    with full_disk(0 if command == "undo" else len(content)), pytest.raises(ReviewNotSaved, match="disk is full"):
        getattr(review, command)(*arguments)
    with Review.open(review.path, read_only=True) as saved:
        assert state_of(review) == state_of(saved) == before
    getattr(review, command)(*arguments)
    with Review.open(review.path, read_only=True) as saved:
        assert state_of(review) == state_of(saved) != before


@posix
def test_a_review_that_cannot_be_made_leaves_no_file_and_can_be_saved_later(tmp_path):
    with full_disk(5000), pytest.raises(ReviewNotSaved, match=r"new\.wsf.*disk is full"):
        Review.create(make_recording(), make_analysis(), tmp_path / "new.wsf")
    assert not list(tmp_path.iterdir())
    with Review.unsaved(make_recording(), make_analysis()) as review:
        review.label([0], "V")
        review.save_as(tmp_path / "new.wsf", switch=True)
        review.label([1], "V")
    with Review.open(tmp_path / "new.wsf") as saved:
        assert labels_of(saved) == "VV" + LABELS[2:]
    assert [path.name for path in tmp_path.iterdir()] == ["new.wsf"]


@posix
def test_a_review_deleted_while_open_says_so_and_is_saved_from_memory(review, tmp_path):
    review.label([0], "V")
    review.path.unlink()
    with pytest.raises(ReviewNotSaved, match="moved or deleted"):
        review.label([1], "V")
    review.save_as(tmp_path / "rescued.wsf", switch=True)
    with Review.open(tmp_path / "rescued.wsf", read_only=True) as saved:
        assert state_of(saved) == state_of(review)


def test_save_as_writes_a_copy_with_its_history_and_goes_on_in_the_first(review, tmp_path):
    review.label([0], "V")
    review.adopt(make_analysis("N" * 20))
    review.save_as(tmp_path / "to share #1 100%.wsf")
    review.save_as(review.path)
    review.label([1], "V")
    with Review.open(tmp_path / "to share #1 100%.wsf") as copy:
        assert labels_of(copy) == "V" + "N" * 19
        copy.undo()
        assert labels_of(copy) == "V" + LABELS[1:]


def test_a_review_replaces_no_other_file(review, tmp_path):
    with pytest.raises(ReviewNotSaved, match=r"ending in \.waveshape"):
        review.save_as(tmp_path / "119.dat")
    with Review.create(make_recording(), make_analysis(), tmp_path / "open.wsf"), pytest.raises(ReviewInUse):
        review.save_as(tmp_path / "open.wsf")
    review.close()
    with pytest.raises(ReviewError, match="already"):
        Review.create(make_recording(), make_analysis())


def test_opened_twice_the_second_is_refused_but_can_read(review):
    review.label([0], "V")
    with pytest.raises(ReviewInUse, match=f"{review.path.name} is open in another window"):
        Review.open(review.path)
    with pytest.raises(ReviewInUse):
        set_aside(review.path)
    with Review.open(review.path, read_only=True) as reader:
        assert state_of(reader) == state_of(review)
        with pytest.raises(ReviewNotSaved, match="only to be read"):
            reader.label([1], "V")
        review.label([2], "V")
    review.close()
    Review.open(review.path).close()


def test_a_second_writer_that_the_lock_missed_overwrites_nothing(review, tmp_path):
    os.link(review.path, tmp_path / "second name.wsf")
    with Review.open(tmp_path / "second name.wsf") as other:
        other.label([0], "V")
    with pytest.raises(ReviewInUse, match="another window has edited"):
        review.label([1], "V")


def test_a_write_protected_review_opens_to_be_read(review, monkeypatch):
    review.close()
    monkeypatch.setattr(
        "wsfapp.review.stored.database.can_write", lambda path: False
    )  # permissions do not bind an administrator
    with Review.open(review.path) as protected:
        assert protected.read_only and labels_of(protected) == LABELS


def test_a_review_made_in_one_thread_is_edited_in_another():
    with ThreadPoolExecutor(1) as worker:
        review = worker.submit(Review.create, make_recording(), make_analysis()).result()
        analysis = make_analysis(length=2**16)
        staging = worker.submit(review.stage, analysis)
        for cycle in range(20):
            review.label([cycle], "F")
        staging.result()
    review.adopt(analysis)
    review.close()
    with Review.open(review.path) as saved:
        assert labels_of(saved) == "F" * 20 and saved.data_rows([0]).shape == (1, 1, 2**16)


def test_a_newer_review_is_refused_and_kept(review):
    review.close()
    run_sql(review.path, "PRAGMA user_version = 4")
    content = review.path.read_bytes()
    with pytest.raises(ReviewTooNew, match=f"{review.path.name} was saved by a newer version"):
        Review.open(review.path)
    assert review.path.read_bytes() == content


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "text": lambda path: path.write_text("cycle,label\n" * 100),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-5000]),
    "a changed edit": lambda path: path.write_bytes(path.read_bytes().replace(b'"label":86', b'"label":78')),
    "a changed analysis": lambda path: path.write_bytes(path.read_bytes().replace(b"NNNNVNNNN", b"NNNNNNNNN")),
    "a lost edit": lambda path: run_sql(path, "DELETE FROM edits WHERE position = 1"),
    "a lost last edit": lambda path: run_sql(path, "DELETE FROM edits WHERE position = 2"),
    "a changed position": lambda path: run_sql(path, "UPDATE tracks SET position = 1"),
    "a formula for a reason": lambda path: rewrite(path, "analyses", '"premature"', '"=1+1"'),
    "a formula for a label": lambda path: rewrite(path, "edits", '"label":86', '"label":61'),
    "a number for a path": lambda path: rewrite(path, "recording", '"path":null', '"path":7'),
    "a list for a note": lambda path: rewrite(path, "analyses", '"notes":[]', '"notes":[[0,[]]]'),
    "an unknown rhythm": lambda path: rewrite(path, "edits", '"rhythms":[]', '"rhythms":[["=1",0,1,true]]'),
    "a lost track": lambda path: run_sql(path, "DELETE FROM tracks"),
    "another program's": lambda path: run_sql(path, "PRAGMA application_id = 1"),
    "with a trigger": lambda path: run_sql(path, "CREATE TRIGGER t AFTER INSERT ON edits BEGIN DELETE FROM edits; END"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_review_is_kept_and_can_be_set_aside(review, damage):
    review.label([0], "V")
    review.label([1], "V")
    review.close()
    DAMAGE[damage](review.path)
    content = review.path.read_bytes()
    with pytest.raises(ReviewDamaged, match=f"{review.path.name} is damaged"):
        Review.open(review.path)
    assert set_aside(review.path).read_bytes() == content
    with Review.create(make_recording(), make_analysis()) as new:
        assert new.path == review.path == default_path(make_recording())


def test_a_changed_byte_is_noticed_or_does_not_matter(review):
    review.label([0], "V")
    review.add(6.0)
    review.merge([0, 1])
    review.close()
    state, content, chance = state_of(review), review.path.read_bytes(), random.Random(0)
    used = [index for index, byte in enumerate(content) if byte]
    for index in chance.sample(used, 300):
        review.path.write_bytes(content[:index] + bytes([content[index] ^ 1 << index % 8]) + content[index + 1 :])
        with suppress(ReviewError), Review.open(review.path) as saved:
            assert state_of(saved) == state


def test_a_missing_review_is_not_made_by_opening_it(tmp_path):
    with pytest.raises(ReviewError, match=r"gone\.wsf does not exist"):
        Review.open(tmp_path / "gone.wsf")
    assert not list(tmp_path.iterdir())
