import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from stripebpm.paths.mapping import mapped, parse_mapping, why_unplayable
from stripes.errors import InvalidValueError
from tests.systems import symlink


@pytest.mark.parametrize(
    ("mappings", "there"),
    [
        (["/nas/a=b=D:\\Music\\"], "D:\\Music\\c\\x.mp3"),
        (["/nas/a=b/=E:"], "E:\\c\\x.mp3"),
        (["/nas=\\\\box\\music"], "\\\\box\\music\\a=b\\c\\x.mp3"),
        (["/=/Volumes/All", "/nas/a=b/c=/Volumes/USB"], "/Volumes/USB/x.mp3"),
        (["/nas/a=b=/"], "/c/x.mp3"),
        (["/na=D:/"], "None"),
        (["/nas/a=b=d:/Music"], r"D:\Music\c\x.mp3"),
        ([r"/nas/a=b=\\?\d:\Music"], r"D:\Music\c\x.mp3"),
        ([r"/nas/a=b=\\?\UNC\box\music"], r"\\box\music\c\x.mp3"),
        (["/nas/a=b=//box/music/"], r"\\box\music\c\x.mp3"),
    ],
)
def test_the_deepest_whole_folder_is_mapped(mappings, there):
    song = Path("/nas/a=b/c/x.mp3").absolute()
    assert str(mapped(song, list(map(parse_mapping, mappings)))) == there


def test_a_folder_may_be_named_through_a_link_or_from_here(tmp_path, monkeypatch):
    (tmp_path / "real").mkdir()
    symlink(tmp_path / "real", tmp_path / "link")
    monkeypatch.chdir(tmp_path)
    assert mapped(tmp_path / "real/x.mp3", [parse_mapping("link=/M")]) == PurePosixPath("/M/x.mp3")


@pytest.mark.parametrize("text", ["/music", "=/music", "/music=", "/music=Music", "/a=D:Music"])
def test_a_mapping_needs_both_sides_and_a_full_path(text):
    with pytest.raises(InvalidValueError, match="FROM=TO"):
        parse_mapping(text)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        (PureWindowsPath("D:/a/Why?.mp3"), "Windows does not allow"),
        (PureWindowsPath("D:/R.E.M./a.mp3"), "Windows does not allow"),
        (PureWindowsPath("D:/Aux.mp3"), "Windows does not allow"),
        (PureWindowsPath("D:/" + "long/" * 60), "too long"),
        (PureWindowsPath(r"\\?\Volume{1}\a.mp3"), "no letter"),
        (PurePosixPath("/Volumes/USB/\udce9.mp3"), "not UTF-8"),
        (PurePosixPath("/mnt/music/a.mp3"), "a Linux path"),
    ],
)
def test_paths_that_cannot_work(path, cause):
    assert cause in why_unplayable(path, is_mapped=True)


def test_an_unmapped_path_works_only_where_the_programs_run(monkeypatch):
    for platform, works in (("linux", False), ("darwin", True)):
        monkeypatch.setattr(sys, "platform", platform)
        assert (why_unplayable(PurePosixPath("/Users/Why?.mp3"), is_mapped=False) is None) == works
