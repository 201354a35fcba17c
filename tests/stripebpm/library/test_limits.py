import os

import mutagen
import pytest
from mutagen.id3 import TCON

from analyzer.limit import Limit
from stripebpm.library.limits import Limits
from tests.stripebpm.tags.files import CODECS, append, id3v1, song
from tests.systems import not_on_windows, symlink

DEFAULT, SLOW, FAST = Limit(80), Limit(60, 130), Limit(140)


@pytest.fixture
def by_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("Music/Bass/Deep", "Music/Bassline", "Music/Free", "Sets", "Disk"):
        os.makedirs(folder)
        (tmp_path / folder / "a.mp3").touch()
    table = {"Music/Bass/": FAST, "Music": SLOW, "Music/Free": None, "Music/Linked": FAST}
    return [*table.items(), ("Unplugged", FAST)]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("Music/Bass/Deep/a.mp3", FAST),
        ("Music/Bassline/a.mp3", SLOW),
        ("Music/Free/a.mp3", None),
        ("Sets/a.mp3", DEFAULT),
        ("Music/Bass/../../Sets/a.mp3", DEFAULT),
        ("Unplugged/a.mp3", DEFAULT),
        ("no\0name", DEFAULT),
    ],
)
def test_the_deepest_folder_wins(by_folder, path, expected):
    assert Limits(DEFAULT, by_folder).for_track(path) == expected


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("Sets/a.mp3", DEFAULT),
        ("Sets/deep/a.mp3", FAST),
        pytest.param(
            "Sets/deep/../../Bassline/a.mp3", SLOW, marks=not_on_windows('".." out of a link')
        ),
        ("Music/favourite.mp3", FAST),
        ("Music/Bass/borrowed.mp3", FAST),
        ("Music/Linked/a.mp3", FAST),
        ("Disk/a.mp3", FAST),
    ],
)
def test_the_deepest_folder_wins_however_the_track_is_reached(by_folder, tmp_path, path, expected):
    symlink(tmp_path / "Music/Bass/Deep", "Sets/deep")
    symlink(tmp_path / "Music/Bass/Deep/a.mp3", "Music/favourite.mp3")
    symlink(tmp_path / "Sets/a.mp3", "Music/Bass/borrowed.mp3")
    symlink(tmp_path / "Disk", "Music/Linked")
    assert Limits(DEFAULT, by_folder).for_track(path) == expected


@pytest.mark.parametrize("spelling", ["CAFÉ", "Cafe\u0301"])
def test_another_spelling_is_the_same_folder_only_if_the_disk_says_so(tmp_path, spelling):
    for name in ("Café", spelling):
        (tmp_path / name).mkdir(exist_ok=True)
    (track := tmp_path / spelling / "a.mp3").touch()
    is_same = (tmp_path / "Café/a.mp3").exists()
    limits = Limits(DEFAULT, [(str(tmp_path / "Café"), FAST)])
    assert limits.for_track(str(track)) == (FAST if is_same else DEFAULT)


def with_genre(folder, suffix, *genres):
    file = mutagen.File(path := song(folder, suffix))
    if suffix in ("mp3", "wav", "aiff"):
        file.tags.add(TCON(3, list(genres)))
    else:
        file["\xa9gen" if suffix == "m4a" else "GENRE"] = list(genres)
    file.save()
    return str(path)


@pytest.mark.parametrize("suffix", CODECS)
def test_the_genre_is_read_from_each_kind_of_file(tmp_path, suffix):
    track = with_genre(tmp_path, suffix, "Jazz", "HIP-HOP")
    assert Limits(DEFAULT, by_genre=[("Hip-Hop", SLOW)]).for_track(track) == SLOW


@pytest.mark.parametrize(
    ("tag", "expected"),
    [
        *((tag, SLOW) for tag in ("7", "(7)", "(8)(7)", "Rap; hip-hop", "Hip-Hop, Drum & Bass")),
        ("drum  &  bass/Hip-Hop", FAST),
        ("Hip-Hop/Rap", None),
        ("E\u0301LECTRO", FAST),
        *((tag, DEFAULT) for tag in ("Hip-Hop Soul", "Bass", "(999)")),
    ],
)
def test_genres_as_taggers_write_them(tmp_path, tag, expected):
    table = {"Drum & Bass": FAST, "Hip-Hop": SLOW, "Hip-Hop/Rap": None, "électro": FAST}
    limits = Limits(DEFAULT, by_genre=list(table.items()))
    assert limits.for_track(with_genre(tmp_path, "mp3", tag)) == expected


def test_an_old_tags_genre_counts_only_where_no_newer_tag_has_one(tmp_path):
    for genres, expected in (((), SLOW), (("Jazz",), DEFAULT)):
        track = with_genre(tmp_path, "mp3", *genres)
        append(tmp_path / "a.mp3", id3v1(b"Title")[:-1] + b"\7")
        assert Limits(DEFAULT, by_genre=[("Hip-Hop", SLOW)]).for_track(track) == expected


def test_a_genre_is_read_only_where_it_could_decide(tmp_path, monkeypatch):
    track = with_genre(tmp_path, "mp3", "Hip-Hop")
    monkeypatch.delattr("stripebpm.tags.fields.read_genres")
    assert Limits(DEFAULT).for_track(track) == DEFAULT
    assert Limits(DEFAULT, [(str(tmp_path), FAST)], [("Hip-Hop", SLOW)]).for_track(track) == FAST
