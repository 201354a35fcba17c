import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace

import psutil
import pytest

from stripes.system import in_use
from stripes.system.in_use import why_in_use
from tests.systems import not_on_windows

pytestmark = not_on_windows("need to ask, as it replaces no open file")


@contextmanager
def held_open(path, mode):
    """By another program."""
    script = "import sys; file = open(*sys.argv[1:]); print(flush=True); sys.stdin.read()"
    call = [sys.executable, "-S", "-c", script, path, mode]
    with subprocess.Popen(call, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield


@pytest.fixture(params=["leases", "no leases", "a drive that refuses every lease"])
def system(request, monkeypatch):
    if request.param != "leases":
        answer = None if request.param == "no leases" else False
        monkeypatch.setattr(in_use, "_gets_lease", lambda *_, **__: answer)
        share = SimpleNamespace(fstype="nfs4", mountpoint="/")
        monkeypatch.setattr(psutil, "disk_partitions", lambda all: [share])


def test_a_song_is_in_use_while_it_is_written(tmp_path, system):
    (song := tmp_path / "a.mp3").write_bytes(b"sound")
    assert why_in_use(song) is None
    with held_open(song, "ab"):
        assert "still being written by" in why_in_use(song)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells how a file is open")
def test_a_stalled_download_is_in_use_and_a_playing_song_is_not(tmp_path):
    (song := tmp_path / "a.mp3").write_bytes(b"sound")
    os.utime(song, (0, 0))
    with held_open(song, "rb"):
        assert why_in_use(song) is None
    with held_open(song, "ab"):
        assert why_in_use(song)


def test_a_database_is_in_use_even_while_it_is_idle(tmp_path, system):
    with closing(sqlite3.connect(path := tmp_path / "a.sqlite")) as database:
        database.execute("CREATE TABLE cues (time)")
    os.utime(path, (0, 0))
    assert why_in_use(path) is None
    with held_open(path, "rb"):
        assert "close that program" in why_in_use(path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")
def test_a_writer_whose_files_we_may_not_list_counts_too(tmp_path, monkeypatch):
    (song := tmp_path / "a.mp3").write_bytes(b"sound")
    monkeypatch.setattr(psutil, "process_iter", list)
    with held_open(song, "ab"):
        assert "another user's program" in why_in_use(song)
