import pytest

from wsfapp.places import can_write


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr("wsfapp.places._ACCESS_IGNORES_PERMISSIONS", True)


def test_asking_whether_a_place_can_be_written_changes_nothing(as_on_windows, tmp_path):
    (tmp_path / "review").write_text("kept")
    assert [can_write(tmp_path / name) for name in ("", "review", "absent")] == [True, True, False]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"review": "kept"}


def test_a_refusal_counts_though_the_place_is_not_marked_read_only(as_on_windows, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    (tmp_path / "review").touch()
    with monkeypatch.context() as patch:
        patch.setattr("os.open", refuse)
        assert not can_write(tmp_path)
        assert not can_write(tmp_path / "review")
