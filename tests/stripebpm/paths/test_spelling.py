import ctypes
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

from stripebpm.paths.mapping import Speller
from stripes.system.long_paths import extended
from tests.stripebpm.programs.samples import mixxx_library, read_collection
from tests.systems import only_on_windows, symlink


def exported(cli, folder, *arguments):
    """The run, and the locations that it wrote."""
    run = cli("export", "--overwrite", "-o", folder / "x.xml", *arguments)
    tracks = ElementTree.parse(folder / "x.xml").find("COLLECTION")
    return run, [track.get("Location") for track in tracks]


def test_letter_case_and_accents_become_those_of_the_disk(tmp_path, monkeypatch):
    song = tmp_path / "Bjo\u0308rk" / "Army.mp3"
    song.parent.mkdir()
    song.touch()
    # As on a Mac, which finds the file by either spelling.
    monkeypatch.setattr(os.path, "exists", lambda _: True)
    assert str(Speller().spelled(tmp_path / "BJ\xd6RK" / "army.MP3")) == str(song)


def test_a_link_keeps_its_own_name(tmp_path):
    (tmp_path / "real").mkdir()
    symlink(tmp_path / "real", tmp_path / "link")
    assert Speller().spelled(tmp_path / "link" / "a.mp3") == tmp_path / "link" / "a.mp3"


@only_on_windows
def test_a_song_has_one_location_however_it_is_typed(cli, music):
    song = str((music / "a.wav").rename(music / "A long name.wav"))
    short_name = ctypes.create_unicode_buffer(300)
    assert ctypes.windll.kernel32.GetShortPathNameW(song, short_name, 300)
    _, expected = exported(cli, music, song)
    assert expected[0].endswith("/music/A%20long%20name.wav")
    for typed in (song.lower(), extended(song), short_name.value):
        run, locations = exported(cli, music, typed, song)
        assert (locations, run.err) == (expected, "")


@only_on_windows
def test_a_mapping_fits_with_or_without_the_prefix(cli, music):
    for song, folder in ((extended(str(music)), music), (music, extended(str(music)))):
        _, locations = exported(cli, music, Path(song, "a.wav"), "--map", f"{folder}=d:/DJ")
        assert locations == ["file://localhost/D:/DJ/a.wav"]


@only_on_windows
def test_a_song_with_a_long_path_is_exported_with_a_warning(cli, music, monkeypatch):
    # Wine 8 cannot resolve so long a path.
    monkeypatch.setattr(os.path, "realpath", os.path.abspath)
    folder = Path(extended(str(music / ("x" * 250))))
    folder.mkdir()
    (music / "a.wav").rename(folder / "a.wav")
    run, (location,) = exported(cli, music, folder)
    assert location.startswith(f"file://localhost/{music.drive}/")
    assert (run.status, "too long for Windows" in run.err) == (0, True)


@pytest.mark.parametrize("name", ["a#b%41.sqlite", "\xe9 東.sqlite"])
def test_a_mixxx_library_opens_under_any_spelling(tmp_path, name):
    library = mixxx_library(tmp_path / name, [(Path("a.mp3"), 0.5, 120, False)])
    with_prefix = extended(str(library)) if library.drive else f"/{library}"
    assert (
        len(read_collection(library).tracks) == len(read_collection(Path(with_prefix)).tracks) == 1
    )
