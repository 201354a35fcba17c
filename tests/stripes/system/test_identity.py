import os

import pytest

from stripes.system import identity as identity_module
from stripes.system.identity import identity


def rewrite_unseen(path, content):
    """As a program that puts the modification time back."""
    before = path.stat()
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("change_time_ns", [0, 1_700_000_000_120_000_000])
def test_a_change_is_seen_on_a_drive_with_no_change_time(tmp_path, monkeypatch, change_time_ns):
    monkeypatch.setattr(identity_module, "_change_time_ns", lambda *_: change_time_ns)
    song, header = tmp_path / "a.wav", bytes(20_000)
    song.write_bytes(header + b"a" * 80_000)
    before = identity(str(song))
    assert identity(str(song)) == before
    rewrite_unseen(song, header + b"b" * 80_000)
    assert identity(str(song)) != before


def test_no_file_is_read_on_a_drive_with_a_change_time(tmp_path, monkeypatch):
    monkeypatch.setattr(identity_module, "_change_time_ns", lambda *_: 1_700_000_000_123_456_700)
    (song := tmp_path / "a.wav").write_bytes(b"a")
    before = identity(str(song))
    rewrite_unseen(song, b"b")
    assert identity(str(song)) == before
