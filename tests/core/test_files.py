import os

import pytest

from mrtools.core.files import write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "new folder" / "table.csv"
    write_atomically(path, b"old")

    def full_disk(descriptor):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


def test_only_a_change_touches_the_file(tmp_path):
    path = tmp_path / "table.csv"
    write_atomically(path, b"same")
    os.utime(path, (0, 0))
    write_atomically(path, b"same")
    assert path.stat().st_mtime == 0
    write_atomically(path, b"other")
    assert path.read_bytes() == b"other"
