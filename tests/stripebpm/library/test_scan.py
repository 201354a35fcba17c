import os
import unicodedata
from urllib.parse import quote

import pytest

from stripebpm.library.scan import scan
from tests.systems import symlink


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"x")


def found(folder, *paths, **options):
    entries = scan([str(folder / path) for path in paths], **options)
    texts = [entry.error or os.path.relpath(entry.path, folder) for entry in entries]
    return [text.replace(os.sep, "/") for text in texts]


def test_a_folder_gives_each_song_once(tmp_path):
    touch(tmp_path, "b.MP3", "b.MP3.stripe", "._b.MP3", "cover.jpg", "set.m3u", "lone.stripe")
    touch(tmp_path, "Sub/a.flac", ".Trashes/old.mp3", ".38 Special/hit.ogg")
    assert found(tmp_path, ".") == [".38 Special/hit.ogg", "b.MP3", "lone.stripe", "Sub/a.flac"]
    assert "lone.stripe" not in found(tmp_path, ".", stripes=False)


def test_a_link_back_to_the_folder_is_not_followed_round(tmp_path):
    touch(tmp_path, "Sub/a.flac")
    symlink(tmp_path, tmp_path / "Sub/loop")
    assert found(tmp_path, ".") == ["Sub/a.flac"]


def test_raw_data_is_what_a_folder_holds_of_no_known_kind(tmp_path):
    touch(tmp_path, "a.mp3", "cover.JPG", "set.pls", "notes.txt", ".DS_Store", "Thumbs.db")
    assert found(tmp_path, ".", raw=True) == [
        "no files that could be raw stripe data in this folder"
    ]
    touch(tmp_path, "a.mp3.stripe", "x.bin", "x.bin.stripe", "plain")
    assert found(tmp_path, ".", raw=True) == ["a.mp3.stripe", "plain", "x.bin"]
    assert found(tmp_path, "cover.JPG", raw=True) == ["cover.JPG"]


def test_playlists_that_all_include_each_other_are_read_once_each(tmp_path):
    lists = [f"{number}.m3u" for number in range(30)]
    for name in lists:
        touch(tmp_path, f"{name}.mp3")
        (tmp_path / name).write_text("\n".join([f"{name}.mp3", *lists, *lists]))
    entries = found(tmp_path, lists[0])
    assert [entry for entry in entries if entry.endswith("mp3")] == [f"{n}.mp3" for n in lists]
    assert entries.count("the playlist includes itself") == len(entries) - 30 == 30


def test_a_long_chain_of_playlists_that_each_name_the_next_twice(tmp_path):
    for number in range(1200):
        (tmp_path / f"{number}.m3u").write_text(f"{number + 1}.m3u\n" * 2)
    touch(tmp_path, "a.mp3")
    (tmp_path / "1200.m3u").write_text("a.mp3\na.mp3")
    assert found(tmp_path, "0.m3u") == ["a.mp3", "a.mp3"]


def test_a_folder_without_music_says_so(tmp_path):
    assert found(tmp_path, ".") == ["no audio or stripe files in this folder"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((wide, "Björk 東京") for wide in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", "Björk’s"),  # noqa: RUF001
        ("cp1251", "Кино"),
        ("mac_roman", "Björk"),
        ("cp932", "ソ表"),
    ],
)
def test_playlists_in_any_encoding(tmp_path, encoding, name, newline):
    touch(tmp_path, f"Music/{name}.mp3", "b.mp3")
    lines = ["#EXTM3U", f"#EXTINF:1,{name}", f"Music\\{name}.mp3", "", "b.mp3"]
    (tmp_path / "set.m3u").write_bytes(newline.join(lines).encode(encoding))
    assert found(tmp_path, "set.m3u") == [f"Music/{name}.mp3", "b.mp3"]


def test_the_ways_in_which_players_write_a_path(tmp_path):
    name = "#1 é 100%.mp3"
    touch(tmp_path, name, "lists/other")
    escaped = quote(str(tmp_path / name))
    lines = [
        f"../{name}",
        f'  "..\\{name}" ',
        str(tmp_path / name),
        f"file://{escaped}",
        f"FILE://localhost{escaped}",
        f"../{quote(name)}",
        unicodedata.normalize("NFD", f"../{name}"),
    ]
    (tmp_path / "lists/set.M3U8").write_text("\n".join(lines), encoding="utf-8")
    assert found(tmp_path, "lists/set.M3U8") == [name] * len(lines)


def test_what_cannot_be_played_is_named_with_its_line(tmp_path):
    touch(tmp_path, "a.mp3")
    (tmp_path / "set.m3u").write_text("C:\\gone.mp3\nhttp://radio.example/x\nset.m3u\na.mp3\n")
    missing, web, loop, song = scan([str(tmp_path / "set.m3u")])
    assert (missing.path, missing.error[:20]) == ("C:\\gone.mp3", "no such file (line 1")
    assert web.error.startswith("a web address")
    assert loop.error == "the playlist includes itself"
    assert song.error is None


@pytest.mark.parametrize(("content", "cause"), [(b"", "empty"), (bytes(range(256)), "not a text")])
def test_unusable_playlists(tmp_path, content, cause):
    (tmp_path / "set.m3u").write_bytes(content)
    assert cause in found(tmp_path, "set.m3u")[0]
