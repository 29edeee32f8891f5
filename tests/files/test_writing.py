import os
import stat

import pytest

from dyncert.core.errors import InputError
from dyncert.files.writing import require_writable, write_atomically


def test_text_and_bytes(tmp_path):
    write_atomically(tmp_path / "a", "σ²\n")
    write_atomically(str(tmp_path / "b"), b"\0\xff")
    contents = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert contents == {"a": "σ²\n".encode(), "b": b"\0\xff"}


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_an_interruption_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", "text")
    assert (os.read(reader, 10), (tmp_path / "pipe").is_fifo()) == (b"text", True)
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "folder"),
        ("new/", "folder"),
        ("no/file", "not exist"),
        ("a" * 999, "long"),
        ("\0", "null"),
    ],
    ids=range(5),
)
def test_an_impossible_path_is_refused_with_the_cause(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        require_writable(f"{tmp_path}/{name}")
    assert list(tmp_path.iterdir()) == []


def test_another_hard_link_keeps_the_old_contents(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "b").hardlink_to(tmp_path / "a")
    write_atomically(tmp_path / "a", "new")
    assert [(tmp_path / name).read_text() for name in "ab"] == ["new", "old"]


def test_the_folder_is_synced_once_it_has_the_new_name(tmp_path, monkeypatch):
    synced = []

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_ino, (tmp_path / "a").exists()))

    monkeypatch.setattr("os.fsync", note)
    write_atomically(tmp_path / "a", "new")
    assert synced == [((tmp_path / "a").stat().st_ino, False), (tmp_path.stat().st_ino, True)]
