import ctypes
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from stripes.errors import FileError
from stripes.system import attributes, disk
from stripes.system.disk import replacing
from stripes.system.drafts import clear_stale_drafts, new_draft
from stripes.system.identity import identity, revision
from tests.sounds import ROOT

LONG_AGO_NS = 1_000_000_000_123_456_000


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a").write_text("old")
    os.utime(tmp_path / "a", ns=(LONG_AGO_NS, LONG_AGO_NS))
    return tmp_path / "a"


@pytest.mark.parametrize("keep", [False, True])
def test_the_modification_time_is_kept_only_when_asked(old, keep):
    before = revision(str(old))
    with replacing(old, keep_mtime=keep) as draft:
        draft.write_text("new")
    assert (old.stat().st_mtime_ns == LONG_AGO_NS) == keep
    assert revision(str(old)) != before
    assert revision(str(old)).startswith(identity(str(old)))


def test_an_extended_attribute_that_cannot_be_set_costs_no_other(old, monkeypatch):
    try:
        for name in "abc":
            os.setxattr(old, f"user.{name}", name.encode())
    except (OSError, AttributeError):
        pytest.skip("no extended attributes here")
    refused, *others = os.listxattr(old)
    real = os.setxattr
    monkeypatch.setattr(
        os,
        "setxattr",
        lambda path, name, value: real(path, "bad" if name == refused else name, value),
    )
    with replacing(old) as draft:
        draft.write_text("new")
    assert sorted(os.listxattr(old)) == sorted(others)


def test_macos_is_asked_to_copy_the_access_list_and_finders_tags(old, monkeypatch):
    calls = []
    system = SimpleNamespace(copyfile=lambda *arguments: calls.append(arguments))
    monkeypatch.setattr(attributes, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(ctypes, "CDLL", lambda _: system)
    (draft := old.with_name("draft")).touch()
    monkeypatch.setattr(os, "chown", lambda *_: None, raising=False)
    attributes.copy_attributes(old, draft, keep_mtime=False)
    access_list, extended_attributes = 1, 4
    assert calls == [(bytes(old), bytes(draft), None, access_list | extended_attributes)]


def test_a_change_as_late_as_the_flush_is_noticed(old, monkeypatch):
    monkeypatch.setattr(disk, "sync_file", lambda _: old.write_text("new"))
    with (
        pytest.raises(FileError, match="another program changed it"),
        replacing(old, only_at=revision(str(old))) as draft,
    ):
        draft.write_text("ours")
    assert [path.read_text() for path in old.parent.iterdir()] == ["new"]


def test_of_two_runs_that_finish_together_one_is_told(old, monkeypatch):
    read_at, together, succeeded = revision(str(old)), threading.Barrier(2), []
    real = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (time.sleep(0.1), real(*paths)))

    def write(text):
        try:
            with replacing(old, only_at=read_at) as draft:
                draft.write_text(text)
                together.wait()
        except FileError:
            return
        succeeded.append(text)

    threads = [threading.Thread(target=write, args=(text,)) for text in ("one", "two")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert succeeded == [old.read_text()]


def test_only_our_own_stale_drafts_are_cleared(tmp_path):
    script = (
        "import pathlib, sys; from stripes.system.drafts import new_draft;"
        "new_draft(pathlib.Path(sys.argv[1])).touch()"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT, check=True)
    of_a_running_process, of_a_browser = new_draft(tmp_path), tmp_path / "song.mp3.part"
    for path in (of_a_running_process, of_a_browser, tmp_path / ".stripebpm-0123456789ab.part"):
        path.touch()
        os.utime(path, (0, 0))
    (fresh_from_elsewhere := tmp_path / ".stripebpm-00000000-1-ab.part").touch()
    assert len(list(tmp_path.iterdir())) == 5
    clear_stale_drafts(tmp_path)
    assert set(tmp_path.iterdir()) == {of_a_running_process, of_a_browser, fresh_from_elsewhere}
