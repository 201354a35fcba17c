import os
from pathlib import Path

import pytest

from stripebpm.library.scan import scan
from tests.systems import symlink


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("Music/Artists/track.wav", "Music/Middle.wav", "Disk/far.wav"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(b"x")


def link(name, target):
    Path(name).parent.mkdir(exist_ok=True)
    symlink(os.path.abspath(target), name)


def found(*paths):
    return [Path(os.path.relpath(entry.path)).as_posix() for entry in scan(paths)]


def errors(*paths):
    return {Path(entry.path).name: entry.error for entry in scan(paths) if entry.error}


OWN = ["Music/Artists/track.wav", "Music/Middle.wav"]


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("Music/0 tonight.wav", "Music/Artists/track.wav"),
        ("Music/z tonight.wav", "Music/Artists/track.wav"),
        ("Music/0 Best", "Music/Artists"),
        ("Music/z Best", "Music/Artists"),
        ("Music/Artists/up", "Music"),
    ],
)
def test_a_song_that_a_link_reaches_too_is_listed_once_under_its_own_path(name, target):
    link(name, target)
    assert (found("Music"), errors("Music")) == (OWN, {})


def test_also_across_the_folders_that_are_named():
    link("Sets/opener.wav", "Music/Middle.wav")
    link("Sets/All", "Music/Artists")
    assert found("Sets", "Music") == OWN


def test_hard_links_are_one_song_and_copies_are_two():
    try:
        os.link("Music/Middle.wav", "Music/Other name.wav")
    except OSError:
        pytest.skip("this drive has no hard links")
    Path("Music/copy.wav").write_bytes(b"x")
    assert found("Music") == [OWN[0], "Music/copy.wav", OWN[1]]


@pytest.mark.parametrize(
    ("target", "suffix", "by_one_link"),
    [("Disk/far.wav", ".wav", "Sets/a.wav"), ("Disk", "", "Sets/a/far.wav")],
)
def test_a_song_elsewhere_keeps_the_name_of_an_only_link(target, suffix, by_one_link):
    link(f"Sets/a{suffix}", target)
    assert found("Sets") == [by_one_link]
    link(f"Sets/b{suffix}", target)
    assert found("Sets") == ["Disk/far.wav"]


def test_files_that_are_named_stay_as_they_were_named():
    link("Sets/a.wav", OWN[1])
    assert found("Sets/a.wav", OWN[1], OWN[1]) == ["Sets/a.wav", OWN[1], OWN[1]]


def test_a_dead_link_is_reported_unless_it_was_plainly_no_music():
    for name in ("USB", "Vol. 2", "gone.mp3", "cover.jpg", ".lock"):
        link(f"Music/{name}", f"Unplugged/{name}")
    reported = errors("Music")
    assert list(reported) == ["gone.mp3", "USB", "Vol. 2"]
    assert f"Unplugged{os.sep}USB, which is not there" in reported["USB"]
    assert errors("Music/USB") == {"USB": reported["USB"]}


def test_links_that_lead_to_each_other_are_reported():
    link("Music/a.mp3", "Music/b.mp3")
    link("Music/b.mp3", "Music/a.mp3")
    assert ["loop" in cause for cause in errors("Music").values()] == [True, True]


def test_an_export_names_the_song_and_goes_on_past_a_dead_link(cli, songs):
    link("Sets/USB", "Unplugged")
    link("Sets/tonight.wav", songs / "a.wav")
    run = cli("export", "Sets", songs / "a.wav", "-o", "out.csv")
    assert (run.status, "USB: a link to " in run.err) == (1, True)
    (_, row) = Path("out.csv").read_text(encoding="utf-8").splitlines()
    assert str(songs / "a.wav") in row
