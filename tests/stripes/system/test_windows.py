"""Files as only Windows treats them: in use, with access lists, and with a limit on their paths."""

import ctypes
import os
import stat
import time
from contextlib import contextmanager

import pytest

from stripes.errors import FileError
from stripes.system.disk import open_input, read_lines
from stripes.system.identity import revision
from stripes.system.replacing import WriteOptions, replacing, write_whole
from tests.systems import only_on_windows

pytestmark = only_on_windows

DACL = 4


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a").write_text("old")
    return tmp_path / "a"


@contextmanager
def shared_with_nobody(path):
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    yield
    _winapi.CloseHandle(handle)


def access_list(path):
    descriptor, size = ctypes.create_string_buffer(4096), ctypes.c_ulong()
    text, security = ctypes.c_wchar_p(), ctypes.windll.advapi32
    assert security.GetFileSecurityW(str(path), DACL, descriptor, 4096, ctypes.byref(size))
    to_text = security.ConvertSecurityDescriptorToStringSecurityDescriptorW
    assert to_text(descriptor, 1, DACL, ctypes.byref(text), None)
    # The entries, without the flags before them, of which Windows sets one by itself.
    return text.value.partition("(")[2]


def set_access_list(path, text):
    descriptor, security = ctypes.c_void_p(), ctypes.windll.advapi32
    from_text = security.ConvertStringSecurityDescriptorToSecurityDescriptorW
    assert from_text(text, 1, ctypes.byref(descriptor), None)
    assert security.SetFileSecurityW(str(path), DACL, descriptor)


def test_tag_names_a_song_that_is_in_use_and_goes_on(cli, music, monkeypatch):
    monkeypatch.setattr("stripes.system.replacing._IN_USE_PAUSES_SECONDS", (0,))
    with (music / "a.wav").open("rb"):
        run = cli("tag", "--json", music / "a.wav", music / "b.wav")
    assert (run.status, [row["action"] for row in run.rows]) == (1, ["failed", "written"])
    assert "a.wav: the file is in use by another program" in run.err
    assert sorted(os.listdir(music)) == ["a.wav", "b.wav", "c.wav"]


@pytest.mark.parametrize("read", [open_input, read_lines])
def test_a_file_that_cannot_even_be_read_is_said_to_be_in_use(old, read):
    with shared_with_nobody(old), pytest.raises(FileError, match="in use"):
        read(old)


def test_a_file_that_is_open_for_a_moment_is_waited_for(old, monkeypatch):
    with old.open() as scanner:
        monkeypatch.setattr(time, "sleep", lambda _: scanner.close())
        write_whole(old, b"new")
    assert old.read_text() == "new"


def test_what_the_other_program_saved_during_that_wait_stands(old, monkeypatch):
    with old.open("a") as other:
        monkeypatch.setattr(time, "sleep", lambda _: other.close())
        other.write(" and theirs")
        with (
            pytest.raises(FileError, match="another program changed it"),
            replacing(old, WriteOptions(edit_of=revision(str(old)))) as draft,
        ):
            draft.write_text("ours")
    assert old.read_text() == "old and theirs"


def test_a_read_only_file_is_refused_and_leaves_no_draft(old):
    old.chmod(stat.S_IREAD)
    with pytest.raises(FileError, match="read-only"):
        write_whole(old, b"new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_the_access_list_is_kept(old):
    inherited = access_list(old)
    everyone_may_do_all = "D:P(A;;FA;;;WD)"
    set_access_list(old, everyone_may_do_all)
    own = access_list(old)
    write_whole(old, b"new")
    assert access_list(old) == own != inherited


def test_a_hidden_file_stays_hidden(old):
    ctypes.windll.kernel32.SetFileAttributesW(str(old), stat.FILE_ATTRIBUTE_HIDDEN)
    write_whole(old, b"new")
    assert old.stat().st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN


def test_a_draft_does_not_fail_where_its_file_just_fits(tmp_path):
    folder = tmp_path / ("x" * (240 - len(str(tmp_path))))
    folder.mkdir()
    with replacing(folder / "a.mp3", WriteOptions(overwrite=True)) as draft:
        assert str(draft).startswith("\\\\?\\")
    assert os.listdir(folder) == ["a.mp3"]


def test_a_long_path_that_is_not_found_names_the_limit(tmp_path):
    with pytest.raises(FileError, match="too long for Windows"):
        open_input(tmp_path / ("x" * 200) / ("y" * 60))
