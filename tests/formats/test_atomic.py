import errno
from pathlib import Path

import pytest

from handmade_reports import contents
from pinstat.formats.atomic import FilesExist, staging_folder, write_whole
from pinstat.messages import PinstatError


def write_set(folder, overwrite=True):
    with staging_folder(folder, ["a", "b", "c"], overwrite=overwrite, outdated=["index"]) as stage:
        for name in "abc":
            (stage / name).write_bytes(b"new")


@pytest.fixture
def earlier(tmp_path):
    for name in ("a", "b", "index"):
        (tmp_path / name).write_text(f"old {name}")
    return contents(tmp_path)


def fail_moves(monkeypatch, failing):
    replace, calls = Path.replace, []

    def flaky(source, target):
        calls.append(source)
        if len(calls) in failing:
            raise PermissionError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", flaky)


def test_one_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "made" / "here" / "map.png"
    write_whole(path, b"one", overwrite=False)
    with pytest.raises(FilesExist) as caught:
        write_whole(path, b"two", overwrite=False)
    assert (caught.value.paths, caught.value.setting) == ((path,), "overwrite")
    assert path.read_bytes() == b"one"
    write_whole(path, b"two", overwrite=True)
    assert contents(path.parent) == {"map.png": b"two"}


def test_a_set_replaces_its_forerunner(tmp_path, earlier):
    write_set(tmp_path)
    assert contents(tmp_path) == dict.fromkeys("abc", b"new")


@pytest.mark.parametrize("move", range(1, 7))
def test_whichever_move_fails_the_folder_is_as_it_was(tmp_path, earlier, monkeypatch, move):
    fail_moves(monkeypatch, {move})
    with pytest.raises(PinstatError, match="another program has it open"):
        write_set(tmp_path)
    assert contents(tmp_path) == earlier


def test_earlier_files_outlive_a_failed_way_back(tmp_path, earlier, monkeypatch):
    fail_moves(monkeypatch, range(3, 99))
    with pytest.raises(PinstatError, match="Earlier files are kept in") as caught:
        write_set(tmp_path)
    (kept,) = (path for path in tmp_path.iterdir() if path.is_dir())
    assert str(kept) in str(caught.value)
    assert contents(kept) == {"a": b"old a", "b": b"old b"}


def test_a_file_that_appears_meanwhile_is_spared(tmp_path):
    with pytest.raises(FilesExist), staging_folder(tmp_path, ["a"], overwrite=False) as stage:
        (stage / "a").write_bytes(b"mine")
        (tmp_path / "a").write_bytes(b"theirs")
    assert contents(tmp_path) == {"a": b"theirs"}


@pytest.mark.parametrize(
    ("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "may not write")]
)
def test_a_failed_write_is_explained_and_leaves_no_folder(tmp_path, code, cause):
    with (
        pytest.raises(PinstatError, match=cause) as caught,
        staging_folder(tmp_path / "new" / "out", ["a"], overwrite=False),
    ):
        raise OSError(code, "No")
    assert caught.value.setting == "out"
    assert contents(tmp_path) == {}


def test_files_and_folders_are_not_mistaken_for_each_other(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(PinstatError, match="is a file, not a folder"):
        write_whole(tmp_path / "file" / "a", b"", overwrite=True)
    with pytest.raises(PinstatError, match="is a folder"):
        write_whole(tmp_path / "folder", b"", overwrite=True)
