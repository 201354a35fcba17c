import ctypes
import os
import struct
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from stripes.errors import FileError
from stripes.system import drafts
from stripes.system.drafts import clear_stale_drafts, new_draft
from stripes.system.identity import identity, revision
from stripes.system.replacing import ExistsError, WriteOptions, replacing, write_whole
from tests.sounds import ROOT
from tests.systems import not_on_windows

LONG_AGO_NS = 1_000_000_000_123_456_000


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a").write_text("old")
    os.utime(tmp_path / "a", ns=(LONG_AGO_NS, LONG_AGO_NS))
    return tmp_path / "a"


@pytest.mark.parametrize("keep", [False, True])
def test_the_modification_time_is_kept_only_when_asked(old, keep):
    before = revision(str(old))
    with replacing(old, WriteOptions(overwrite=True, keep_mtime=keep)) as draft:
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
    with replacing(old, WriteOptions(overwrite=True)) as draft:
        draft.write_text("new")
    assert sorted(os.listxattr(old)) == sorted(others)


def test_macos_is_asked_to_copy_the_access_list_and_finders_tags(old, monkeypatch):
    calls = []
    system = SimpleNamespace(copyfile=lambda *arguments: calls.append(arguments))
    monkeypatch.setattr(drafts, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(ctypes, "CDLL", lambda _: system)
    (draft := old.with_name("draft")).touch()
    monkeypatch.setattr(os, "chown", lambda *_: None, raising=False)
    drafts.copy_attributes(old, draft, keep_mtime=False)
    access_list, extended_attributes = 1, 4
    assert calls == [(bytes(old), bytes(draft), None, access_list | extended_attributes)]


def test_a_change_as_late_as_the_flush_is_noticed(old, monkeypatch):
    monkeypatch.setattr("stripes.system.drafts.sync_file", lambda _: old.write_text("new"))
    with (
        pytest.raises(FileError, match="another program changed it"),
        replacing(old, WriteOptions(edit_of=revision(str(old)))) as draft,
    ):
        draft.write_text("ours")
    assert [path.read_text() for path in old.parent.iterdir()] == ["new"]


def test_of_two_runs_that_finish_together_one_is_told(old, monkeypatch):
    read_at, together, succeeded = revision(str(old)), threading.Barrier(2), []
    real = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (time.sleep(0.1), real(*paths)))

    def write(text):
        try:
            with replacing(old, WriteOptions(edit_of=read_at)) as draft:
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


@pytest.mark.parametrize("has_links", [True, False], ids=["own drive", "USB stick"])
def test_of_two_runs_that_make_one_new_file_one_is_told(tmp_path, monkeypatch, has_links):
    target, together, succeeded = tmp_path / "new", threading.Barrier(2), []

    def link(*paths, real=os.link):
        if not has_links:
            raise PermissionError
        time.sleep(0.1)
        real(*paths)

    def write(text):
        wish = WriteOptions(check=lambda _: together.wait())
        with suppress(ExistsError):
            write_whole(target, text.encode(), wish)
            succeeded.append(text)

    monkeypatch.setattr(os, "link", link)
    with ThreadPoolExecutor() as pool:
        list(pool.map(write, ("one", "two")))
    assert succeeded == [path.read_text() for path in tmp_path.iterdir()]
    assert len(succeeded) == 1


def test_a_draft_that_fails_its_check_costs_neither_the_file_nor_a_backup(old):
    def check(draft):
        raise FileError(old, f"it says {draft.read_text()}")

    with pytest.raises(FileError, match="it says new"):
        write_whole(old, b"new", WriteOptions(True, check=check, needs_backup=lambda _: True))
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@not_on_windows("permission bits")
def test_neither_a_draft_nor_a_backup_is_more_readable_than_its_file(old):
    old.chmod(0o640)
    backups = []
    wish = WriteOptions(True, needs_backup=lambda _: True, report_backup=backups.append)
    for _ in range(2):
        with replacing(old, wish) as draft:
            assert draft.stat().st_mode & 0o077 == 0
    assert [(path.name, path.stat().st_mode & 0o777) for path in backups] == [
        ("a.backup", 0o640),
        ("a.backup-2", 0o640),
    ]
    assert backups[0].read_text() == "old"


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root can set this up")
@pytest.mark.parametrize(("is_member", "mode"), [(True, 0o664), (False, 0o644)])
def test_a_shared_file_keeps_its_group_or_else_that_groups_rights_go(
    old, monkeypatch, is_member, mode
):
    os.chown(old, 1234, 5678)
    old.chmod(0o664)

    def chown_as_a_user(path, owner, group, real=os.chown):
        if owner != -1 or not is_member:
            raise PermissionError
        real(path, owner, group)

    monkeypatch.setattr(os, "chown", chown_as_a_user)
    write_whole(old, b"new")
    assert (old.stat().st_gid == 5678, old.stat().st_mode & 0o777) == (is_member, mode)


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root can set this up")
def test_a_file_is_not_replaced_by_one_that_its_owner_could_not_read(old, monkeypatch):
    os.chown(old, 1234, 5678)
    old.chmod(0o660)
    monkeypatch.setattr(os, "chown", Mock(side_effect=PermissionError))
    with pytest.raises(FileError, match="owner would be locked out"):
        write_whole(old, b"new")
    assert (old.read_text(), list(old.parent.iterdir())) == ("old", [old])


@pytest.mark.skipif(sys.platform != "linux", reason="this is Linux's form of an access list")
def test_a_folders_default_access_list_opens_neither_a_file_nor_its_backup(old):
    # Kind, rights and user: the owner, one more user, the group, the mask and all others.
    entries = [(1, 7, -1), (2, 7, 5003), (4, 5, -1), (16, 7, -1), (32, 0, -1)]
    rights = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(old.parent, "system.posix_acl_default", rights)
    except OSError:
        pytest.skip("this drive has no access lists")
    write_whole(old, b"new", WriteOptions(True, needs_backup=lambda _: True))
    for path in (old, old.with_name("a.backup")):
        assert "system.posix_acl_access" not in os.listxattr(path)


@pytest.mark.parametrize("journal", ["wal", "journal"])
def test_no_file_is_written_beside_the_journal_of_one_that_is_gone(tmp_path, journal):
    (tmp_path / f"a.sqlite-{journal}").write_text("changes")
    with pytest.raises(FileError, match=f"a.sqlite-{journal}"):
        write_whole(tmp_path / "a.sqlite", b"new")
    assert not (tmp_path / "a.sqlite").exists()
