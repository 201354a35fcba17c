"""Only a power cut would show a missing sync, so these watch the calls to a stand-in for macOS."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

from stripes.system import drafts
from stripes.system.replacing import write_whole
from tests.systems import ON_WINDOWS

F_FULLFSYNC = 51


@pytest.mark.parametrize("drive_can", [True, False], ids=["own drive", "network drive"])
def test_macos_syncs_the_draft_and_then_its_new_name(tmp_path, monkeypatch, drive_can):
    target, calls = tmp_path / "a", []

    def full_sync(_, command):
        if not drive_can:
            raise OSError(errno.ENOTSUP, "not supported")
        calls.append((command, target.exists()))

    fcntl = SimpleNamespace(F_FULLFSYNC=F_FULLFSYNC, fcntl=full_sync)
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(drafts, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append(("fsync", target.exists())))
    write_whole(target, b"new")
    how = F_FULLFSYNC if drive_can else "fsync"
    # Windows cannot open a folder.
    assert calls == ([(how, False)] if ON_WINDOWS else [(how, False), (how, True)])
